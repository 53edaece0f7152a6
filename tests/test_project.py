"""-p, and the cache."""

import json
import os
import subprocess
import tempfile
from pathlib import Path

from harness import BANK, RACECHECK, READABLE_CLANGS, objects, racecheck, report, run
from sample_project import COUNTER, NO_LOCKS, ProjectTest


class Database(ProjectTest):
    def test_each_main_is_analysed_with_its_files_and_the_tree_is_untouched(self):
        before = sorted(self.folder.rglob("*"))
        result = report("-p", "build", cwd=self.folder)
        self.assertEqual(sorted(objects(result)), ["legacy", "verbose"])
        self.assertTrue(result["complete"])
        self.assertEqual({f["sites"][0]["file"] for f in result["findings"]},
                         {"src/counter.c", "src/tool.c"})
        self.assertEqual(sorted(self.folder.rglob("*")), before)
        self.assertIn(b"legacy++", racecheck("-p", "build", cwd=self.folder).stdout)

    def test_a_file_narrows_the_build_to_its_programs(self):
        self.assertEqual(objects(report("-p", "build", "src/tool.c", cwd=self.folder)), ["verbose"])
        self.assert_refused(racecheck("-p", self.folder / "build", BANK), "not in the compile")

    def test_a_file_that_does_not_compile_is_named_and_the_rest_goes_on(self):
        self.write("src/tool.c", "int main( {")
        done = racecheck("-p", "build", "--format=json", cwd=self.folder)
        self.assertIn(b"src/tool.c does not compile", done.stderr)
        result = json.loads(done.stdout)
        self.assertEqual((objects(result), result["complete"]), (["legacy"], False))
        done = racecheck("-p", "build", "--checks=deadlock", cwd=self.folder)
        self.assertEqual(done.returncode, 3)

    def test_files_that_no_program_needs_are_a_library(self):
        self.write("src/counter.c", COUNTER + "int peek(void) { return hits; }")
        self.entries = self.entries[:2]
        self.write_database()
        self.assertEqual(objects(report("-p", self.folder / "build")), ["hits"])

    def test_a_bad_database_is_named(self):
        self.assert_refused(racecheck("-p", self.folder), "compile_commands.json", "bear")
        for contents, cause in (("[\n{", ":2: bad JSON"), ("[]", "no commands"),
                                ('[{"file": "a.c"}]', "entry 1")):
            path = self.write("compile_commands.json", contents)
            self.assert_refused(racecheck("-p", self.folder), path, cause)

    def test_only_p_loads_libclang(self):
        def libraries(*arguments):
            return racecheck(*arguments, env={**os.environ, "LD_DEBUG": "files"}).stderr
        self.assertNotIn(b"libclang-", libraries(self.compile(BANK, "b.bc", "-g", "-emit-llvm")))
        self.assertIn(b"libclang-", libraries("-p", self.folder / "build"))


class Cache(ProjectTest):
    def setUp(self):
        super().setUp()
        home = tempfile.TemporaryDirectory()
        self.addCleanup(home.cleanup)
        self.cache, self.log = Path(home.name, "racecheck"), self.write("clang.log", "")
        clang = self.write("clang",
                           f'#!/bin/sh\necho >>{self.log}\nexec {READABLE_CLANGS[-1]} "$@"')
        clang.chmod(0o755)
        self.environment = {**os.environ, "XDG_CACHE_HOME": home.name,
                            "RACECHECK_CLANG": str(clang)}
        self.entries[2]["command"] = "gcc @flags.rsp -c ../src/server.c"
        self.write_database()

    def analyse(self, *arguments):
        """The report, and how many compiles it took."""
        self.log.write_text("")
        result = report("-p", "build", *arguments, cwd=self.folder, env=self.environment)
        return result, len(self.log.read_text())

    def test_a_cached_run_equals_a_cold_one(self):
        cold, compiles = self.analyse()
        self.assertEqual(compiles, 4)
        self.assertEqual(self.analyse(), (cold, 0))
        self.assertEqual(self.analyse("--no-cache"), (cold, 4))
        for form in ("sarif", "html"):
            runs = {racecheck("--format", form, *flags, BANK, env=self.environment).stdout
                    for flags in ([], [], ["--no-cache"])}
            self.assertEqual(len(runs), 1)

    def test_headers_flags_and_options_are_part_of_the_key(self):
        self.analyse()
        self.assertEqual(self.analyse("--checks=deadlock")[0]["findings"], [])
        self.assertEqual(self.analyse("--cflag=-DNEW")[1], 4)
        self.write("the headers/counter.h", NO_LOCKS)
        result, compiles = self.analyse()
        self.assertEqual(("hits" in objects(result), compiles), (True, 3))

    def test_a_new_header_that_hides_an_old_one_is_noticed(self):
        self.analyse()
        self.write("src/counter.h", NO_LOCKS)
        self.assertIn("hits", objects(self.analyse()[0]))

    def test_damaged_entries_are_rebuilt(self):
        cold, _ = self.analyse()
        for number, entry in enumerate(sorted(self.cache.iterdir())):
            data = entry.read_bytes()
            entry.write_bytes([b"", data[:len(data) // 2], b"x" + data[1:]][number % 3])
        self.assertEqual(self.analyse(), (cold, 4))
        self.assertEqual(self.analyse(), (cold, 0))

    def test_runs_at_once_and_killed_runs_do_no_harm(self):
        command = [RACECHECK, "-p", "build", "--format=json"]
        runs = [subprocess.Popen(command, cwd=self.folder, env=self.environment,
                                 stdout=subprocess.PIPE) for _ in range(4)]
        while not list(self.cache.glob("*")):
            run("true")
        runs[0].kill()
        outputs = [process.communicate()[0] for process in runs]
        expected = self.analyse("--no-cache")[0]
        self.assertEqual([json.loads(output) for output in outputs[1:]], [expected] * 3)
        self.assertEqual(self.analyse()[0], expected)

    def test_it_is_bounded_and_optional(self):
        self.cache.mkdir()
        old = self.cache / ("0" * 32)
        old.write_bytes(bytes(2 << 20))
        os.utime(old, (0, 0))
        self.environment["RACECHECK_CACHE_MB"] = "1"
        cold, _ = self.analyse()
        self.assertFalse(old.exists())
        self.assertEqual(self.analyse(), (cold, 0))
        self.environment["XDG_CACHE_HOME"] = str(self.log)
        self.assertEqual(self.analyse(), (cold, 4))
