"""Deletes one lock/unlock pair at a time, and counts how often racecheck reports something new.

A PROGRAM is a bitcode or IR file made with -O0 -g, or a folder of such files. Mutants are chosen
from the IR alone, never from racecheck's own results. A critical section is a candidate if it
- is opened and closed in one function, which a thread routine can reach,
- shares no unlock with another section, and has no condition wait, and
- itself writes a global or a struct member that a section of another function also touches, or
  reads one that such a section writes.
"""

import argparse
import json
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

LOCK = re.compile(r"call .*@pthread_(?:mutex_|spin_|rwlock_rd|rwlock_wr)lock\((.*)\)")
UNLOCK = re.compile(r"call .*@pthread_(?:mutex|spin|rwlock)_unlock\((.*)\)")
NAME = r'[%@](?:[-\w.$]+|"[^"]*")'


@dataclass
class Function:
    name: str
    lines: range
    definitions: dict[str, str] = field(default_factory=dict)
    labels: dict[str, int] = field(default_factory=dict)


@dataclass
class Section:
    function: str
    lock: int
    unlocks: set[int] = field(default_factory=set)
    reads: set[str] = field(default_factory=set)
    writes: set[str] = field(default_factory=set)


class Module:
    def __init__(self, text: str) -> None:
        self.lines = text.split("\n")
        self.functions = list(self.read_functions())

    def read_functions(self) -> Iterator[Function]:
        for start, line in enumerate(self.lines):
            header = re.match(rf"define [^@]*({NAME})\(", line)
            if not header:
                continue
            function = Function(header[1], range(start + 1, self.lines.index("}", start)))
            for number in function.lines:
                if defined := re.match(rf"  ({NAME}) = (.*?)(?:, align.*|, !.*)?$",
                                       self.lines[number]):
                    function.definitions[defined[1]] = defined[2]
                elif label := re.match(r"([-\w.$]+):", self.lines[number]):
                    function.labels["%" + label[1]] = number
            yield function

    def spelled(self, function: Function, operand: str, depth: int = 6) -> str:
        """The operand in terms of variables, so that two computations of it are equal."""
        def expand(name: re.Match[str]) -> str:
            definition = function.definitions.get(name[0], "alloca")
            if definition.startswith("alloca") or not depth:
                return name[0]
            return f"({self.spelled(function, definition, depth - 1)})"
        return re.sub(NAME, expand, operand)

    def place(self, function: Function, line: str) -> str | None:
        """The global or struct member that a load or store touches."""
        address = re.search(r", ptr (.*), align", line)
        spelling = function.definitions.get(address[1], address[1]) if address else ""
        member = re.match(r"getelementptr .*?(%struct[\w.]+), ptr [^,]*, i32 0, i32 (\d+)",
                          spelling)
        if member:
            return f"{member[1]}.{member[2]}"
        return spelling if re.match(r"@|getelementptr [\w ]*\(", spelling) else None

    def section_at(self, function: Function, start: int, lock: str) -> Section | None:
        section, pending, seen = Section(function.name, start), [start + 1], set()
        while pending:
            number = pending.pop()
            line = self.lines[number].strip()
            if number in seen:
                continue
            seen.add(number)
            if (unlock := UNLOCK.search(line)) and self.spelled(function, unlock[1]) == lock:
                section.unlocks.add(number)
                continue
            if number == start or line.startswith("ret ") or "@pthread_cond_" in line and (
                    "wait(" in line):
                return None
            if re.match(r"store |\S+ = load ", line) and (place := self.place(function, line)):
                (section.writes if line.startswith("store") else section.reads).add(place)
            pending += [function.labels[label] for label in re.findall(rf"label ({NAME})", line)]
            if not line.startswith(("br ", "unreachable", "]")):
                pending.append(number + 1)
        return section if section.unlocks else None

    def sections(self) -> Iterator[Section]:
        for function in self.functions:
            found = [section for number in function.lines
                     if (lock := LOCK.search(self.lines[number]))
                     and (section := self.section_at(function, number,
                                                     self.spelled(function, lock[1])))]
            for section in found:
                if sum(bool(section.unlocks & other.unlocks) for other in found) == 1:
                    yield section

    def threaded_functions(self) -> set[str]:
        uses = {function.name:
                set(re.findall(NAME, "\n".join(self.lines[n] for n in function.lines)))
                for function in self.functions}
        uses |= {line.split()[0]: set(re.findall(NAME, line))
                 for line in self.lines if line.startswith("@")}
        creators = {name for name, used in uses.items() if "@pthread_create" in used}
        pending = [name for line in self.lines
                   if (call := re.search(rf"call .*?({NAME})\((.*)", line))
                   and (call[1] == "@pthread_create" or call[1] in creators)
                   for name in re.findall(NAME, call[2])]
        reached: set[str] = set()
        while pending:
            if (name := pending.pop()) in uses and name not in reached:
                reached.add(name)
                pending += uses[name]
        return reached

    def candidates(self) -> list[Section]:
        sections, threaded = list(self.sections()), self.threaded_functions()
        return [a for a in sections if a.function in threaded and any(
            a.function != b.function and (a.writes & (b.reads | b.writes) or a.reads & b.writes)
            for b in sections)]

    def without(self, section: Section) -> str:
        lines = list(self.lines)
        for number in (section.lock, *section.unlocks):
            lines[number] = lines[number].split("call ")[0] + "add i32 0, 0"
        return "\n".join(lines)


