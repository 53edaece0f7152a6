"""Sets `racecheck confirm` and its replays beside plain ThreadSanitizer runs.

Each PROGRAM is a C or C++ file that runs without arguments. It is faulty if a line of it is marked
`// expect: KIND`, and safe otherwise.
"""

import argparse
import json
import re
import subprocess
import tempfile
from collections import Counter
from pathlib import Path
from typing import Any

STEERED_KINDS = {"data-race", "deadlock", "atomicity-violation", "order-violation"}


def confirm(options: argparse.Namespace, scratch: Path, *arguments: str) -> list[dict[str, Any]]:
    command = [options.racecheck, "confirm", "--format=json", f"--witness-dir={scratch}"]
    done = subprocess.run([*command, *arguments], capture_output=True, stdin=subprocess.DEVNULL)
    if done.returncode == 2:
        raise SystemExit(done.stderr.decode())
    return list(json.loads(done.stdout)["findings"])


def sanitizer_warnings(options: argparse.Namespace, scratch: Path, source: Path) -> int:
    """In how many runs it warns. One that hangs counts for what it has printed."""
    program = scratch / "sanitized"
    driver = ["--driver-mode=g++"] if source.suffix != ".c" else []
    subprocess.run([options.clang, *driver, "-w", "-g", "-O1", "-fsanitize=thread", source, "-o",
                    program], check=True)
    warned = 0
    for _ in range(options.runs):
        done = subprocess.run(["timeout", "-s", "KILL", "2", "setarch", "-R", program],
                              capture_output=True, stdin=subprocess.DEVNULL,
                              env={"PATH": "/usr/bin:/bin", "TSAN_OPTIONS": "atexit_sleep_ms=0"})
        warned += b"ThreadSanitizer" in done.stderr
    return warned


def measure(options: argparse.Namespace, scratch: Path, source: Path) -> Counter[str]:
    kinds = set(re.findall(r"// expect: ([a-z-]+)", source.read_text())) - {"none"}
    if kinds and not kinds & STEERED_KINDS:
        return Counter()
    findings = confirm(options, scratch, str(source))
    findings = [f for f in findings if not kinds or f["kind"] in STEERED_KINDS]
    confirmed = [f for f in findings if f["level"] == "confirmed"]
    if not kinds:
        return Counter({"safe programs": 1, "confirmed in safe programs": len(confirmed)})
    replays = [confirm(options, scratch, "--replay", finding["witness"])
               for finding in confirmed for _ in range(options.replays)]
    warned = sanitizer_warnings(options, scratch, source) if options.runs else 0
    print(f"{source.name:44} confirmed {len(confirmed)}/{len(findings)}  "
          f"replayed {sum(map(bool, replays))}/{len(replays)}  "
          f"ThreadSanitizer {warned}/{options.runs}", flush=True)
    return Counter({"faulty programs": 1, "findings": len(findings), "confirmed": len(confirmed),
                    "programs with a confirmation": bool(confirmed),
                    "replays": len(replays), "replays that happened": sum(map(bool, replays)),
                    "programs that ThreadSanitizer ever warns of": warned > 0,
                    "programs that it always warns of": 0 < warned == options.runs})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", metavar="PROGRAM", type=Path, nargs="+")
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--clang", default="clang-19")
    parser.add_argument("--runs", type=int, default=100, help="under ThreadSanitizer")
    parser.add_argument("--replays", type=int, default=20, help="of each witness")
    options = parser.parse_args()
    totals: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as scratch:
        for source in options.programs:
            totals.update(measure(options, Path(scratch), source))
    for name, count in totals.items():
        print(f"{name}: {count}")


if __name__ == "__main__":
    main()
