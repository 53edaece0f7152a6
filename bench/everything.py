"""Every speed target in one run: static analysis, instrumented runs and traces."""

import argparse
import subprocess
import sys
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, epilog="Other arguments, such as folders, go to speed.py.")
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--workloads", metavar="FOLDER", help="more programs for overhead.py")
    parser.add_argument("--rapid", metavar="CLASSPATH", help="of RAPID, for traces.py")
    options, others = parser.parse_known_args()
    scripts = {"speed.py": others,
               "overhead.py": [options.workloads] if options.workloads else [],
               "traces.py": ["--rapid", options.rapid] if options.rapid else []}
    for script, arguments in scripts.items():
        status = subprocess.run([sys.executable, Path(__file__).with_name(script),
                                 "--racecheck", options.racecheck, *arguments]).returncode
        if status:
            return status
        print(flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
