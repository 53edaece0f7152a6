"""Times racecheck beside `clang -O0 -g -c -emit-llvm`, on generated programs and on a folder.

In FOLDER, each .c file is a program, and so is each subfolder's main.c.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from generators import Generated, all_programs, is_exact, server


@dataclass
class Run:
    seconds: float
    megabytes: float
    status: int


def timed(command: list[str]) -> Run:
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as child:
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    return Run(time.perf_counter() - start, usage.ru_maxrss / 1024, child.returncode)


def fastest(commands: list[list[str]], repeats: int) -> list[Run]:
    """The commands take turns, so that a busy moment costs them alike."""
    rounds = [[timed(command) for command in commands] for _ in range(repeats)]
    return [min((runs[i] for runs in rounds), key=lambda run: run.seconds)
            for i in range(len(commands))]


class Table:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options = options
        self.scratch = scratch
        self.failed = False

    def measure(self, name: str, source: Path, generated: Generated | None) -> float | None:
        bitcode, output = str(self.scratch / "program.bc"), self.scratch / "report.json"
        clang = [self.options.clang, "-w", "-O0", "-g", "-c", "-emit-llvm", str(source)]
        analyse = [self.options.racecheck, "--format", "json", "-o", str(output), bitcode]
        races_only = [*analyse, "--checks", "data-race"]
        commands = [[*clang, "-o", bitcode], races_only, analyse]
        if timed(commands[0]).status:
            print(f"{name:28} clang rejects it")
            return None
        compiled, races, run = fastest(commands, self.options.repeats)
        if run.status not in (0, 1, 3):
            print(f"{name:28} racecheck failed with status {run.status}")
            self.failed = True
            return None
        report = json.loads(output.read_text())
        good = report["complete"] and (not generated or is_exact(generated, report["findings"]))
        self.failed |= not good
        verdict = ("exact" if generated else "complete") if good else "WRONG OR INCOMPLETE"
        ratio = run.seconds / compiled.seconds
        print(f"{name:28} {compiled.seconds:7.3f} {run.seconds:9.3f} {ratio:6.2f} "
              f"{run.seconds / races.seconds:9.2f} {run.megabytes:5.0f} "
              f"{len(report['findings']):8}  {verdict}", flush=True)
        return ratio

    def section(self, programs: list[tuple[str, Path, Generated | None]]) -> None:
        print(f"{'program':28} clang s racecheck  ratio all/races    MB findings")
        ratios = [ratio for program in programs if (ratio := self.measure(*program))]
        if ratios:
            print(f"{len(ratios)} programs: median ratio {statistics.median(ratios):.2f}, "
                  f"worst {max(ratios):.2f}\n")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--clang", default="clang")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--lines", type=int, nargs="*", default=[10**4, 10**5, 10**6],
                        help="the sizes of the generated servers")
    options = parser.parse_args()
    folder = options.folder
    sources = sorted([*folder.glob("*.c"), *folder.glob("*/main.c")]) if folder else []
    if folder and not sources:
        parser.error(f"{folder}: no .c file, and no subfolder with a main.c")
    with tempfile.TemporaryDirectory() as scratch:
        table = Table(options, Path(scratch))
        programs = all_programs() + [server(lines) for lines in options.lines]
        generated = [(p.name, Path(scratch) / f"{p.name}.c", p) for p in programs]
        for _, path, program in generated:
            path.write_text(program.source)
        table.section(list(generated))
        if sources:
            table.section([(s.stem if s.parent == folder else s.parent.name, s, None)
                           for s in sources])
    return int(table.failed)


if __name__ == "__main__":
    sys.exit(main())
