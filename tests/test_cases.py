"""Runs the programs of cases/, which carry their expected results. docs/development.md has the
marks."""

import re
import unittest
from concurrent.futures import ThreadPoolExecutor

from harness import TESTS, report


def marked_lines(text, word):
    marks = set()
    for number, line in enumerate(text.split("\n"), 1):
        found = re.search(rf"// {word}: ([a-z, -]+)", line)
        marks |= {(kind.strip(), number) for kind in found[1].split(",")} if found else set()
    return marks


def variants(source):
    """A file with BROKEN in it is a safe program, and with -DBROKEN its twin."""
    text = source.read_text()
    modes = re.findall(r"^// mode: *(.*)$", text, re.MULTILINE) or ["static"]
    for mode in modes:
        words = [word for word in mode.split() if word != "static"]
        if source.with_suffix(".yaml").exists():
            words += ["--config", source.with_suffix(".yaml")]
        expected, allowed = marked_lines(text, "expect"), marked_lines(text, "allow")
        if "BROKEN" in text:
            yield source, words, set(), set()
            words = [*words, "--cflag=-DBROKEN"]
        yield source, words, expected, allowed


def faults(source, words, expected, allowed):
    missed, stray = set(expected), []
    for finding in report(*words, source)["findings"]:
        places = [place for site in finding["sites"] for place in (site, *site["stack"])]
        named = {(finding["kind"], p["line"]) for p in places if p["file"].endswith(source.name)}
        missed -= named
        if not named & (expected | allowed):
            stray.append(f"{finding['message']} at {sorted(line for _, line in named)}")
    return [f"missed {mark}" for mark in sorted(missed)] + stray


class Cases(unittest.TestCase):
    def test_each_case_gives_its_marks_and_nothing_else(self):
        sources = sorted(path for path in TESTS.glob("cases/*/*") if path.suffix in (".c", ".cpp"))
        runs = [run for source in sources for run in variants(source)]
        self.assertGreater(len(runs), 100)
        with ThreadPoolExecutor(2) as pool:
            results = pool.map(lambda run: faults(*run), runs)
        wrong = [f"{run[0].name} {' '.join(map(str, run[1]))}: {'; '.join(result)}"
                 for run, result in zip(runs, results) if result]
        self.assertFalse(wrong, "\n" + "\n".join(wrong))
