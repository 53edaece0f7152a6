"""SARIF. With SARIF_SCHEMA naming a copy of the standard's schema, reports are also validated."""

import json
import os

from harness import BANK, TESTS, ScratchTest, racecheck, report, run


class Sarif(ScratchTest):
    def sarif(self, *arguments, **options):
        path = self.folder / "report.sarif"
        racecheck("--format=sarif", "-o", path, *arguments, **options)
        if "SARIF_SCHEMA" in os.environ:
            run("jsonschema", "-i", path, os.environ["SARIF_SCHEMA"])
        log = json.loads(path.read_text())
        self.assertEqual(log["version"], "2.1.0")
        return log["runs"][0]

    def test_a_race_has_its_rule_path_fingerprint_and_two_flows(self):
        run("git", "init", "-q", self.folder)
        source = self.write("src/my bank#1.c", BANK.read_text())
        log = self.sarif(source.name, cwd=source.parent)
        [result] = log["results"]
        rule = log["tool"]["driver"]["rules"][result["ruleIndex"]]
        self.assertEqual((rule["id"], result["ruleId"]), ("data-race", "data-race"))
        self.assertIn("Usual repairs", rule["help"]["text"])
        self.assertEqual(result["locations"][0]["physicalLocation"], {
            "artifactLocation": {"uri": "src/my%20bank%231.c", "uriBaseId": "SRCROOT"},
            "region": {"startLine": 13, "startColumn": 16}})
        self.assertEqual(log["originalUriBaseIds"]["SRCROOT"]["uri"], self.folder.as_uri() + "/")
        self.assertEqual(list(result["partialFingerprints"].values()),
                         [report(source)["findings"][0]["fingerprint"]])
        flows = result["codeFlows"][0]["threadFlows"]
        self.assertEqual(len({flow["id"] for flow in flows}), 2)

    def test_a_deadlock_has_a_flow_per_thread_that_holds_and_then_waits(self):
        [result] = self.sarif(TESTS / "cases/deadlocks/three-thread-cycle.c")["results"]
        steps = [[step["location"]["message"]["text"].split()[0] for step in flow["locations"]
                  if step["importance"] == "essential"]
                 for flow in result["codeFlows"][0]["threadFlows"]]
        self.assertEqual(steps, [["takes", "waits"]] * 3)

    def test_brackets_are_not_links_and_a_clean_run_has_no_results(self):
        [result] = self.sarif(TESTS / "cases/races/array-elements.c")["results"]
        self.assertIn("\\[", result["message"]["text"])
        self.assertEqual(self.sarif("--checks=deadlock", BANK)["results"], [])
