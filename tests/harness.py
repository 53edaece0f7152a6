"""What the tests share: running racecheck and clang in a scratch folder."""

import atexit
import json
import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

TESTS = Path(__file__).resolve().parent
ROOT = TESTS.parent
RACECHECK = os.environ.get("RACECHECK", str(ROOT / "build" / "racecheck"))
BANK = ROOT / "samples" / "bank.c"

# No test may touch the user's cache, or depend on their git settings.
CACHE_HOME = tempfile.TemporaryDirectory()
atexit.register(CACHE_HOME.cleanup)
os.environ.update(XDG_CACHE_HOME=CACHE_HOME.name, GIT_CONFIG_GLOBAL=os.devnull)


def racecheck(*arguments, **options):
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    command = [RACECHECK, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, timeout=300, **options)


def report(*arguments, **options):
    done = racecheck("--format", "json", *arguments, **options)
    assert done.returncode in (0, 1), done
    result = json.loads(done.stdout)
    assert done.returncode == bool(result["findings"])
    return result


def objects(result):
    return [finding["object"] for finding in result["findings"]]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, timeout=600, **options)
    assert done.returncode == 0, done
    return done.stdout.decode()


LLVM = int(re.search(rb"LLVM (\d+)", racecheck("--version").stdout)[1])
INSTALLED_CLANGS = {n: shutil.which(f"clang-{n}") for n in range(14, 40)}
READABLE_CLANGS = [path for n, path in INSTALLED_CLANGS.items() if path and n <= LLVM]
READABLE_CLANGS = READABLE_CLANGS or ["clang"]


class ScratchTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, contents):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return path

    def compile(self, source, name, *flags, clang=READABLE_CLANGS[-1]):
        path = self.folder / name
        subprocess.run([clang, "-w", "-c", *flags, source, "-o", path], check=True)
        return path

    def assert_refused(self, done, *words):
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertEqual(done.stdout, b"")
        for word in words:
            self.assertIn(str(word), done.stderr.decode(errors="replace"))
