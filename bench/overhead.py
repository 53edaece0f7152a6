"""Times instrumented programs beside ThreadSanitizer, Helgrind and native code, in CPU seconds.

In FOLDER, each subfolder is a program: its .c files, with the flags that its file `flags` lists
and the arguments that its file `arguments` lists. It is run in that subfolder, and must print the
same bytes with racecheck as without.
"""

import argparse
import math
import shlex
import shutil
import statistics
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from timing import cost_of, medians
from toolchain import PLANTED_PROGRAMS, PROGRAMS, Toolchain, add_tool_options, report_of

# Each takes about a second under ThreadSanitizer.
ROUNDS = {"heat": 300, "molecules": 300, "radix": 60, "clusters": 400,
          "sweeps": 20, "table": 300, "pointers": 50, "allocation": 100, "text": 12}
EVENT_COUNTS = [8_000_000, 24_000_000, 72_000_000]
HELGRIND_SECONDS = 20


@dataclass
class Workload:
    name: str
    sources: list[Path]
    arguments: list[str]
    flags: list[str] = field(default_factory=list)
    folder: Path | None = None


def own_workload(name: str) -> Workload:
    return Workload(name, [PROGRAMS / f"{name}.c"], [str(ROUNDS[name])])


def workload_in(folder: Path) -> Workload:
    def words(name: str) -> list[str]:
        return shlex.split((folder / name).read_text()) if (folder / name).exists() else []
    return Workload(folder.name, sorted(folder.glob("*.c")), words("arguments"), words("flags"),
                    folder)


def helgrind_seconds(native: list[str], folder: Path | None, limit: int) -> str:
    if not limit or not shutil.which("valgrind"):
        return "-"
    seconds = cost_of(["valgrind", "--tool=helgrind", "--vgdb=no", *native], "hb", folder,
                      limit).seconds
    return f">{limit}" if math.isinf(seconds) else f"{seconds:.1f}"


def compare(tools: Toolchain, workloads: list[Workload], repeats: int, limit: int) -> bool:
    """False if racecheck changed what a program of the user's prints."""
    print(f"{'seconds, then MB':18} native helgrind   tsan     hb predict hb/tsan predict/hb"
          " native   tsan     hb predict")
    ratios, faithful = [], True
    for load in workloads:
        native, sanitized, ours = (
            [program, *load.arguments]
            for program in (tools.native(load.sources, *load.flags),
                            tools.sanitized(load.sources, *load.flags),
                            tools.instrumented(load.sources, *load.flags)))
        costs = medians([(native, "hb"), (sanitized, "hb"), (ours, "hb"), (ours, "predict")],
                        repeats, load.folder)
        plain, tsan, hb, predict = costs
        same = not load.folder or plain.output == hb.output == predict.output
        faithful &= same
        ratios.append(hb.seconds / tsan.seconds)
        print(f"{load.name:18} {plain.seconds:6.2f} "
              f"{helgrind_seconds(native, load.folder, limit):>8} "
              f"{tsan.seconds:6.2f} {hb.seconds:6.2f} "
              f"{predict.seconds:7.2f} {ratios[-1]:7.2f} {predict.seconds / hb.seconds:10.2f} "
              f"{plain.megabytes:6.0f} {tsan.megabytes:6.0f} {hb.megabytes:6.0f} "
              f"{predict.megabytes:7.0f}{'' if same else '  OUTPUT DIFFERS'}", flush=True)
    print(f"hb/tsan: geometric mean {statistics.geometric_mean(ratios):.2f}, "
          f"worst {max(ratios):.2f}\n")
    return faithful


def scale(tools: Toolchain, names: list[str], repeats: int) -> None:
    print("hb: nanoseconds per access, at millions of accesses")
    for name in names:
        program = tools.instrumented([PROGRAMS / f"{name}.c"], prunes=False)
        # Unpruned and with noise, however rare, every access goes to the runtime and is counted.
        one, two = (report_of([program, rounds], "noise=yield noise_frequency=0")
                    ["stats"]["accesses"] for rounds in "12")
        program = tools.instrumented([PROGRAMS / f"{name}.c"])
        rounds = [round(events / (two - one)) for events in EVENT_COUNTS]
        events = [one + (count - 1) * (two - one) for count in rounds]
        costs = medians([([program, str(count)], "hb") for count in rounds], repeats)
        print(f"{name:16}" + "".join(f"{cost.seconds / count * 1e9:7.2f} at {count / 1e6:2.0f}"
                                     for cost, count in zip(costs, events)), flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    add_tool_options(parser)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--helgrind", type=int, default=HELGRIND_SECONDS, metavar="SECONDS",
                        help="the most CPU time for its one run of each program; 0 leaves it out")
    parser.add_argument("--only", action="append", help="a program's name; repeatable")
    options = parser.parse_args()
    folders = {path.parent.resolve() for path in options.folder.glob("*/*.c")
               } if options.folder else set()
    if options.folder and not folders:
        parser.error(f"{options.folder}: no subfolder with a .c file")
    everything = [*map(own_workload, ROUNDS), *map(workload_in, sorted(folders))]
    chosen = [load for load in everything if not options.only or load.name in options.only]
    kernels = [load for load in chosen if load.name in PLANTED_PROGRAMS and not load.folder]
    others = [load for load in chosen if load not in kernels]
    with tempfile.TemporaryDirectory() as scratch:
        tools = Toolchain(options.racecheck, options.clang, Path(scratch))
        faithful = [compare(tools, group, options.repeats, options.helgrind)
                    for group in (kernels, others) if group]
        if kernels:
            scale(tools, [load.name for load in kernels], options.repeats)
    return int(not all(faithful))


if __name__ == "__main__":
    sys.exit(main())
