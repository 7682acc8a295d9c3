"""Prints Unicode's simple case mappings as C tables, so that no locale is needed to apply them."""
from typing import Callable


def simple_upper(letter: str) -> str:
    # Python gives the full mappings. Where the upper case is several letters, the simple one is the
    # title case, if that is a single letter.
    return next(mapped for mapped in (letter.upper(), letter.title(), letter) if len(mapped) == 1)


def simple_lower(letter: str) -> str:
    return letter.lower()[0]


def print_table(name: str, mapping: Callable[[str], str]) -> None:
    print(f"static const Mapping {name}[] = {{")
    for code in range(0x80, 0x20000):
        mapped = ord(mapping(chr(code)))
        if mapped != code:
            print(f"    {{{code:#x}, {mapped:#x}}},")
    print("};")


print_table("upper_cases", simple_upper)
print_table("lower_cases", simple_lower)
