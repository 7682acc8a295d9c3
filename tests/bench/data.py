"""XML to JSON and to tables: beside the plain search for the same nodes, and beside xmltodict."""
import json
import shlex

from corpus import operand
from source import BesidePlain
from timing import Options, heading, peak_mb, plain_answer, row, spread, time_best

# (input, the arguments, those of a plain search that prints about as much)
DATA = [
    ("mame.xml", "--to-json //software", "//software"),
    ("kanjidic.xml", "--to-json //character", "//character"),
    ("icons.xml", "--to-json //svg", "//svg"),
    ("mame.xml", "--to-json --pretty //software", "--pretty //software"),
    ("mame.xml", "--csv //rom", "--csv //rom -F @name -F @size -F @crc -F @sha1 -F @offset"),
    ("kanjidic.xml", "--csv //character", "//character"),
    ("cldr/", "--csv //territory", "--csv //territory -F @type -F @alt -F @draft -F ."),
    ("mame.xml", """'//software/map { "n": @name, "y": year, "d": description }'""",
     "--json //software -F n:=@name -F y:=year -F d:=description"),
]

# Debian's python3-xmltodict is for Debian's own Python.
XMLTODICT = ["/usr/bin/python3", "-c", "import json, sys, xmltodict; "
             "print(json.dumps(xmltodict.parse(open(sys.argv[1], 'rb'))))"]


def data(options: Options) -> bool:
    suite = BesidePlain(options)
    heading("Input", "Arguments", "s", "MB", "Plain search", "s", "The first over that")
    for name, line, plain in DATA:
        arguments = [*shlex.split(line), operand(name)]
        seconds, mb, plain_seconds, ratio = suite.measure(
            line, arguments, [*shlex.split(plain), operand(name)], plain_answer(options, arguments))
        row(name, f"`{line}`", seconds, mb, f"`{plain}`", plain_seconds, ratio)
    return suite.conclude()


def trimmed(text: bytes) -> object:
    """Parses JSON, and trims its texts as xmltodict does: of no-break spaces too."""
    def trim(members: dict[str, object]) -> dict[str, object]:
        def value(item: object) -> object:
            if isinstance(item, list):
                return list(map(value, item))
            return item.strip() or None if isinstance(item, str) else item
        found = {key: item if key[0] == "@" else value(item) for key, item in members.items()}
        return {key: item for key, item in found.items() if key != "#text" or item}
    return json.loads(text, object_hook=trim)


def xmltodict(options: Options) -> bool:
    ratios = []
    heading("File", "xpq s", "MB", "xmltodict s", "MB", "times faster")
    for name in ("kanjidic.xml", "dacco.xml", "mame.xml"):
        commands = [[*options.xpq, "--to-json", "/", operand(name)], [*XMLTODICT, operand(name)]]
        ours, theirs = time_best(commands, options.runs, limit=30)
        if trimmed(ours.output) != trimmed(theirs.output):
            raise SystemExit(f"the answers differ on {name}")
        ratios.append(theirs.seconds / ours.seconds)
        row(name, ours.seconds, round(peak_mb(commands[0])), theirs.seconds,
            round(peak_mb(commands[1])), f"{ratios[-1]:.0f}")
    print(f"\nMedian: {spread(ratios, '.0f')} times xmltodict's speed.")
    return min(ratios) >= 1
