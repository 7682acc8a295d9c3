"""Speed and memory on real files, beside pugixml."""
import shlex
from pathlib import Path

from corpus import pugi, real_files
from timing import (HUGE_PAGES, Options, heading, last_peak_mb, peak_mb, require_agreement, row,
                    spread, time_best, time_once, with_peak)

EVERYDAY = [
    ("mame.xml", "count(//software[year = '1987'])"),
    ("mame.xml", "//software[publisher = 'Nintendo']/description"),
    ("mame.xml", "//rom/@sha1"),
    ("mame.xml", "//rom[@size > 1000000]/ancestor::software[1]/@name"),
    ("mame.xml", "count(//software[count(part) > 2 * count(../software[1]/part)])"),
    ("cldr.xml", "//annotation[contains(., 'cat')]/@cp"),
    ("cldr.xml", "count(//*[@draft])"),
    ("kanjidic.xml", "//character[misc/grade = 1]/literal"),
    ("kanjidic.xml", "sum(//character/misc/stroke_count[1])"),
    ("cldr/", "//territory[@type = 'JP']"),
]

ROWS = ["-F", "@name", "-F", "@size", "-F", "@crc"]
# (what it tries, file, the command that feeds xpq and the one that feeds pugixml, options, query)
GENERAL: list[tuple[str, str, str, str, list[str], str]] = [
    ("namespaces", "gir.xml", "", "", [], "//method[@c:identifier]/return-value/type/@c:type"),
    ("namespace URIs", "gir.xml", "", "", [], "count(//*[contains(namespace-uri(), 'glib')])"),
    ("long text", "text.xml", "", "", [], "//page[contains(text, 'ref> eat')]/title"),
    ("long text, printed", "text.xml", "", "", [], "//text"),
    ("whole elements", "kanjidic.xml", "", "", ["-x"], "//character"),
    ("whole elements", "cldr.xml", "", "", ["-x"], "//unit"),
    ("rows", "mame.xml", "", "", ROWS, "//rom[not(contains(@name, '\\'))]"),
    ("pipe", "mame.xml", "cat", "cat", [], "//rom/@sha1"),
    ("gzip", "mame.xml.gz", "", "zcat", [], "//rom/@sha1"),
    ("cannot stream", "mame.xml", "", "", [],
     "count(//part[count(*) > count(../../software[1]/part)])"),
    ("every node", "mame.xml", "", "", [], "count(//node()[. = ../@name])"),
]


def everyday(options: Options) -> bool:
    ratios, to_floor = [], []
    heading("File", "Query", "xpq s", "MB", "pugixml s", "MB", "times faster", "wc -l s")
    for name, query in EVERYDAY:
        files = real_files(name)
        ours, theirs = [*options.xpq, "-hs", query, *files], [*HUGE_PAGES, pugi(), query, *files]
        our_mb, their_mb = peak_mb(ours), peak_mb(theirs)
        xpq, peer, floor = time_best([ours, theirs, ["wc", "-l", *files]], options.runs)
        require_agreement(query, [xpq, peer])
        ratios.append(peer.seconds / xpq.seconds)
        to_floor.append(xpq.seconds / floor.seconds)
        row(name, f"`{query}`", xpq.seconds, round(our_mb), peer.seconds, round(their_mb),
            f"{ratios[-1]:.1f}", floor.seconds)
    print(f"\nMedians: {spread(ratios)} times pugixml's speed, "
          f"{spread(to_floor)} times the time of wc -l.")
    return min(ratios) >= 1


def fed(feeder: str, file: str, command: list[str]) -> list[str]:
    if not feeder:
        return [*command, file]
    return ["sh", "-c", f"{feeder} {shlex.quote(file)} | {shlex.join(command)} -"]


def general(options: Options) -> bool:
    ratios = []
    heading("Kind", "File", "Query", "xpq s", "pugixml s", "times faster")
    for kind, name, our_feeder, their_feeder, flags, query in GENERAL:
        file = real_files(name)[0]
        ours = fed(our_feeder, file, [*options.xpq, *(flags or ["-s"]), query])
        theirs = fed(their_feeder, file, [*HUGE_PAGES, pugi(), *flags, query])
        xpq, peer = time_best([ours, theirs], options.runs)
        require_agreement(query, [xpq, peer])
        ratios.append(peer.seconds / xpq.seconds)
        row(kind, name, f"`{query}`", xpq.seconds, peer.seconds, f"{ratios[-1]:.1f}")
    return min(ratios) >= 1


def startup(options: Options) -> bool:
    query, file = "count(//item[@id > 5])", real_files("small.xml")[0]
    commands = [[*options.xpq, query, file], ["xmllint", "--xpath", query, file],
                [pugi(), query, file]]
    timings = time_best(commands, 100 * options.runs)
    require_agreement(query, timings)
    heading("File", "xpq ms", "xmllint ms", "pugixml ms")
    row("5 KB", *(f"{1000 * timing.seconds:.2f}" for timing in timings))
    return timings[0].seconds <= timings[1].seconds


def memory(options: Options) -> bool:
    """mame.xml is repeated inside one root element to make the larger inputs."""
    mame = real_files("mame.xml")[0]
    megabytes = Path(mame).stat().st_size / 2**20
    query = "//rom[@size > 1000000]/ancestor::software[1]/@name"
    heading("Input", "Engine", "Query", "s", "MB")

    def copies(count: int) -> str:
        body = f"tail -n +2 {shlex.quote(mame)}"
        return f"(echo '<r>'; for i in $(seq {count}); do {body}; done; echo '</r>')"

    def report(what: str, engine: str, xpath: str, file: str, feeder: str = "") -> bytes:
        command = with_peak([*options.xpq, f"--engine={engine}", xpath, file])
        timing, = time_best([["sh", "-c", feeder + shlex.join(command)]], options.runs, 600)
        require_agreement(xpath, [timing])
        figures.append((timing.seconds, last_peak_mb()))
        row(what, engine, f"`{xpath}`", timing.seconds, round(last_peak_mb()))
        return timing.output

    figures: list[tuple[float, float]] = []
    large = Path(mame).with_name("large.xml")
    time_once(["sh", "-c", f"{copies(10)} > {shlex.quote(str(large))}"])
    report("105 MB file", "top-down", "count(//node() | //@*)", mame)
    streamed = report("1 GB file", "stream", query, str(large))
    loaded = report("1 GB file", "top-down", query, str(large))
    piped = report("5 GB pipe", "stream", query, "-", copies(50) + " | ")
    large.unlink()
    if streamed != loaded or piped != 5 * streamed:
        raise SystemExit("the engines' answers differ")
    (_, whole_mb), (stream_s, file_mb), (load_s, _), (_, pipe_mb) = figures
    return whole_mb < 2.5 * megabytes and max(file_mb, pipe_mb) < 32 and stream_s <= load_s
