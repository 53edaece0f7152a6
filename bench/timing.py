"""The CPU time and peak memory of commands."""

import hashlib
import math
import os
import shlex
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from toolchain import environment

FINISHED = (0, 66)


@dataclass
class Cost:
    seconds: float
    megabytes: float
    output: str


def cost_of(command: list[str], detector: str, folder: Path | None, limit: int = 0,
            statuses: tuple[int, ...] = FINISHED) -> Cost:
    """GNU time starts the program, because a child's peak memory counts its parent's. One that
    uses up a `limit` of CPU seconds takes infinitely long."""
    limiter = ["prlimit", f"--cpu={limit}"] if limit else []
    with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile("r") as peak:
        with subprocess.Popen(["time", "-q", "-f", "%M", "-o", peak.name, *limiter, *command],
                              cwd=folder, stdout=output, stderr=subprocess.DEVNULL,
                              env=environment(f"detector={detector}")) as child:
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
        seconds = usage.ru_utime + usage.ru_stime
        if limit and child.returncode == 128 + signal.SIGKILL:
            seconds = math.inf
        elif child.returncode not in statuses:
            sys.exit(f"{shlex.join(command)} failed with status {child.returncode}")
        output.seek(0)
        return Cost(seconds, int(peak.read()) / 1024, hashlib.sha256(output.read()).hexdigest())


def medians(jobs: list[tuple[list[str], str]], repeats: int, folder: Path | None = None,
            statuses: tuple[int, ...] = FINISHED) -> list[Cost]:
    """The jobs take turns, so that a busy moment costs them alike."""
    rounds = [[cost_of(*job, folder, statuses=statuses) for job in jobs] for _ in range(repeats)]
    by_job: list[tuple[Cost, ...]] = list(zip(*rounds))
    return [sorted(costs, key=lambda cost: cost.seconds)[repeats // 2] for costs in by_job]
