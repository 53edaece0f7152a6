"""Gives racecheck randomly damaged copies of bitcode files. Each must end in a report or status 2:
never in a signal, a hang or runaway memory.
"""

import argparse
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path


def damaged(original: bytes, generator: random.Random) -> bytes:
    """Most copies have one bit flipped, because heavier damage seldom gets past LLVM's reader."""
    data, place = bytearray(original), generator.randrange(4, len(original))
    manner = generator.randrange(6)
    if manner == 0:
        return original[:place]
    if manner == 1:
        data[place:place + 4] = generator.randbytes(4)
    else:
        data[place] ^= 1 << generator.randrange(8)
    return bytes(data)


def outcome(racecheck: str, path: Path) -> str:
    done = subprocess.run([racecheck, "--max-time=10", "--max-memory=1024", path],
                          capture_output=True)
    if done.returncode != 2:
        return "report" if done.returncode in (0, 1, 3) else f"FAULT: status {done.returncode}"
    return ("FAULT: hang" if b"--max-time" in done.stderr else
            "stopped by --max-memory" if b"--max-memory" in done.stderr else "refused")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", metavar="BITCODE", type=Path, nargs="+")
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--count", type=int, default=1000)
    options = parser.parse_args()
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "damaged.bc")
        for seed in range(options.count):
            original = options.files[seed % len(options.files)].read_bytes()
            path.write_bytes(damaged(original, random.Random(seed)))
            outcomes[result := outcome(options.racecheck, path)] += 1
            if result.startswith("FAULT"):
                print(f"seed {seed}: {result}", flush=True)
    print(dict(outcomes))
    return any(result.startswith("FAULT") for result in outcomes)


if __name__ == "__main__":
    sys.exit(main())
