"""Prints the rows of the table in entities.c, from Python's copy of HTML's list."""

from html.entities import html5


def main() -> None:
    entities = {name[:-1]: text for name, text in html5.items() if name.endswith(";")}
    for name, text in sorted(entities.items()):
        escaped = "".join(f"\\x{byte:02X}" for byte in text.encode())
        print(f'{{"{name}", "{escaped}"}},')


if __name__ == "__main__":
    main()
