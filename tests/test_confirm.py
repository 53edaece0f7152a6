"""`racecheck confirm`: its verdicts, witnesses, replays and shards."""

import json
import shutil
import subprocess
import unittest

from harness import RACECHECK, TESTS, ScratchTest, racecheck, report, run

PROGRAMS = TESTS / "confirm"
LOST_UPDATE = PROGRAMS / "lost-update-across-sections.c"

COUNTERS = """
#include <pthread.h>
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int north, south, east, west, on_request, requested;
static void *work(void *unused)
{
#ifdef REPAIRED
    pthread_mutex_lock(&lock);
#endif
    north++;
    south++;
    east++;
    west++;
    if (requested)
        on_request++;
#ifdef REPAIRED
    pthread_mutex_unlock(&lock);
#endif
    return unused;
}
int main(int count, char **arguments)
{
    pthread_t a, b;
    requested = count > 1;
    pthread_create(&a, 0, work, 0);
    pthread_create(&b, 0, work, 0);
    pthread_join(a, 0);
    return pthread_join(b, 0);
}
"""


def verdicts(result):
    return {f["object"]: (f["level"], f["confirmation"]) for f in result["findings"]}


class Confirm(ScratchTest):
    def setUp(self):
        super().setUp()
        self.counters = self.write("counters.c", COUNTERS)

    def confirm(self, *arguments):
        return report("confirm", *arguments, cwd=self.folder)

    def test_only_the_marked_bugs_are_confirmed_and_each_replays(self):
        for source in sorted(PROGRAMS.glob("*.c")):
            with self.subTest(source.name):
                lines = source.read_text().split("\n")
                expected = {line.split("expect: ")[1].split()[0] for line in lines
                            if "// expect: " in line} - {"none"}
                findings = self.confirm("--level", "confirmed", source)["findings"]
                self.assertEqual({finding["kind"] for finding in findings}, expected)
                for finding in findings:
                    self.assertGreater(len(finding["interleaving"]), 1)
                    again = self.confirm("--replay", finding["witness"])["findings"]
                    self.assertEqual([f["fingerprint"] for f in again], [finding["fingerprint"]])

    def test_a_finding_that_is_not_confirmed_keeps_its_level_and_says_why(self):
        result = verdicts(self.confirm(self.counters))
        self.assertEqual(result["north"], ("confirmed", "confirmed"))
        self.assertEqual(result["on_request"][1], "not reached with this input")
        self.assertEqual(verdicts(self.confirm(self.counters, "--", "x"))["on_request"][0],
                         "confirmed")
        apart = self.confirm("--level=possible", PROGRAMS / "ownership-through-pipe-safe.c")
        self.assertEqual({why for _, why in verdicts(apart).values()},
                         {"reached, but never together"})

    def test_a_replay_keeps_its_arguments_and_passes_once_the_bug_is_repaired(self):
        findings = self.confirm(self.counters, "--", "x")["findings"]
        witness = next(f["witness"] for f in findings if f["object"] == "on_request")
        self.counters.write_text("\n\n" + COUNTERS)
        self.assertEqual(list(verdicts(self.confirm("--replay", witness))), ["on_request"])
        self.counters.write_text("#define REPAIRED\n" + COUNTERS)
        self.assertEqual(self.confirm("--replay", witness)["findings"], [])

    def test_a_witness_of_version_1_still_replays(self):
        result = self.confirm("--replay", TESTS / "formats" / "witness-v1.json", LOST_UPDATE)
        self.assertEqual(verdicts(result), {"score": ("confirmed", "confirmed")})

    def test_one_finding_can_be_picked(self):
        chosen = next(f for f in report(self.counters)["findings"] if f["object"] == "east")
        result = self.confirm("--finding", chosen["fingerprint"], self.counters)
        self.assertEqual(list(verdicts(result)), ["east"])

    def test_merged_shards_equal_one_whole_run(self):
        run("parallel", "--will-cite", "-q", "sh", "-c", '"$@"; test $? -le 1', "sh", RACECHECK,
            "confirm", "--shard={}/3", "--format=json", "--output=shard-{}.json", "counters.c",
            ":::", 1, 2, 3, cwd=self.folder, stdin=subprocess.DEVNULL)
        shards = sorted(self.folder.glob("shard-*.json"))
        counts = [len(json.loads(shard.read_text())["findings"]) for shard in shards]
        whole = self.confirm("counters.c")
        self.assertEqual(sum(counts), len(whole["findings"]))
        self.assertLess(max(counts), sum(counts))
        self.assertEqual(verdicts(report("merge", *shards)), verdicts(whole))

    def test_every_format_shows_the_interleaving(self):
        for name in ("text", "sarif", "html"):
            done = racecheck("confirm", "--format", name, LOST_UPDATE, cwd=self.folder)
            self.assertIn(b"comes between", done.stdout, name)

    def test_a_spent_budget_hides_nothing_and_is_said(self):
        result = self.confirm("--budget=0.000001", self.counters)
        self.assertFalse(result["complete"])
        self.assertEqual(len(result["findings"]), len(report(self.counters)["findings"]))

    @unittest.skipUnless(shutil.which("gdb"), "needs gdb")
    def test_a_replay_stops_under_gdb(self):
        witness = self.confirm(LOST_UPDATE)["findings"][0]["witness"]
        done = racecheck("confirm", "--replay", witness, "--gdb", cwd=self.folder)
        self.assertIn(b"SIGTRAP", done.stderr)
        self.assertIn(b"in add_points", done.stderr)

    def test_bad_requests_are_refused(self):
        def refusal(*arguments):
            return racecheck("confirm", *arguments, cwd=self.folder)

        self.assert_refused(refusal("--shard=4/3", self.counters), "4/3")
        self.assert_refused(refusal("--finding=beef", self.counters), "beef")
        self.assert_refused(refusal("--gdb", self.counters), "--replay")
        for name, text in [("cut", '{"racecheck_witness": 1'), ("other", "[]"),
                           ("newer", '{"racecheck_witness": 99}')]:
            self.assert_refused(refusal("--replay", self.write(name, text)), name)


if __name__ == "__main__":
    unittest.main()
