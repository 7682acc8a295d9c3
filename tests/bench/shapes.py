"""Queries that are quadratic if evaluated naively: the time at one size, and at ten times it."""
from collections.abc import Callable

from corpus import made_file, pugi
from timing import Options, heading, row, time_best

MOST_GROWTH, MOST_SECONDS = 15, 2

SIZES = {"flat": 50_000, "deep": 9_000, "bushy": 100_000}
DOCUMENTS: dict[str, Callable[[int], str]] = {
    "flat": lambda n: "<r>%s</r>" % "".join(
        f'<g id="{i}" k="{i // 2}"><v>{i}</v></g>' for i in range(n)),
    "deep": lambda n: "<a>" * n + "<b/>" + "</a>" * n,
    "bushy": lambda n: "<r>" + ("<a>" + "<a/>" * 10 + "</a>") * (n // 10) + "</r>",
}

# (document, the nodes to count, their number at size n)
SHAPES: list[tuple[str, str, Callable[[int], int]]] = [
    ("flat", "//g[following-sibling::g]", lambda n: n - 1),
    ("flat", "//g/following::v/preceding::g", lambda n: n - 1),
    ("flat", "//g/following-sibling::g[1]", lambda n: n - 1),
    ("flat", "//g/preceding::v[2]", lambda n: n - 2),
    ("flat", "//v/following::g[last()]", lambda n: 1),
    ("flat", "//g/following-sibling::*[position() != last()]", lambda n: n - 2),
    ("flat", "//g[not(following::v[. = 'none'])]", lambda n: n),
    ("flat", "//g[count(preceding-sibling::g) mod 2 = 0]", lambda n: n // 2),
    ("flat", "//g[@k = //g/@id]", lambda n: n),
    ("flat", "//g[not(@k = preceding-sibling::g/@k)]", lambda n: n // 2),
    ("flat", "//g[not(@id < ../g/@id)]", lambda n: 1),
    ("flat", "//g[@id * count(//g) >= sum(//g/@id)]", lambda n: n // 2),
    ("deep", "//a//a", lambda n: n - 1),
    ("deep", "//a[.//b]", lambda n: n),
    ("deep", "//a/ancestor::a[last()]", lambda n: 1),
    ("deep", "//a[count(ancestor::*) >= 10]", lambda n: n - 10),
    ("bushy", "/descendant::a/following::a/descendant::a", lambda n: n - 10),
    ("flat", "//g[not(following::g/@k = @k)]", lambda n: n // 2),
    ("flat", "//v[. = following::g/@k]", lambda n: n // 2),
    ("flat", "//g[v = ../g/@k]", lambda n: n // 2),
    ("flat", "//g[@k != following-sibling::*/@k]", lambda n: n - 2),
    ("flat", "//g[preceding::v > @k]", lambda n: n - 3),
    ("flat", "//g[@id + 1 = following::v]", lambda n: n - 1),
    ("flat", "//g[count(following::v) = count(preceding::g) + 1]", lambda n: 1),
    ("flat", "//g[sum(preceding-sibling::g/@id) >= 3]", lambda n: n - 3),
    ("flat", "//g[count(preceding-sibling::g[@k > 0] | following-sibling::g) > 0]", lambda n: n),
    ("flat", "//g[count(following-sibling::g[position() > 1]) = 1]", lambda n: 1),
    ("flat", "//g/preceding-sibling::g[last() - 1]", lambda n: 1),
    ("flat", "//g/preceding::*[position() > last() div 2]", lambda n: n - 1),
    ("flat", "//g/following-sibling::g[@id = 'none'][1]", lambda n: 0),
    ("flat", "//g/following-sibling::g[position() > 1][1]", lambda n: n - 2),
    ("flat", "//g[following-sibling::g[last()]/@id = @id + 1]", lambda n: 1),
    ("flat", "//g[../g[last()]/@k = @k]", lambda n: 2),
    ("flat", "//g[(preceding::v)[1] = 0]", lambda n: n - 1),
    ("flat", "//g[following::g[preceding::v[. = 'none']]]", lambda n: 0),
    ("flat", "//g[count(. | //g[@k = @id]) = 1]", lambda n: 1),
    ("flat", "//g[string(following::v[. > 5]) = '6']", lambda n: 6),
    ("flat", "//g[@id = max(../g/@id)]", lambda n: 1),
    ("flat", "//g[@id > max(preceding-sibling::g/@id)]", lambda n: n - 1),
    ("flat", "//v[ancestor::r/g/@k = .]", lambda n: n // 2),
    ("flat", "//g[count(../g[@k = 1]) = position()]", lambda n: 1),
    ("flat", "//g[@k = (preceding::g/@k | following::g/@k)]", lambda n: n),
    ("flat", "//g[count(following-sibling::g//v) = 1]", lambda n: 1),
    ("flat", "//g/following::g[last() - position() < 2]", lambda n: 2),
    ("flat", "//g/preceding-sibling::g[position() < 3][@id][last()]", lambda n: n - 2),
    ("flat", "//g[following-sibling::g[position() mod 2 = 0]]", lambda n: n - 2),
    ("flat", "//g[count(preceding::g[position() > 1]) = 1]", lambda n: 1),
    ("flat", "//g[@id = ../g[position() > 2]/@k]", lambda n: n // 2 - 1),
    ("flat", "//g[contains(.., 'none')]", lambda n: 0),
    ("deep", "//a[count(descendant::a) = count(ancestor::a) + 1]", lambda n: 1),
    ("deep", "//a/descendant::a[position() > 1]", lambda n: n - 2),
    ("deep", "//a/ancestor::*[position() < last()]", lambda n: n - 2),
    ("deep", "//a[not(ancestor::b)]/descendant::*[last()]", lambda n: 1),
    ("deep", "//a[count(ancestor::a[position() > 1]) > 0]", lambda n: n - 2),
    ("deep", "//a[name() = name(descendant::*[last()]) or lang('en')]", lambda n: 0),
    ("bushy", "//a[count(preceding::a) = 11]", lambda n: 2),
    ("bushy", "//a/preceding::a[1]/following-sibling::a[1]", lambda n: 9 * n // 10),
]


def shapes(options: Options) -> bool:
    failures = 0
    heading("Document", "Counted", "xpq s at n", "at 10 n", "growth",
            *["pugixml s at n", "xmllint s at n"] * options.peers)
    for shape, nodes, answer in SHAPES:
        query, sizes = f"count({nodes})", (SIZES[shape], 10 * SIZES[shape])
        files = [made_file(f"{shape}-{n}.xml", lambda: DOCUMENTS[shape](n)) for n in sizes]
        small, large = time_best([[*options.xpq, query, file] for file in files], options.runs, 5)
        for n, timing in zip(sizes, (small, large)):
            if timing.output and timing.output != b"%d\n" % answer(n):
                raise SystemExit(f"{query} at size {n}: {timing.output!r}, not {answer(n)}")
        peers = [[pugi(), query, files[0]], ["xmllint", "--huge", "--xpath", query, files[0]]]
        growth = large.seconds / small.seconds
        failures += not (growth <= MOST_GROWTH and large.seconds < MOST_SECONDS)
        row(shape, f"`{nodes}`", small.seconds, large.seconds, f"{growth:.1f}",
            *(timing.seconds for timing in time_best(peers * options.peers, 1, 10)))
    print(f"\n{len(SHAPES) - failures} of {len(SHAPES)} grow at most {MOST_GROWTH} times "
          f"and take under {MOST_SECONDS} s.")
    return failures == 0
