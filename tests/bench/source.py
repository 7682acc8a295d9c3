"""Showing the source, beside the plain search for the same nodes; and --well-formed."""
import math
import shlex
from statistics import median

from corpus import operand
from timing import (Options, heading, last_peak_mb, require_agreement, row, spread, time_best,
                    time_once, with_peak)

MOST_OVER_PLAIN, MOST_MB = 1.5, 32

# (input, the query, the options that show the source, those of the plain search)
SOURCE = [
    ("mame.xml", "//rom/@sha1", "--column", "-n"),
    ("mame.xml", "//software", "--source", ""),
    ("mame.xml", "//rom", "--vimgrep", "-Hn"),
    ("mame.xml", '//description[contains(., "Mario")]', "-C2", "-n"),
    ("mame.xml", "//year", "-nC2", "-n"),
    ("cldr.xml", "//text()[contains(., 'bicycle')]", "--vimgrep", "-Hn"),
    ("icons.xml", "//circle", "--vimgrep", "-Hn"),
    ("kanjidic.xml", "//*", "-nC1", "-n"),
    ("mame.xml.gz", "//software", "--source", ""),
    ("pydoc/", "//a/@href", "--html --column", "--html -n"),
    ("pydoc/", '//text()[contains(., "deprecated")]', "--html -nC1", "--html -n"),
]


def source(options: Options) -> bool:
    ratios, peaks = [], []
    heading("Input", "Query", "Options", "s", "MB", "Plain options", "s", "The first over that")
    for name, query, shown, plain in SOURCE:
        arguments = [*shlex.split(shown), query, operand(name)]
        ours = [*options.xpq, *arguments]
        showing, searching = time_best(
            [ours, [*options.xpq, *shlex.split(plain), query, operand(name)]], options.runs)
        loaded = time_once([options.xpq[0], "--engine=top-down", "-j1", *arguments])
        require_agreement(query, [showing, loaded, time_once(with_peak(ours))])
        if not showing.output or not searching.output:
            raise SystemExit(f"xpq found nothing for {query}")
        peaks.append(last_peak_mb())
        ratios.append(showing.seconds / searching.seconds)
        row(name, f"`{query}`", f"`{shown}`", showing.seconds, round(peaks[-1]),
            f"`{plain}`" if plain else "", searching.seconds, f"{ratios[-1]:.1f}")
    print(f"\nMedians: {spread(ratios)} times the time of the plain search, and "
          f"{spread(peaks, '.0f')} MB.")
    return median(ratios) <= MOST_OVER_PLAIN and max(peaks) <= MOST_MB


def checking(options: Options) -> bool:
    ratios = []
    heading("File", "xpq s", "xmllint s", "times faster", "wc -l s")
    for name in ("mame.xml", "cldr.xml", "kanjidic.xml"):
        xpq, xmllint, wc = time_best([[*options.xpq, "--well-formed", operand(name)],
                                      ["xmllint", "--noout", "--stream", operand(name)],
                                      ["wc", "-l", operand(name)]], options.runs)
        if math.inf in (xpq.seconds, xmllint.seconds):
            raise SystemExit(f"xpq or xmllint finds a fault in {name}")
        ratios.append(xmllint.seconds / xpq.seconds)
        row(name, xpq.seconds, xmllint.seconds, f"{ratios[-1]:.1f}", wc.seconds)
    print(f"\nMedian: {spread(ratios)} times xmllint's speed.")
    return min(ratios) >= 1
