"""Prints Unicode's simple case mappings as C tables, so that no locale is needed to apply them."""
from typing import Callable


def simple_upper(letter: str) -> str:
    # Python gives the full mappings. Where the upper case is several letters, the simple one is the
    # title case, if that is a single letter.
    return next(mapped for mapped in (letter.upper(), letter.title(), letter) if len(mapped) == 1)


def simple_lower(letter: str) -> str:
    return letter.lower()[0]


PAGE = 128


def print_table(name: str, mapping: Callable[[str], str]) -> None:
    """For each page of codes its row, and in that what to add to each code. Most share row 0."""
    rows = {(0,) * PAGE: 0}
    pages = []
    for first in range(0, 0x20000, PAGE):
        row = tuple(ord(mapping(chr(code))) - code for code in range(first, first + PAGE))
        pages.append(rows.setdefault(row, len(rows)))
    print(f"static const uint8_t {name}_rows[] = {{{', '.join(map(str, pages))}}};")
    print(f"static const int32_t {name}_steps[][CASE_PAGE] = {{")
    for row in rows:
        print(f"    {{{', '.join(map(str, row))}}},")
    print("};")


print(f"enum {{ CASE_PAGE = {PAGE} }};")
print_table("upper", simple_upper)
print_table("lower", simple_lower)
