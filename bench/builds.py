"""The compiles of a build, as commands that make bitcode at -O0."""

import json
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

WITH_VALUE = ("-I", "-D", "-U", "-include", "-isystem", "-iquote")


@dataclass
class Command:
    words: list[str]
    directory: str | None = None


def compile_command(clang: str, source: str, output: Path, flags: Sequence[str] = (),
                    directory: str | None = None) -> Command:
    """Its last word is the output."""
    return Command([clang, "-w", "-O0", "-g", "-c", "-emit-llvm", *flags, source,
                    "-o", str(output)], directory)


def meaningful_flags(words: list[str]) -> list[str]:
    """Those that change what the source means."""
    return [word for before, word in zip(["", *words], words)
            if word.startswith((*WITH_VALUE, "-std=")) or before in WITH_VALUE]


def compiles_of(folder: Path, clang: str, scratch: Path) -> list[Command]:
    entries = json.loads((folder / "compile_commands.json").read_text())
    return [compile_command(
        clang, entry["file"], scratch / f"{number}.bc",
        meaningful_flags(entry.get("arguments") or shlex.split(entry["command"])),
        entry["directory"]) for number, entry in enumerate(entries) if entry["file"].endswith(".c")]
