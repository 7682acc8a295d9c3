"""Showing the source, beside the plain search for the same nodes; and --well-formed."""
import math
import shlex
from statistics import median

from corpus import operand
from timing import (Options, Timing, heading, last_peak_mb, require_agreement, row, spread,
                    time_best, time_once, with_peak)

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


class BesidePlain:
    """Times commands beside plain searches, and judges them all by the two targets."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.ratios: list[float] = []
        self.peaks: list[float] = []

    def measure(self, label: str, arguments: list[str], plain: list[str],
                reference: Timing) -> tuple[float, int, float, str]:
        """Gives the command's seconds and MB, the plain search's seconds, and the ratio."""
        ours = [*self.options.xpq, *arguments]
        timed, searching = time_best([ours, [*self.options.xpq, *plain]], self.options.runs)
        require_agreement(label, [timed, reference, time_once(with_peak(ours))])
        if not timed.output or not searching.output:
            raise SystemExit(f"xpq found nothing for {label}")
        self.peaks.append(last_peak_mb())
        self.ratios.append(timed.seconds / searching.seconds)
        return timed.seconds, round(self.peaks[-1]), searching.seconds, f"{self.ratios[-1]:.1f}"

    def conclude(self) -> bool:
        print(f"\nMedians: {spread(self.ratios)} times the time of the plain search, and "
              f"{spread(self.peaks, '.0f')} MB.")
        return median(self.ratios) <= MOST_OVER_PLAIN and max(self.peaks) <= MOST_MB


def source(options: Options) -> bool:
    suite = BesidePlain(options)
    heading("Input", "Query", "Options", "s", "MB", "Plain options", "s", "The first over that")
    for name, query, shown, plain in SOURCE:
        arguments = [*shlex.split(shown), query, operand(name)]
        loaded = time_once([options.xpq[0], "--engine=top-down", "-j1", *arguments])
        seconds, mb, plain_seconds, ratio = suite.measure(
            query, arguments, [*shlex.split(plain), query, operand(name)], loaded)
        row(name, f"`{query}`", f"`{shown}`", seconds, mb, f"`{plain}`" if plain else "",
            plain_seconds, ratio)
    return suite.conclude()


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
