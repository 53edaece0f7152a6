"""Checks racecheck's two promises on random programs, against all their interleavings:
`--level possible` misses no race or deadlock, and what `confirm` confirms can happen.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import chain
from pathlib import Path

from interleavings import explore
from random_programs import Program


BATCH = 50
Outcome = tuple[Counter[str], list[str]]  # what there was to find, and the faults


def compile_together(clang: str, folder: str, names: list[str]) -> None:
    """Starting clang costs far more than one of these programs, and its driver would start one
    for each. So its front end is given them all."""
    plan = subprocess.run([clang, "-###", "-w", "-g", "-c", "-emit-llvm", names[0]], cwd=folder,
                          capture_output=True, text=True, check=True).stderr
    words = shlex.split(next(line for line in plan.splitlines() if '"-cc1"' in line))
    for option in ("-o", "-main-file-name"):
        del words[words.index(option):words.index(option) + 2]
    subprocess.run([*words, *names[1:]], cwd=folder, check=True)


def findings(racecheck: str, folder: str, *arguments: str) -> set[tuple[str, str]]:
    done = subprocess.run([racecheck, *arguments, "--format=json", "--no-cache"], cwd=folder,
                          capture_output=True, stdin=subprocess.DEVNULL)
    if done.returncode == 2:
        raise SystemExit(done.stderr.decode())
    return {(finding["kind"], finding["object"]) for finding in json.loads(done.stdout)["findings"]}


def check(options: argparse.Namespace, folder: str, seed: int) -> Outcome:
    truth, confirms = explore(Program(seed).threads), options.confirm
    mode = ["confirm", "--level=confirmed", "--budget=3"] if confirms else ["--level=possible"]
    found = findings(options.racecheck, folder, *mode, f"{seed}.bc")
    races = {name for kind, name in found if kind == "data-race"}
    deadlocks = any(kind == "deadlock" for kind, _ in found)
    if confirms:
        faults = [f"confirmed a race on {name}" for name in sorted(races - truth.races)]
        faults += ["confirmed a deadlock"] if deadlocks and not truth.hangs else []
    else:
        faults = [f"missed the race on {name}" for name in sorted(truth.races - races)]
        faults += ["missed a deadlock"] if truth.deadlocks and not deadlocks else []
    return Counter({"races": len(truth.races), "races found": len(truth.races & races),
                    "deadlocks": truth.deadlocks, "deadlocks found": truth.deadlocks and deadlocks}
                   ), [f"seed {seed}: {fault}" for fault in faults]


def check_batch(options: argparse.Namespace, seeds: range) -> list[Outcome]:
    with tempfile.TemporaryDirectory() as folder:
        for seed in seeds:
            Path(folder, f"{seed}.c").write_text(Program(seed).text)
        compile_together(options.clang, folder, [f"{seed}.c" for seed in seeds])
        return [check(options, folder, seed) for seed in seeds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--racecheck", default="build/racecheck",
                        type=lambda path: Path(path).resolve())
    parser.add_argument("--clang", default="clang")
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--count", type=int, default=20000)
    parser.add_argument("--confirm", action="store_true", help="check the second promise")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one program")
    options = parser.parse_args()
    if options.show is not None:
        print(Program(options.show).text)
        return
    totals: Counter[str] = Counter()
    seeds = range(options.first, options.first + options.count)
    batches = [seeds[start:start + BATCH] for start in range(0, len(seeds), BATCH)]
    with ProcessPoolExecutor() as pool:
        for counts, faults in chain.from_iterable(pool.map(partial(check_batch, options), batches)):
            totals.update(counts, faults=len(faults))
            for fault in faults:
                print(fault, flush=True)
    print(json.dumps(totals))
    sys.exit(totals["faults"] > 0)


if __name__ == "__main__":
    main()
