""".racecheck.yaml."""

from harness import BANK, TESTS, ScratchTest, racecheck, report

NO_RACES = "# café\nversion: 1\nchecks: [-data-race]\n"


class Configuration(ScratchTest):
    def setUp(self):
        super().setUp()
        self.program = self.compile(BANK, "bank.bc", "-g", "-emit-llvm")

    def run_with(self, contents):
        return racecheck("--config", self.write("config.yaml", contents), self.program)

    def test_version_1_opens_whole(self):
        done = racecheck("--config", TESTS / "formats" / "config-v1.yaml", self.program)
        self.assertEqual((done.returncode, done.stderr), (1, b""))
        self.assertIn(b"declared as guarded by 'lock'", done.stdout)

    def test_the_nearest_file_applies_and_the_command_line_wins(self):
        self.write(".racecheck.yaml", NO_RACES)
        below = self.write("a/b/keep", "").parent
        self.assertEqual(report(self.program, cwd=below)["findings"], [])
        self.assertTrue(report("--checks", "data-race", self.program, cwd=below)["findings"])

    def test_encodings_read_alike(self):
        for text in (NO_RACES, NO_RACES.replace("\n", "\r\n")):
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"):
                with self.subTest(encoding):
                    self.assertEqual(self.run_with(text.encode(encoding)).returncode, 0)

    def test_an_empty_file_is_fine(self):
        for contents in ("", "# nothing yet\n", "---\n", "\ufeff", "version: 1\nchecks:\n"):
            self.assertEqual(self.run_with(contents).returncode, 1)

    def test_mistakes_name_the_line_and_the_nearest_word(self):
        for contents, words in [
            ("version: 1\nlevle: likely\n", ["config.yaml:2:", "'level'"]),
            ("version: 1\n\nlevel: posible\n", ["config.yaml:3:", "'possible'"]),
            ("version: 1\nchecks:\n  - deadlok\n", ["config.yaml:3:", "'deadlock'"]),
            ("version: 1\nfunctions:\n  - {names: [f], does: lok}\n", [":3:", "'lock'"]),
            ("version: 1\nfunctions:\n  - {names: [f], does: lock}\n", [":3:", "'object'"]),
            ("version: 1\nfunctions:\n  - {names: [f], frees: first}\n", [":3:", "position"]),
            ("version: 1\nfunctions:\n  - {names: [f], fails_with: EBUSY}\n", [":3:", "number"]),
            ("version: 2\n", ["config.yaml:1:", "'version: 1'"]),
            ("level: likely\n", ["'version: 1'"]),
            ("version: 1\nchecks: [a\n", ["bad YAML"]),
            ("version: 1\nentries: &a [*a]\n", ["config.yaml:2:", "aliases"]),
        ]:
            with self.subTest(contents):
                self.assert_refused(self.run_with(contents), *words)

    def test_a_name_that_matches_nothing_gets_a_warning(self):
        done = self.run_with("version: 1\nentries: [e1]\nfunctions: [{names: [f1]}]\n"
                             "guards: [{variable: v1, lock: l1}]\n"
                             "relations: [{kind: forward, first: {call: f2}, then: {read: v2}}]\n")
        self.assertEqual(done.returncode, 1)
        for name in ("e1", "f1", "v1", "l1", "f2", "v2"):
            self.assertIn(f"'{name}' matches nothing", done.stderr.decode())

    def test_the_header_is_harmless_under_gcc(self):
        source = TESTS / "cases" / "libraries" / "contracts.c"
        compiled = self.compile(source, "a.o", f"-I{TESTS.parent / 'include'}", clang="gcc")
        self.assertNotIn(b"racecheck:", compiled.read_bytes())
