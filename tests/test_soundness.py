"""A quick slice of bench/soundness.py."""

import json
import sys
import unittest

from harness import RACECHECK, READABLE_CLANGS, ROOT, run


def totals(*arguments):
    script = ROOT / "bench" / "soundness.py"
    return json.loads(run(sys.executable, "-B", script, "--racecheck", RACECHECK,
                          "--clang", READABLE_CLANGS[-1], *arguments))


class Soundness(unittest.TestCase):
    def test_the_possible_level_misses_nothing(self):
        result = totals("--count=200")
        self.assertEqual(result["faults"], 0)
        self.assertGreater(result["races"], 30)
        self.assertGreater(result["deadlocks"], 3)

    def test_what_is_confirmed_can_happen(self):
        result = totals("--confirm", "--count=5")
        self.assertEqual(result["faults"], 0)
        self.assertGreater(result["races found"], 0)


if __name__ == "__main__":
    unittest.main()
