"""Times racecheck beside `clang -O0 -g -c -emit-llvm`, on generated programs and on folders.

A FOLDER with a compile_commands.json is one program, made of all the files listed there. In any
other, each .c file is a program, and so is each subfolder's main.c.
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

from builds import Command, compile_command, compiles_of
from generators import Generated, all_programs, is_exact, server


@dataclass
class Run:
    seconds: float = 0
    megabytes: float = 0
    status: int = 0


@dataclass
class Subject:
    name: str
    compiles: list[Command]
    generated: Generated | None = None


def timed(commands: list[Command]) -> Run:
    run, start = Run(), time.perf_counter()
    for command in commands:
        with subprocess.Popen(command.words, cwd=command.directory, stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as child:
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        run = Run(time.perf_counter() - start, max(run.megabytes, usage.ru_maxrss / 1024),
                  run.status or child.returncode)
    return run


def fastest(jobs: list[list[Command]], repeats: int) -> list[Run]:
    """The jobs take turns, so that a busy moment costs them alike."""
    rounds = [[timed(job) for job in jobs] for _ in range(repeats)]
    return [min((runs[i] for runs in rounds), key=lambda run: run.seconds)
            for i in range(len(jobs))]


class Table:
    def __init__(self, options: argparse.Namespace, scratch: Path) -> None:
        self.options = options
        self.scratch = scratch
        self.failed = False

    def measure(self, subject: Subject) -> tuple[Run, Run] | None:
        """The compile and the analysis."""
        output = self.scratch / "report.json"
        analyse = [self.options.racecheck, "--format", "json", "-o", str(output),
                   *(command.words[-1] for command in subject.compiles)]
        compiled, races, run = fastest(
            [subject.compiles, [Command([*analyse, "--checks", "data-race"])], [Command(analyse)]],
            self.options.repeats)
        if compiled.status:
            print(f"{subject.name:28} clang rejects it")
            return None
        if run.status not in (0, 1, 3):
            print(f"{subject.name:28} racecheck failed with status {run.status}")
            self.failed = True
            return None
        report = json.loads(output.read_text())
        generated = subject.generated
        good = report["complete"] and (not generated or is_exact(generated, report["findings"]))
        self.failed |= not good
        verdict = ("exact" if generated else "complete") if good else "WRONG OR INCOMPLETE"
        print(f"{subject.name:28} {compiled.seconds:7.3f} {run.seconds:9.3f} "
              f"{run.seconds / compiled.seconds:6.2f} {run.seconds / races.seconds:9.2f} "
              f"{run.megabytes:5.0f} {len(report['findings']):8}  {verdict}", flush=True)
        return compiled, run

    def section(self, subjects: list[Subject]) -> list[Run]:
        print(f"\n{'program':28} clang s racecheck  ratio all/races    MB findings")
        results = [result for subject in subjects if (result := self.measure(subject))]
        ratios = [run.seconds / compiled.seconds for compiled, run in results]
        if len(ratios) > 1:
            print(f"{len(ratios)} programs: median ratio {statistics.median(ratios):.2f}, "
                  f"worst {max(ratios):.2f}")
        return [run for _, run in results]

    def one_file(self, name: str, source: Path, generated: Generated | None = None) -> Subject:
        return Subject(name, [compile_command(self.options.clang, str(source),
                                              self.scratch / "program.bc")], generated)

    def written(self, program: Generated) -> Subject:
        source = self.scratch / f"{program.name}.c"
        source.write_text(program.source)
        return self.one_file(program.name, source, program)

    def subjects_in(self, folder: Path) -> list[Subject]:
        if (folder / "compile_commands.json").exists():
            return [Subject(folder.name, compiles_of(folder, self.options.clang, self.scratch))]
        return [self.one_file(source.stem if source.parent == folder else source.parent.name,
                              source)
                for source in sorted([*folder.glob("*.c"), *folder.glob("*/main.c")])]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, metavar="FOLDER")
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--clang", default="clang")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--lines", type=int, nargs="*", default=[10**4, 10**5, 10**6],
                        help="the sizes of the generated servers")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        table = Table(options, Path(scratch))
        given = {folder: table.subjects_in(folder) for folder in options.folders}
        for folder in (folder for folder, subjects in given.items() if not subjects):
            parser.error(f"{folder}: no compile database, .c file, or subfolder with a main.c")
        table.section([table.written(program) for program in all_programs()])
        servers = table.section([table.written(server(lines)) for lines in options.lines])
        for smaller, larger in zip(servers, servers[1:]):
            print(f"next size: {larger.seconds / smaller.seconds:.1f} times the time, "
                  f"{larger.megabytes / smaller.megabytes:.1f} times the memory")
        for subjects in given.values():
            table.section(subjects)
    return int(table.failed)


if __name__ == "__main__":
    sys.exit(main())
