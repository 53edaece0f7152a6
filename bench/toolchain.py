"""Builds the programs in programs/ natively, for ThreadSanitizer and for racecheck."""

import argparse
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

PROGRAMS = Path(__file__).resolve().parent / "programs"
PLANTED_PROGRAMS = ["heat", "molecules", "radix", "clusters"]


def environment(options: str = "") -> dict[str, str]:
    """ThreadSanitizer would otherwise sleep for a second at exit."""
    return {**os.environ, "RACECHECK_OPTIONS": options, "TSAN_OPTIONS": "atexit_sleep_ms=0"}


def add_tool_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--clang", default="clang-19")


@dataclass
class Toolchain:
    racecheck: str
    clang: str
    scratch: Path

    def compile(self, sources: list[Path], suffix: str, *flags: str) -> str:
        """Helgrind 3.19 cannot read clang's DWARF 5."""
        output = str(self.scratch / (sources[0].stem + suffix))
        subprocess.run([self.clang, "-w", "-gdwarf-4", *sources, *flags, "-o", output], check=True)
        return output

    def native(self, sources: list[Path], *flags: str) -> str:
        return self.compile(sources, ".native", "-O2", "-pthread", "-lm", *flags)

    def sanitized(self, sources: list[Path], *flags: str) -> str:
        return self.compile(sources, ".tsan", "-O2", "-fsanitize=thread", "-lm", *flags)

    def instrumented(self, sources: list[Path], *flags: str, prunes: bool = True) -> str:
        libraries = [f"--ldflag={flag}" for flag in flags if flag.startswith(("-l", "-L"))]
        bitcode = [self.compile([source], ".bc", "-O0", "-c", "-emit-llvm", *flags)
                   for source in sources]
        output = str(self.scratch / (sources[0].stem + ".racecheck"))
        subprocess.run([self.racecheck, "instrument", *bitcode, *libraries, "-o", output,
                        *([] if prunes else ["--no-prune"])], check=True)
        return output


def report_of(command: list[str], options: str) -> dict[str, Any]:
    """Runs an instrumented program."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True,
                       env=environment(f"{options} exitcode=0 report_dir='{folder}'"))
        report: dict[str, Any] = json.loads(next(Path(folder).iterdir()).read_text())
    return report
