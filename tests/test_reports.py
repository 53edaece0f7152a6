"""Text, JSON and Graphviz output."""

import json
import os
import resource
import subprocess

from harness import BANK, ROOT, TESTS, ScratchTest, racecheck, report

CASES = TESTS / "cases"
KINDS = ["data-race", "deadlock", "double-lock", "missing-unlock", "bad-unlock",
         "atomicity-violation", "order-violation", "guard-violation"]


def contains(whole, part):
    """Later releases may add fields, but keep those of a stored report."""
    if isinstance(part, dict):
        return all(key in whole and contains(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(contains, whole, part))
    return whole == part


class Reports(ScratchTest):
    def test_text_tells_both_sides_and_the_repair(self):
        text = racecheck("samples/bank.c", cwd=ROOT).stdout.decode()
        for part in ("samples/bank.c:13:16: warning: data race on 'account->balance' [data-race]",
                     "   13 |     a->balance += amount;\n      |                ^\n",
                     "thread 'teller' (started in a loop at samples/bank.c:38), holding no lock",
                     "called from teller() at samples/bank.c:26",
                     "main thread, holding 'account->lock'", "write-write conflict",
                     "2 of the 3 accesses hold 'account->lock'; take it around samples/bank.c:13",
                     "1 data race (2 threads"):
            self.assertIn(part, text)

    def test_a_lock_that_only_some_readers_hold_is_not_advised(self):
        source = self.write("clock.c", """#include <pthread.h>
            pthread_mutex_t cache_lock; int now, seen[3];
            void *worker(void *arg) {
                seen[0] = now;
                pthread_mutex_lock(&cache_lock);
                seen[1] = now;
                pthread_mutex_unlock(&cache_lock);
                seen[2] = now;
                return arg;
            }
            int main(void) { pthread_t t; pthread_create(&t, 0, worker, 0); now++; }""")
        [finding] = report(source)["findings"]
        self.assertNotIn("cache_lock", finding["help"])
        self.assertIn("_Atomic", finding["help"])

    def test_a_lock_that_main_always_holds_is_not_advised(self):
        commands = "".join(f"void command{i}(void) {{ served++; }}\n" for i in range(40))
        calls = "".join(f"command{i}(); " for i in range(40))
        source = self.write("server.c", f"""#include <pthread.h>
            pthread_mutex_t plugin_lock; int served;
            {commands}
            void *worker(void *arg) {{ served++; return arg; }}
            int main(void) {{
                pthread_t t;
                pthread_mutex_lock(&plugin_lock);
                pthread_create(&t, 0, worker, 0);
                for (;;) {{ {calls} }}
            }}""")
        [finding] = report(source)["findings"]
        self.assertNotIn("plugin_lock", finding["help"])
        self.assertIn("_Atomic", finding["help"])

    def test_workers_are_shown_rather_than_main_if_they_run_the_same_line(self):
        source = self.write("shared.c", """#include <pthread.h>
            int served;
            void *serve(void *arg) { served++; return arg; }
            int main(void) {
                pthread_t t;
                for (int i = 0; i < 4; i++) pthread_create(&t, 0, serve, 0);
                serve(0);
            }""")
        [finding] = report(source)["findings"]
        self.assertEqual(finding["sites"][0]["thread"], "serve")

    def test_json_keeps_every_field_of_schema_1(self):
        stored = json.loads((TESTS / "formats" / "report-v1.json").read_text())
        self.assertTrue(contains(report("samples/bank.c", cwd=ROOT), stored))

    def test_fingerprints_survive_moved_lines_and_folders(self):
        for source in (BANK, CASES / "deadlocks" / "opposite-order.c"):
            moved = self.write(f"elsewhere/{source.name}", "\n\n" + source.read_text())
            before, after = report(source)["findings"], report(moved)["findings"]
            self.assertNotEqual(before[0]["sites"], after[0]["sites"])
            self.assertEqual(before[0]["fingerprint"], after[0]["fingerprint"])

    def test_the_same_input_gives_the_same_bytes(self):
        source = CASES / "races" / "readers-writers.c"
        runs = {racecheck("--format=json", "--level=possible", f"-j{n}", source).stdout
                for n in (1, 2, 4)}
        self.assertEqual(len(runs), 1)

    def test_levels_and_checks_filter(self):
        queue = CASES / "idioms" / "index-from-counter.c"
        self.assertEqual(report(queue)["findings"], [])
        possible = report("--level", "possible", queue)["findings"]
        self.assertTrue(possible)
        self.assertTrue(all(f["level"] == "possible" and f["reason"] for f in possible))
        self.assertEqual(report("--level", "confirmed", BANK)["findings"], [])
        self.assertEqual(report("--checks", "-data-race", BANK)["findings"], [])
        self.assertEqual(report("--checks", "deadlock,double-lock", BANK)["findings"], [])

    def test_safe_accesses_have_reasons(self):
        safe = report("--show-safe", CASES / "races" / "rwlock-write-safe.c")["safe"]
        self.assertEqual([(entry["object"], entry["reason"]) for entry in safe],
                         [("timeout", "both hold the same lock")])

    def test_one_missing_lock_is_one_heading(self):
        source = self.write("fields.c", BANK.read_text()
                            .replace("long balance;", "long balance, n;")
                            .replace("= amount;", "= amount, a->n++;"))
        text = racecheck(source).stdout.decode()
        self.assertIn("1 more with the same cause ('account->lock' is not held in deposit())", text)

    def test_one_bulk_write_is_one_finding(self):
        source = self.write("wipe.c", """#include <pthread.h>\n#include <string.h>
            struct { int a, b, c; } state;
            void *work(void *p) { return p + state.a + state.b + state.c; }
            int main(void) { pthread_t t; pthread_create(&t, 0, work, 0);
                             memset(&state, 0, sizeof state); }""")
        self.assertEqual([f["object"] for f in report(source)["findings"]], ["state"])

    def test_merge_unites_reports_and_reads_every_stored_one(self):
        transfer = CASES / "deadlocks" / "opposite-order.c"
        parts = [self.write(f"parts/{n}.json", json.dumps(report(source)))
                 for n, source in enumerate((BANK, transfer, BANK))]
        merged = report("merge", *parts)
        self.assertEqual(merged["findings"],
                         report(transfer)["findings"] + report(BANK)["findings"])
        self.assertEqual(report("merge", self.folder / "parts"), merged)
        stored = TESTS / "formats" / "report-v1.json"
        self.assertTrue(contains(report("merge", stored), json.loads(stored.read_text())))
        for contents, cause in (("{", "bad JSON"), ("[]", "not a racecheck report"),
                                ('{"schema": 9, "findings": []}', "newer"),
                                ('{"schema": 1, "findings": [{}]}', "finding 1")):
            self.assert_refused(racecheck("merge", self.write("bad.json", contents)),
                                "bad.json", cause)

    def test_a_deadlock_has_an_interleaving(self):
        [finding] = report(CASES / "deadlocks" / "three-thread-cycle.c")["findings"]
        self.assertEqual(len(finding["interleaving"]), 6)
        self.assertEqual([site["role"] for site in finding["sites"]], ["wants", "holds"] * 3)

    def test_colour_stats_and_explanations(self):
        self.assertNotIn(b"\033", racecheck(BANK).stdout)
        self.assertIn(b"\033[", racecheck("--color=always", BANK).stdout)
        self.assertIn("pointers", [p["name"] for p in report("--stats", BANK)["stats"]["phases"]])
        for kind in KINDS:
            self.assertTrue(racecheck("explain", kind).stdout.startswith(kind.encode() + b":"))
            self.assertIn(kind.encode(), racecheck("--help").stdout)

    def test_a_failed_run_leaves_the_old_report(self):
        bitcode = self.compile(BANK, "bank.bc", "-g", "-emit-llvm")
        output = self.write("out/report.txt", "old")
        self.assert_refused(racecheck("-o", output, self.folder / "missing.bc"))
        self.assert_refused(racecheck("-o", bitcode, bitcode), "overwrite")
        self.assert_refused(racecheck("-o", output, bitcode, preexec_fn=lambda: resource.setrlimit(
            resource.RLIMIT_FSIZE, (16, 16))), output, "cannot write")
        self.assertEqual((output.read_text(), os.listdir(output.parent)), ("old", [output.name]))
        self.assertEqual(racecheck("-o", output, bitcode).returncode, 1)
        self.assertIn("data race", output.read_text())

    def test_graphs_render_and_mark_findings(self):
        hostile = self.write('a"<b>\\.c', BANK.read_text().replace(
            "+= amount;", '+= amount; puts("\\"&lt;\\\\N");'))
        views = [(view, hostile) for view in ("functions", "threads", "paths", "operations")]
        for view, source in [*views, ("locks", CASES / "deadlocks" / "opposite-order.c")]:
            with self.subTest(view):
                done = racecheck("graph", "--view", view, source)
                self.assertEqual(done.returncode, 0, done.stderr)
                picture = subprocess.run(["dot", "-Tsvg"], input=done.stdout, capture_output=True)
                self.assertEqual((picture.returncode, picture.stderr), (0, b""))
                self.assertIn(b"#c62828", picture.stdout)
