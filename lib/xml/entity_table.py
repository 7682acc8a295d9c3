"""Prints the tables of entities.c, from Python's copy of HTML's list."""

from html.entities import html5

SLOTS = 8192


def hash_of(name: str) -> int:
    total = 0
    for byte in name.encode():
        total = (total + byte) * 0x9E3779B1 % 2**32
    return total >> 16


def main() -> None:
    entities = {name[:-1]: text for name, text in html5.items() if name.endswith(";")}
    slots = [0] * SLOTS
    print("static const Entity entities[] = {")
    for index, (name, text) in enumerate(sorted(entities.items())):
        escaped = "".join(f"\\x{byte:02X}" for byte in text.encode())
        print(f'    {{"{name}", "{escaped}", {int(name in html5)}}},')
        slot = hash_of(name)
        while slots[slot % SLOTS] != 0:
            slot += 1
        slots[slot % SLOTS] = index + 1
    print("};")
    print(f"static const uint16_t slots[] = {{{', '.join(map(str, slots))}}};")


if __name__ == "__main__":
    main()
