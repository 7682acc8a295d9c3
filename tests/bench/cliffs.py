"""Inputs and queries that defeat a narrow fast path: time, memory, growth and the use of cores.

Answers are checked against xpq's plainest way, since pugixml expands no entities.
"""
import shlex
import subprocess
from pathlib import Path
from statistics import geometric_mean

from corpus import cached, pugi, real_files
from lookalikes import lookalike, reading_options
from real import ROWS
from shapes import MOST_GROWTH, MOST_SECONDS
from timing import (HUGE_PAGES, Options, heading, last_peak_mb, plain_answer, require_agreement,
                    row, serial_seconds, spread, time_best, time_once, with_peak)

LEAST_LEAD, MOST_OVER_UNPACKER, MOST_MB, MOST_SERIAL_SHARE = 4, 1.6, 32, 0.12

HUNDRED_IDS = " or ".join(f"@id = 'o{200000 + i * 97}'" for i in range(100))
WILD = [
    ("posts", "//row[contains(@Body, 'ta ')]/@Id"),
    ("wiki", "//page[contains(revision/text, 'ref>ta')]/title"),
    ("osm", "//tag[@v = 'cafe']/../@id"),
    ("pubmed", "//*[local-name() = 'PMID' and . = 5]"),
    ("dblp", "//article[year = 2001]/author"),
    ("jmdict", "//entry[sense/gloss[@xml:lang = 'ger'][starts-with(., 'e')]]/sense/pos"),
    ("health", "count(//Record[@type = 'StepCount'][@value > 100])"),
    ("sheet", "//c[@t = 's']/v"),
    ("sparse", "count(//row[@col7 > 9000])"),
    ("xbrl", "//*[@contextRef = 'c5']"),
    ("plist", "//dict[key = 'Name']/integer"),
    ("svg", "//rect/@id"),
    ("junit", "count(//testcase)"),
    ("shop", f"//order[{HUNDRED_IDS}]/total"),
]

# (kind, how it is packed, the fastest unpacker, which only checks and writes nothing)
PACKED = [
    ("wiki", "gzip -c", "igzip -t"),
    ("osm", "gzip -c", "igzip -t"),
    ("wiki", "lbzip2 -c", "lbzip2 -t"),
    ("osm", "xz -T2 -1 -c", "xz -T0 -t"),
    ("osm", "zstd -q -c", "zstd -q -t"),
]

# The rest are (kind, xpq's arguments).
BOUNDED = [
    ("osm", """'//tag[@v = "cafe"]/..'"""),
    ("plist", """'//dict[key = "Name"]'"""),
    ("pubmed", """'//*[contains(text(), "ta e")]'"""),
    ("pubmed", """-c '//*[. = "etao"]'"""),
    ("pubmed", """-c '//*[matches(., "ETAO.*nshr", "i")]'"""),
    ("gpx", """'//trk[starts-with(name, "b")]//trkpt'"""),
    ("gpx", "//trk -F name -F 'sum(.//ele)' -F 'max(.//ele)'"),
    ("shop", """'/shop[meta/currency = "USD"]/order'"""),
    ("wiki", "//revision -F ../title -F text"),
    ("plist", "//key -F . -F 'following-sibling::*[1]'"),
    ("sheet", "//c -F ../@r -F 'count(preceding-sibling::c)' -F v"),
    ("shop", "--pretty /"),
    ("shop", "-e //customer/name -e //order"),
    ("shop", "-m1 --why //order"),
    ("junit", "-s //system-out"),
    ("svg", "//rect/@id"),
    ("names", "-c '/r/*'"),
]

GROWTH = [
    ("book", "//a -F '(preceding::h1 | preceding::h2)[last()]'"),
    ("book", """-c '//p[contains(ancestor::body, "etaoin shrd")]'"""),
    ("gpx", "-c '//trkpt[ele > avg(ancestor::trk//ele)]'"),
    ("shop", "//order/total -F '. div sum(ancestor::shop//total)'"),
    ("shop", "//order/total -F 'sum(preceding::total)'"),
    ("shop", "//order -F 'sum(total | preceding-sibling::order/total)'"),
    ("shop", "-c '//order[@id = (preceding-sibling::* | following-sibling::*)/@id]'"),
    ("shop", "-c '//order[(preceding::order/@customer)[last()] = @customer]'"),
    ("shop", "//order -F @id -F '//customer[@id = current()/@customer]/name'"),
    ("shop", "'for $c in distinct-values(//@customer) return sum(//order[@customer = $c]/qty)'"),
    ("shop", "-c '//order[some $c in //customer satisfies $c/@id = @customer]'"),
    ("members", "//field -F '//class[contains-token(@members, current()/@id)]/@name'"),
    ("members", """//field -F '//class[contains(concat(" ", @members, " "), """
                """concat(" ", current()/@id, " "))]/@name'"""),
    ("shop", "//order -F 'count(preceding-sibling::order[qty = current()/qty])'"),
    ("shop", "//order --sort-desc total --sort @id -F @id"),
    ("book", "//h1 -F 'count(following-sibling::p[preceding-sibling::h1[1] is current()])'"),
    ("sheet", "//c -F '/worksheet/sheetData/row[current()/v mod 100 + 1]/@r'"),
]

SERIAL = [["//software"], ["//rom/@sha1"], ["//rom", "--csv", *ROWS]]


