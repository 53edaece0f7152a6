"""Times `racecheck trace` on a generated trace in the STD format, in CPU seconds.

With --rapid, RAPID's happens-before engine is timed beside it, as `java -cp CLASSPATH HB`.
"""

import argparse
import random
import sys
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from timing import medians

THREADS, LOCKS, GUARDED, PRIVATE, CONSTANT = 8, 64, 20_000, 5_000, 2_000


def lines(seed: int) -> Iterator[str]:
    """Threads use their own variables, read constants, and update others under locks. One variable
    is written with no lock, so that there is one race to find."""
    choose = random.Random(seed)
    yield from (f"T0|w(C{variable})|1\n" for variable in range(CONSTANT))
    yield from (f"T0|fork(T{thread})|2\n" for thread in range(1, THREADS + 1))
    yield from ("T1|w(racy)|3\n", "T2|w(racy)|3\n")
    while True:
        thread, place = f"T{choose.randint(1, THREADS)}", 10 * choose.randint(1, 100)
        own = f"P{thread}.{choose.randrange(PRIVATE)}"
        yield f"{thread}|r(C{choose.randrange(CONSTANT)})|{place}\n"
        yield f"{thread}|r({own})|{place + 1}\n"
        yield f"{thread}|w({own})|{place + 2}\n"
        if choose.random() < 0.3:
            variable = choose.randrange(GUARDED)
            yield f"{thread}|acq(L{variable % LOCKS})|{place + 3}\n"
            yield f"{thread}|r(G{variable})|{place + 4}\n"
            yield f"{thread}|w(G{variable})|{place + 5}\n"
            yield f"{thread}|rel(L{variable % LOCKS})|{place + 6}\n"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--rapid", metavar="CLASSPATH")
    parser.add_argument("--events", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        trace = Path(scratch) / "generated.std"
        with trace.open("w") as file:
            file.writelines(islice(lines(seed=1), options.events))
        commands = {"racecheck": [options.racecheck, "trace", str(trace)]}
        if options.rapid:
            commands["RAPID"] = ["java", "-cp", options.rapid, "HB", "-f", "std", "-p", str(trace)]
        print(f"{options.events:,} events, {trace.stat().st_size / 2**20:.0f} MB")
        costs = medians([(command, "hb") for command in commands.values()], options.repeats,
                        statuses=(0, 1))
    for name, cost in zip(commands, costs):
        print(f"{name:10} {cost.seconds:6.2f} s {cost.megabytes:6.0f} MB")
    if options.rapid:
        print(f"racecheck/RAPID: {costs[0].seconds / costs[1].seconds:.3f}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
