"""Checks racecheck's two promises on random programs, against all their interleavings:
`--level possible` misses no race or deadlock, and what `confirm` confirms can happen.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from interleavings import explore
from random_programs import Program


def findings(racecheck: str, folder: str, *arguments: str) -> set[tuple[str, str]]:
    done = subprocess.run([racecheck, *arguments, "--format=json", "--no-cache", "--cflag=-w",
                           "program.c"], cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
    if done.returncode == 2:
        raise SystemExit(done.stderr.decode())
    return {(finding["kind"], finding["object"]) for finding in json.loads(done.stdout)["findings"]}


def check(racecheck: str, confirms: bool, seed: int) -> tuple[Counter[str], list[str]]:
    """What there was to find, and the faults."""
    program = Program(seed)
    truth = explore(program.threads)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "program.c").write_text(program.text)
        found = findings(racecheck, folder, *(["confirm", "--level=confirmed", "--budget=3"]
                                              if confirms else ["--level=possible"]))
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--count", type=int, default=20000)
    parser.add_argument("--confirm", action="store_true", help="check the second promise")
    parser.add_argument("--show", type=int, metavar="SEED", help="print one program")
    options = parser.parse_args()
    if options.show is not None:
        print(Program(options.show).text)
        return
    totals: Counter[str] = Counter()
    with ProcessPoolExecutor() as pool:
        for counts, faults in pool.map(
                partial(check, str(Path(options.racecheck).resolve()), options.confirm),
                range(options.first, options.first + options.count)):
            totals.update(counts, faults=len(faults))
            for fault in faults:
                print(fault, flush=True)
    print(json.dumps(totals))
    sys.exit(totals["faults"] > 0)


if __name__ == "__main__":
    main()