def reported(racecheck: str, text: str, level: str) -> set[tuple[str, ...]]:
    """Each (object, line, locks held) of a race."""
    with tempfile.NamedTemporaryFile("w", suffix=".ll") as file:
        file.write(text)
        file.flush()
        done = subprocess.run([racecheck, "--format", "json", "--level", level, file.name],
                              capture_output=True, text=True)
    if done.returncode not in (0, 1, 3):
        sys.exit(f"racecheck failed: {done.stderr}")
    return {(finding["object"], site["file"], str(site["line"]), *site["locks"])
            for finding in json.loads(done.stdout)["findings"] if finding["kind"] == "data-race"
            for site in finding["sites"]}


def measure(path: Path, options: argparse.Namespace) -> list[tuple[bool, ...]]:
    """For each mutant, whether it is found at the default level, and at `possible`."""
    files = sorted([*path.glob("*.bc"), *path.glob("*.ll")]) if path.is_dir() else [path]
    linked = subprocess.run([options.llvm_link, "-S", *files], capture_output=True, text=True)
    if linked.returncode:
        sys.exit(f"{path}: {linked.stderr}")
    module = Module(linked.stdout)
    candidates = module.candidates()
    chosen = random.Random(options.seed).sample(candidates, min(options.most, len(candidates)))
    levels = ("likely", "possible") if chosen else ()
    before = {level: reported(options.racecheck, linked.stdout, level) for level in levels}
    results = []
    for section in chosen:
        mutant = module.without(section)
        likely = bool(reported(options.racecheck, mutant, "likely") - before["likely"])
        possible = likely or bool(
            reported(options.racecheck, mutant, "possible") - before["possible"])
        verdict = "likely" if likely else "possible" if possible else "MISSED"
        print(f"{path.name} {section.function}: {verdict}", flush=True)
        results.append((likely, possible))
    return list(results)


def main() -> None:
    linkers = (shutil.which(f"llvm-link-{version}") for version in range(40, 18, -1))
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("programs", nargs="+", type=Path, metavar="PROGRAM")
    parser.add_argument("--racecheck", default="build/racecheck")
    parser.add_argument("--llvm-link", default=next(filter(None, linkers), "llvm-link"))
    parser.add_argument("--most", type=int, default=10, help="mutants per program")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with ThreadPoolExecutor(2) as pool:
        by_program = [r for r in pool.map(lambda p: measure(p, options), options.programs) if r]
    results = [result for program in by_program for result in program]
    print(f"{len(results)} mutants in {len(by_program)} programs: "
          f"{sum(r[0] for r in results)} found at the default level, "
          f"{sum(r[1] for r in results)} at possible")


if __name__ == "__main__":
    main()