def wild(options: Options) -> bool:
    ratios, to_floor = [], []
    heading("File", "Query", "xpq s", "pugixml s", "times faster", "wc -l s")
    for kind, query in WILD:
        file = lookalike(kind)
        ours = ["-s", query, *reading_options(kind), file]
        commands = [[*options.xpq, *ours], [*HUGE_PAGES, pugi(), query, file], ["wc", "-l", file]]
        xpq, peer, floor = time_best(commands, options.runs)
        require_agreement(query, [xpq, plain_answer(options, ours)])
        ratios.append(peer.seconds / xpq.seconds)
        to_floor.append(xpq.seconds / floor.seconds)
        shown = query.replace(HUNDRED_IDS, "@id = 'o200000' or ...")
        row(kind, f"`{shown}`", xpq.seconds, peer.seconds, f"{ratios[-1]:.1f}", floor.seconds)
    print(f"\nMedians: {spread(ratios)} times pugixml's speed, "
          f"{spread(to_floor)} times the time of wc -l.")
    print(f"The geometric mean of the first is {geometric_mean(ratios):.1f}.")
    return geometric_mean(ratios) >= LEAST_LEAD and min(ratios) >= 1


def packed(options: Options) -> bool:
    ratios, query = [], "count(/*/*)"
    heading("File", "Packed by", "xpq s", "Unpacker", "s", "xpq over that")
    for kind, packer, unpacker in PACKED:
        plain = lookalike(kind)
        # igzip goes by the suffix.
        name = f"{Path(plain).name}.{'gz' if 'gzip' in packer else packer.split()[0]}"
        file = cached(name, lambda: subprocess.check_output([*packer.split(), plain]))
        xpq, floor = time_best([[*options.xpq, query, file], [*unpacker.split(), file]],
                               options.runs)
        require_agreement(query, [xpq, time_once([*options.xpq, query, plain])])
        ratios.append(xpq.seconds / floor.seconds)
        row(kind, f"`{packer}`", xpq.seconds, f"`{unpacker}`", floor.seconds, f"{ratios[-1]:.2f}")
    print(f"\nMedian: {spread(ratios, '.2f')} times the unpacker's time. "
          f"The geometric mean is {geometric_mean(ratios):.2f}.")
    return geometric_mean(ratios) <= MOST_OVER_UNPACKER


def serial(options: Options) -> bool:
    """The share of the CPU time that is spent where only one thread can be."""
    shares = []
    heading("Arguments", "CPU s", "serial s", "share")
    for arguments in SERIAL:
        command = [*options.xpq, "-j2", *arguments, *real_files("mame.xml")]
        cpu, alone = serial_seconds(command, options.runs)
        shares.append(alone / cpu)
        row(f"`{shlex.join(arguments)}`", cpu, alone, f"{shares[-1]:.0%}")
    return max(shares) <= MOST_SERIAL_SHARE


def bounded(options: Options) -> bool:
    """Queries whose answer depends on an element that spans the file."""
    peaks = []
    heading("File", "Arguments", "file s", "MB", "pipe s", "MB")
    for kind, line in BOUNDED:
        file, arguments = lookalike(kind), shlex.split(line)
        wanted, cells = plain_answer(options, [*arguments, file]), list[float]()
        for script in '"$@" "$0"', 'cat "$0" | "$@"':
            timing = time_once(["sh", "-c", script, file, *with_peak([*options.xpq, *arguments])])
            require_agreement(line, [timing, wanted])
            peaks.append(last_peak_mb())
            cells += [timing.seconds, round(peaks[-1])]
        row(kind, f"`{line}`", *cells)
    return max(peaks) < MOST_MB


def growth(options: Options) -> bool:
    """Reports and joins. Answers are checked on 50 KB, against the plan as translated."""
    failures = 0
    heading("File", "Arguments", "s at 1 MB", "at 10 MB", "growth")
    for kind, line in GROWTH:
        arguments, sample = shlex.split(line), lookalike(kind, 50_000)
        require_agreement(line, [time_once([*options.xpq, *arguments, sample]),
                                 plain_answer(options, ["--no-optimize", *arguments, sample])])
        small, large = time_best([[*options.xpq, *arguments, lookalike(kind, size)]
                                  for size in (1_000_000, 10_000_000)], options.runs, 5)
        ratio = large.seconds / small.seconds
        failures += not (ratio <= MOST_GROWTH and large.seconds < MOST_SECONDS)
        row(kind, f"`{line}`", small.seconds, large.seconds, f"{ratio:.1f}")
    return failures == 0


def html(options: Options) -> bool:
    """On this page the two parsers build the same tree."""
    query, file = "count(//a[@href = '#h10'])", lookalike("book")
    ours = with_peak([*options.xpq, "--html", query, file])
    theirs = with_peak(["xmllint", "--html", "--huge", "--xpath", query, file])
    heading("Program", "s", "MB/s", "MB")
    timings = []
    for name, command in ("xpq --html", ours), ("xmllint --html", theirs):
        timings += time_best([command], options.runs)
        seconds = timings[-1].seconds
        row(name, seconds, round(Path(file).stat().st_size / 1e6 / seconds), round(last_peak_mb()))
    require_agreement(query, timings)
    return timings[0].seconds < timings[1].seconds
