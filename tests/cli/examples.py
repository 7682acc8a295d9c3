#!/usr/bin/env python3
"""Runs the examples of a manual page or a Markdown file, in order, in the working directory.

They are the .EX or console blocks. In one, `$ ` begins a command, `> ` continues it, and the lines
up to the next command are all that it prints, on standard output and standard error together.
Some change files, so the working directory must be a copy of tests/data.
"""
import difflib
import re
import subprocess
import sys
from pathlib import Path
from typing import Iterator

ROFF = {"-": "-", "e": "\\", "\\": "\\", "&": "", "(aq": "'", "(dq": '"', "(ha": "^", "(ti": "~",
        "(ga": "`", "(rs": "\\", "t": "\t"}


def unescape(match: re.Match[str]) -> str:
    return chr(int(match[2], 16)) if match[2] else ROFF[match[1]]


def blocks(path: Path) -> list[str]:
    text = path.read_text(encoding="utf-8")
    if path.suffix == ".md":
        return re.findall(r"^```console\n(.*?)^```$", text, re.DOTALL | re.MULTILINE)
    found = re.findall(r"^\.EX\n(.*?)^\.EE$", text, re.DOTALL | re.MULTILINE)
    return [re.sub(r"\\(\(..|\[u([0-9A-F]+)\]|.)", unescape, block) for block in found
            if block.startswith("$ ")]


def examples(path: Path) -> Iterator[tuple[str, str]]:
    for block in blocks(path):
        for match in re.finditer(r"^\$ (.*\n(?:> .*\n)*)((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
            yield match[1].replace("\n> ", "\n"), match[2]


def visible_lines(text: str) -> list[str]:
    text = re.sub(r"^((?:---|\+\+\+) .*)\t$", r"\1", text, flags=re.MULTILINE)  # a diff's heading
    return text.rstrip("\n").expandtabs().split("\n")


def main() -> None:
    if Path.cwd().is_relative_to(Path(__file__).resolve().parents[1]):
        sys.exit("the examples change files: run them in a copy of tests/data, outside tests")
    count = failures = 0
    for command, wanted in examples(Path(sys.argv[1])):
        got = subprocess.run(["bash", "-c", command], stdin=subprocess.DEVNULL, timeout=120,
                             stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
        difference = list(difflib.unified_diff(
            visible_lines(wanted), visible_lines(got.stdout.decode()), "shown", "got", lineterm=""))
        count += 1
        if difference:
            failures += 1
            print("$ " + command + "\n".join(difference))
    if failures > 0 or count == 0:
        sys.exit(f"{failures} of {count} examples are wrong")


if __name__ == "__main__":
    main()
