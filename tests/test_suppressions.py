"""Baselines and suppressions."""

import json

from harness import BANK, TESTS, ScratchTest, objects, racecheck, report

PROGRAM = """#include <pthread.h>
int first, second;
static void bump(void) { second++; }
static void *work(void *unused)
{
    first++;
    bump();
    return unused;
}
int main(void)
{
    pthread_t threads[2];
    for (int i = 0; i < 2; i++)
        pthread_create(&threads[i], 0, work, 0);
}
"""


class Baselines(ScratchTest):
    def test_only_new_findings_fail(self):
        source, baseline = self.write("old/a.c", PROGRAM.replace("first++;", "")), self.folder / "b"
        self.assertEqual(racecheck("--write-baseline", baseline, source).returncode, 0)
        done = racecheck("--baseline", baseline, source)
        self.assertEqual(done.returncode, 0)
        self.assertIn(b"1 in the baseline", done.stdout)
        moved = self.write("new/a.c", "\n\n" + PROGRAM)
        self.assertEqual(objects(report("--baseline", baseline, moved)), ["first"])
        config = self.write("config.yaml", "version: 1\nbaseline: b\n")
        self.assertEqual(report("--config", config, moved)["baselined"], 1)

    def test_stored_baselines_and_reports_still_match(self):
        for name in ("baseline-v1.json", "report-v1.json"):
            self.assertEqual(objects(report("--baseline", TESTS / "formats" / name, BANK)), [])

    def test_a_bad_baseline_is_refused_and_a_failed_run_keeps_a_good_one(self):
        for contents, cause in (("<<<<<<< HEAD", ":1: bad JSON"),
                                ("{}", "not a racecheck baseline"),
                                ('{"baseline": 2, "findings": []}', "newer")):
            path = self.write("baseline.json", contents)
            self.assert_refused(racecheck("--baseline", path, BANK), path, cause)
        self.assert_refused(racecheck("--write-baseline", path, self.write("bad.c", "{")))
        self.assertEqual(json.loads(path.read_text())["baseline"], 2)


class Suppressions(ScratchTest):
    def analyse(self, *arguments, program=PROGRAM):
        return report(*arguments, self.write("src/a.c", program))

    def test_comments(self):
        for line in ("first++; // racecheck: ignore data-race", "first++; /* racecheck: ignore */",
                     "// racecheck: ignore deadlock, data-race only a statistic\n    first++;"):
            result = self.analyse(program=PROGRAM.replace("first++;", line))
            self.assertEqual((objects(result), result["suppressed"], result["unused_suppressions"]),
                             (["second"], 1, []))
        for kind, note in (("deadlock", "matches no finding"), ("data-rcae", "names no kind")):
            program = PROGRAM.replace("t++;", f"t++; // racecheck: ignore {kind}")
            result = self.analyse(program=program)
            self.assertEqual(objects(result), ["second", "first"])
            self.assertRegex(result["unused_suppressions"][0], f"a.c:6: .*{note}")

    def test_a_comment_hides_only_its_own_line(self):
        program = PROGRAM.replace("first++;", "second = 0; // racecheck: ignore data-race")
        [finding] = self.analyse(program=program)["findings"]
        self.assertEqual([site["line"] for site in finding["sites"]], [3])

    def test_configuration(self):
        for rule, left in (("object: 'fir*'", ["second"]), ("function: bump", ["first"]),
                           ("file: 'src/*.c'", []), ("kind: data-race", []),
                           ("kind: deadlock, function: bump", ["second", "first"])):
            config = self.write("c.yaml", f"version: 1\nsuppressions: [{{{rule}, reason: why}}]")
            result = self.analyse("--config", config)
            self.assertEqual((objects(result), len(result["unused_suppressions"])),
                             (left, len(left) == 2))
        for rule, cause in (("object: x", "'reason' is missing"), ("reason: x", "needs 'kind'"),
                            ("kind: race, reason: x", "'data-race'")):
            config = self.write("c.yaml", f"version: 1\nsuppressions: [{{{rule}}}]")
            self.assert_refused(racecheck("--config", config, BANK), "c.yaml:2", cause)

    def test_thread_sanitizer_files(self):
        for line, left in (("race:^bump$", ["first"]), ("race:wor", []),
                           ("race_top:work", ["second"]),
                           ("race:src/*.c", []), ("race:first", ["second"])):
            path = self.write("tsan.supp", f"# Comment\r\n\r\n {line}\r\nthread:x\r\n")
            result = self.analyse("--suppressions", path)
            self.assertEqual((objects(result), result["unused_suppressions"]), (left, []))
        self.write("tsan.supp", "race:bump\nrace:gone\n")
        config = self.write("c.yaml", "version: 1\nsuppression_files: [tsan.supp]")
        text = racecheck("--config", config, self.folder / "src/a.c").stdout.decode()
        self.assertRegex(text, r"tsan.supp:2: note: 'race:gone' matches no finding\n.*1 suppressed")
        self.assert_refused(racecheck("--suppressions", self.write("s", "\nracy:x"), BANK), "s:2")
