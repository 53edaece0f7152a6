"""Counts the planted races, and the faulty ticket locks, that a run of each detector catches."""

import argparse
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from toolchain import (PLANTED_PROGRAMS, PROGRAMS, Toolchain, add_tool_options, environment,
                       report_of)

ROUNDS = "3"
TOOLS = ["predict", "hb", "tsan"]

Race = set[int]
"""The lines of its accesses."""


def racecheck_races(program: str, options: str) -> list[Race]:
    findings: list[dict[str, Any]] = report_of([program, ROUNDS], options)["findings"]
    return [{site["line"] for site in finding["sites"]} for finding in findings]


def sanitizer_races(program: str) -> list[Race]:
    done = subprocess.run([program, ROUNDS], capture_output=True, text=True, env=environment())
    if done.returncode not in (0, 66) or "FATAL" in done.stderr:
        sys.exit(f"ThreadSanitizer failed on {program}:\n{done.stderr}")
    access = r"of size \d+ at .*\n(?:    #.*\n)*?    #.*?\.c:(\d+)"
    return [{int(line) for line in re.findall(access, report)}
            for report in done.stderr.split("WARNING: ThreadSanitizer: data race")[1:]]


def run_tools(tools: Toolchain, source: Path, flag: str, runs: int,
              noise: str = "none") -> dict[str, list[list[Race]]]:
    """The races of each run, by tool."""
    ours, sanitized = tools.instrumented([source], flag), tools.sanitized([source], flag)
    return {tool: [sanitizer_races(sanitized) if tool == "tsan" else
                   racecheck_races(ours, f"detector={tool} noise={noise} seed={seed}")
                   for seed in range(1, runs + 1)] for tool in TOOLS}


def print_row(name: str, cells: list[str]) -> None:
    print(f"{name:34}" + "".join(f"{cell:>15}" for cell in cells), flush=True)


def planted_races(tools: Toolchain, runs: int) -> bool:
    """False if anything is reported that was not planted."""
    print_row(f"plants found, mean of {runs} runs", TOOLS)
    means: dict[str, list[float]] = {tool: [] for tool in TOOLS}
    strays = 0
    for name in PLANTED_PROGRAMS:
        source = PROGRAMS / f"{name}.c"
        plants = {number for number, line in enumerate(source.read_text().splitlines(), 1)
                  if "PLANT_" in line}
        strays += sum(len(run[0]) for run in run_tools(tools, source, "-UPLANTED", 1).values())
        cells = []
        for tool, results in run_tools(tools, source, "-DPLANTED", runs).items():
            found = [len(plants & set().union(*races)) for races in results]
            strays += sum(not race & plants for races in results for race in races
                          if tool != "tsan")
            means[tool].append(statistics.mean(found))
            cells.append(f"{means[tool][-1]:.1f} ({min(found)}-{max(found)})")
        print_row(f"{name}, {len(plants)} plants", cells)
    print_row("mean", [f"{statistics.mean(means[tool]):.1f}" for tool in TOOLS])
    print(f"{strays} reports of something that was not planted\n")
    return not strays


def ticket_locks(tools: Toolchain, runs: int) -> bool:
    """False if the lock without a fault is reported."""
    source = PROGRAMS / "ticket_lock.c"
    names = re.findall(r"^    ([A-Z_]+),$", source.read_text(), re.MULTILINE)
    print_row(f"runs of {runs} with a report", TOOLS)
    caught = []
    for fault, name in enumerate(names):
        results = run_tools(tools, source, f"-DFAULT={fault}", runs, noise="sleep")
        caught.append([sum(map(bool, results[tool])) for tool in TOOLS])
        print_row(name.lower().replace("_", " "), [str(count) for count in caught[-1]])
    return not any(caught[0])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add_tool_options(parser)
    parser.add_argument("--runs", type=int, default=30)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tools = Toolchain(options.racecheck, options.clang, Path(scratch))
        sound = [planted_races(tools, options.runs), ticket_locks(tools, options.runs)]
    return int(not all(sound))


if __name__ == "__main__":
    sys.exit(main())
