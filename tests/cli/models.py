"""Compares --to-json and --csv without fields with plain, recursive models, on random documents.

Usage: models.py json|table. It writes its files in the working directory.
"""
import csv
import io
import json
import os
import random
import re
import subprocess
import sys
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

SPACE = " \t\r\n"
NAMES = ["a", "b", "name", "file", "p:a", "é"]
TEXTS = ["1", " 007 ", "x, y", 'say "hi"', "=1+1", "-5", "-x", "a\\b", "two\nlines", "\u00a0", "😀"]
CHANCE = random.Random(int(os.environ.get("XPQ_TEST_SEED", "1")))


def some_text(percent: int) -> str:
    return CHANCE.choice(TEXTS if CHANCE.randrange(100) < percent else ["", "", "\n  "])


def fill(element: Element, depth: int) -> None:
    for name in CHANCE.sample(NAMES, CHANCE.choice([0, 0, 1, 3])):
        element.set(name, some_text(80))
    for _ in range(CHANCE.choice([0, 0, 1, 2, 5]) if depth > 0 else 0):
        child = SubElement(element, CHANCE.choice(NAMES))
        child.tail = some_text(3)
        fill(child, depth - 1)
    element.text = some_text(5 if len(element) else 70)


def own_text(element: Element) -> str:
    return "".join([element.text or "", *(child.tail or "" for child in element)]).strip(SPACE)


def as_json(element: Element, arrays: list[str]) -> Any:
    members: dict[str, Any] = {"@" + name: value for name, value in element.items()}
    for name in dict.fromkeys(child.tag for child in element):
        values = [as_json(child, arrays) for child in element if child.tag == name]
        members[name] = values if len(values) > 1 or name in arrays or "*" in arrays else values[0]
    text = own_text(element)
    return {**members, "#text": text} if members and text else members or text or None


def cells(element: Element, path: str) -> dict[str, str]:
    found = {f"{path}/@{name}": value for name, value in element.items()}
    if own_text(element) or (path != "." and not len(element) and not element.attrib):
        found[path] = "".join(element.itertext())
        if path != ".":
            return found
    for index, child in enumerate(element):
        ordinal = sum(other.tag == child.tag for other in element[:index + 1])
        found |= cells(child, f"{path}/{child.tag}" + (f"[{ordinal}]" if ordinal > 1 else ""))
    return found


def as_table(rows: list[tuple[str, Element]], names_files: bool) -> list[list[str]]:
    def name(path: str) -> str:
        short = re.sub(r"^\./@?", "", path)
        is_taken = path.startswith("./@") and "./" + short in paths
        return path if is_taken or (names_files and short == "file") else short

    def guarded(cell: str) -> str:
        return "'" + cell if re.match(r"[=+@\t\r]|-(?!\d+[ \n]*$)", cell) else cell

    found = [(file, cells(element, ".")) for file, element in rows]
    paths = dict.fromkeys(path for _, row in found for path in row)
    table = [["file", *map(name, paths)]]
    table += [[file, *(guarded(row.get(path, "")) for path in paths)] for file, row in found]
    return [row[0 if names_files else 1:] for row in table] if paths else []


def write_files(count: int) -> list[tuple[str, Element]]:
    rows = []
    for number in range(count):
        root = Element("r", {"xmlns:p": "urn:p"})
        depth = CHANCE.randrange(4)
        for _ in range(CHANCE.choice([1, 3, 20, 5000 >> depth])):
            fill(SubElement(root, "row"), depth)
            rows.append((f"{number}.xml", root[-1]))
        with open(f"{number}.xml", "wb") as file:
            file.write(tostring(root, "utf-8"))
    return rows


def check_once(part: str) -> None:
    count = CHANCE.choice([1, 1, 3])
    rows = write_files(count)
    command = ["xpq", "-e//row", f"-j{CHANCE.choice([1, 2, 5])}"]
    command += [f"{number}.xml" for number in range(count)]
    command += CHANCE.choice(["", "", "--engine=top-down", "--sort 1", "-e //none"]).split()
    arrays, indent = CHANCE.choice(["", "a p:a", "*"]).split(), CHANCE.choice([None, 2])
    if part == "json":
        command += ["--to-json", *(f"--array={a}" for a in arrays), *["--pretty"] * bool(indent)]
    else:
        command += ["--csv"]
    got = subprocess.run(command, check=True, capture_output=True).stdout.decode()
    if part == "json":
        separators = (",", ": " if indent else ":")
        same = got == "".join(json.dumps(as_json(row, arrays), ensure_ascii=False, indent=indent,
                                         separators=separators) + "\n" for _, row in rows)
    else:
        same = list(csv.reader(io.StringIO(got, newline=""))) == as_table(rows, count > 1)
    if not same:
        sys.exit(f"differs from the model: {command}")


for _ in range(max(3, int(25 * float(os.environ.get("XPQ_TEST_SCALE", "1"))))):
    check_once(sys.argv[1])
