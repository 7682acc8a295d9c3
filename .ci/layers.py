#!/usr/bin/env python3
"""Checks that includes run one way, and that no file or folder grows too large."""
import re
import sys
from collections import Counter
from pathlib import Path

# The folders of lib, from the bottom up. Those on one level may not include each other.
LEVELS = [
    ["base"],
    ["xml"],
    ["input/source"],
    ["input/unpack", "input/encoding"],
    ["input/archive"],
    ["input", "doc"],
    ["read/scan", "read/libxml2", "query"],
    ["read/html"],
    ["read/scan/kernel", "query/parse", "value/text", "markup"],
    ["value"],
    ["read", "plan", "rewrite", "job"],
    ["engine/top_down", "engine/bottom_up", "engine/stream/compile", "print"],
    ["engine/stream", "print/table", "edit/output"],
    ["engine"],
    ["search/check", "search/why", "edit"],
    ["search"],
]
LEVEL = {folder: level for level, folders in enumerate(LEVELS) for folder in folders}
DOOR = "xpq.h"
MOST_LINES = 600
MOST_FILES = 32
ROOT = Path(__file__).resolve().parent.parent


def folder_of(path: Path) -> str:
    return path.parent.relative_to(ROOT / "lib").as_posix()


def may_include(source: Path, header: str) -> bool:
    target = ROOT / "lib" / header
    if not target.exists():
        return not header.startswith("..")
    there = folder_of(target)
    if source.is_relative_to(ROOT / "cmd") or source == ROOT / "lib" / DOOR:
        return header == DOOR or there == "base"
    here = folder_of(source)
    if header == DOOR:
        return here in ("search", "edit")
    if here == "print" and there == "plan":
        return False
    return here == there or LEVEL[there] < LEVEL[here]


def faults(source: Path) -> list[str]:
    name, text = source.relative_to(ROOT), source.read_text(encoding="utf-8")
    found = [f"{name}: over {MOST_LINES} lines"] if text.count("\n") > MOST_LINES else []
    if name.parts[0] != "tests":
        headers = re.findall(r'^#include "(.*)"', text, re.MULTILINE)
        found += [f"{name}: may not include {h}" for h in headers if not may_include(source, h)]
    return found


def main() -> None:
    sources = [path for top in ("cmd", "lib", "tests") for path in (ROOT / top).rglob("*.[ch]")]
    found = [fault for source in sorted(sources) for fault in faults(source)]
    sizes = Counter(folder_of(path) for path in sources if path.is_relative_to(ROOT / "lib"))
    found += [f"lib/{name}: over {MOST_FILES} files" for name in sizes if sizes[name] > MOST_FILES]
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
