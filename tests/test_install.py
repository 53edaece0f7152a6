"""What is installed, used from a prefix that has moved."""

import os
import re
import shutil
import subprocess
from pathlib import Path

from harness import BANK, LLVM, RACECHECK, ROOT, ScratchTest, racecheck, run

BUILD = Path(RACECHECK).parent
HELP = racecheck("--help").stdout.decode()
OPTIONS = set(re.findall(r"(?m)^  (?:-\w, )?(--[a-z-]+)", HELP))
COMMANDS = set(re.findall(r"(?m)^  racecheck \[?([a-z]+)", HELP))


def outcome(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    return done.returncode, done.stdout + done.stderr


class Installed(ScratchTest):
    def setUp(self):
        super().setUp()
        run("cmake", "--install", BUILD, "--prefix", self.folder / "first")
        self.prefix = (self.folder / "first").rename(self.folder / "moved")
        self.samples = shutil.copytree(ROOT / "samples", self.folder / "samples")

    def test_make(self):
        make = ["make", "-C", self.samples / "make", "-I", self.prefix / "include"]
        run(*make)
        self.assertTrue((self.samples / "make" / "bank").exists())
        status, output = outcome(*make, "racecheck")
        self.assertEqual(status, 2)
        self.assertIn("data race on 'account->balance'", output)
        run(*make, "racecheck", "RACECHECK_FLAGS=--checks deadlock")

    def test_cmake(self):
        build = self.folder / "build"
        run("cmake", "-S", self.samples / "cmake", "-B", build,
            f"-DCMAKE_PREFIX_PATH={self.prefix}")
        for target, summary in (("racecheck", "1 data race, 1 deadlock ("),
                                ("racecheck-transfer", "\n1 deadlock (")):
            status, output = outcome("cmake", "--build", build, "--target", target)
            self.assertNotEqual(status, 0)
            self.assertIn(summary, output)

    def test_the_header_is_found(self):
        source = self.write("a.c", "#include <racecheck.h>\nint main(void) {}")
        run(self.prefix / "bin" / "racecheck", source)

    def test_the_manual_page_and_completions_have_every_option_and_command(self):
        share = self.prefix / "share"
        status, page = outcome("man", "--warnings", "-l", share / "man/man1/racecheck.1",
                               env={**os.environ, "LC_ALL": "C", "MANWIDTH": "200"})
        self.assertEqual((status, "warning" in page.split("NAME")[0]), (0, False))
        self.assertGreater(len(OPTIONS), 20)
        self.assertEqual({word for word in OPTIONS | COMMANDS if word not in page}, set())

        def complete(*words):
            script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($#-1)); _racecheck; ' \
                     'echo "${COMPREPLY[@]}"'
            return set(run("bash", "-c", script, share / "bash-completion/completions/racecheck",
                           "racecheck", *words, cwd=share).split())
        self.assertEqual(complete("--"), OPTIONS)
        self.assertLessEqual(COMMANDS, complete(""))
        self.assertEqual(complete("--format", "s"), {"sarif"})
        zsh = run("zsh", "-fc", '_arguments() { print -l -- "$@" }; source $0',
                  share / "zsh/site-functions/_racecheck")
        self.assertEqual(set(re.findall(r"--[a-z][a-z-]+", zsh)), OPTIONS)


class Package(ScratchTest):
    def test_it_names_its_dependencies_and_works_unpacked(self):
        run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.folder,
            "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=zstd", cwd=self.folder)
        [package] = self.folder.glob("*.deb")
        depends = run("dpkg-deb", "--field", package, "Depends")
        for name in (f"clang-{LLVM}", f"libclang1-{LLVM}", "libjansson4", "libcyaml1", "libc6"):
            self.assertIn(name, depends)
        run("dpkg-deb", "--extract", package, self.folder / "root")
        self.assertEqual(outcome(self.folder / "root/usr/bin/racecheck", BANK)[0], 1)
