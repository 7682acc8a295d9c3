"""The papers' own experiments, with xpq's plan as translated and optimised, beside the peers."""
from corpus import made_file, pugi
from timing import Options, heading, require_agreement, row, time_best

LIMIT = 10


def compare(options: Options, label: str, shown: str, nodes: str, file: str) -> None:
    query, top_down = f"count({nodes})", [*options.xpq, "--engine=top-down"]
    timings = time_best([[*top_down, query, file], [*top_down, "--no-optimize", query, file],
                         [pugi(), query, file], ["xmllint", "--xpath", query, file]],
                        options.runs, LIMIT)
    require_agreement(query, timings)
    row(label, shown, *(timing.seconds for timing in timings))


def tree(fanout: int, height: int) -> str:
    return "<a>%s</a>" % (tree(fanout, height - 1) * fanout if height > 0 else "")


def countries() -> str:
    """About 2^15 nodes, as many as the paper's extract of Mondial."""
    cities = "<city><name>c</name></city>" * 42
    return "<mondial>%s</mondial>" % "".join(
        f'<country population="{i * 10007}">{cities}</country>' for i in range(256))


def papers(options: Options) -> bool:
    columns = "xpq s", "as translated s", "pugixml s", "xmllint s"
    heading("Fanout", "Axes", *columns)
    for axes in ["descendant"], ["descendant"] * 2, ["descendant", "following"], \
            ["descendant", "following", "descendant"]:
        for fanout in 4, 5, 6:
            file = made_file(f"tree-{fanout}.xml", lambda: tree(fanout, 5))
            compare(options, str(fanout), "/".join(axes), "".join(f"/{a}::a" for a in axes), file)

    heading("Context", "Query", *columns)
    file = made_file("countries.xml", countries)
    for path in ("./country", "descendant-or-self::node()",
                 "./country[@population >= 1000000][position() > (last() div 2)]"):
        compare(options, "`/mondial`", f"`{path}`", f"/mondial/{path}", file)

    heading("Length", "Query", *columns)
    file = made_file("pair.xml", lambda: "<a><b/><b/></a>")
    for length in 10, 20, 200:
        compare(options, str(length), "`//a/b/parent::a/b...`",
                "//a/b" + "/parent::a/b" * length, file)
    for length in 10, 20, 30, 200:
        compare(options, str(length), "`//a/b[count(parent::a/b[...]) > 1]`",
                "//a/b" + "[count(parent::a/b" * length + ") > 1]" * length, file)
    return True
