#!/usr/bin/env python3
"""Checks that includes run one way through the layers, and that no source file grows too long."""
import re
import sys
from pathlib import Path

# From the bottom up. Folders on one level may not include each other; "" is lib itself.
LEVELS = [["base"], ["read"], ["doc"], ["query"], ["plan", "forward"], ["eval"], ["stream"],
          ["print"], [""]]
LEVEL = {folder: level for level, folders in enumerate(LEVELS) for folder in folders}
MOST_LINES = 600
ROOT = Path(__file__).resolve().parent.parent


def folder_of(path: Path) -> str:
    parts = path.relative_to(ROOT / "lib").parts
    return parts[0] if len(parts) > 1 else ""


def may_include(source: Path, header: str) -> bool:
    target = ROOT / "lib" / header
    if not target.exists():
        return not header.startswith("..")
    if source.is_relative_to(ROOT / "cmd"):
        return header == "xpq.h" or folder_of(target) == "base"
    here, there = folder_of(source), folder_of(target)
    if here == "print" and there in ("stream", "plan"):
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
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
