"""Commands that people type, on real files, beside the least that reading those files can cost."""
import os
import shlex
from statistics import median

from corpus import CACHE, operand, real_files
from timing import (Options, heading, last_peak_mb, plain_answer, require_agreement, row,
                    serial_seconds, spread, time_best, time_once, with_peak)

MOST_OVER_WC, MOST_MB, MOST_SERIAL_SHARE = 6, 64, 0.15

# (input, xpq's arguments, ripgrep's if it searches for text)
HABITS = [
    ("mame.xml", """-c '//*[contains(., "Mario")]'""", "Mario"),
    ("mame.xml", """'//*[contains(text(), "Mario")]'""", "Mario"),
    ("handbook.xml", """-p '//*[contains(lower-case(text()), "apt-get")]'""", "-i apt-get"),
    ("cldr.xml", """-c '//*[matches(., "bicycle", "i")]'""", "-i bicycle"),
    ("scap.xml", """-ns '//*[text()[contains(., "PermitRootLogin")]]'""", "PermitRootLogin"),
    ("handbook.xml", """-n '//text()[matches(., "apt-get (install|remove)")]'""",
     "'apt-get (install|remove)'"),
    ("icons.xml", """-n '//@*[contains(., "#5294e2")]'""", "'#5294e2'"),
    ("mame.xml", """'//description[contains(., "Mario")]/..'""", "Mario"),
    ("cldr.xml", """'//text()[contains(., "bicycle")]/..'""", "bicycle"),
    ("dacco.xml", """'//translation[@gender = "f"]/..'""", ""),
    ("icons.xml", "-p //circle", ""),
    ("mame.xml", "--json //rom/@sha1", ""),
    ("dacco.xml", "--json -x //Entry", ""),
    ("mame.xml", "/", ""),
    ("icons.xml", "--pretty /", ""),
    ("mame.xml", "//software --sort description -F @name", ""),
    ("icons.xml", "'distinct-values(//*/name())'", ""),
    ("mame.xml", "--outline", ""),
    ("cldr/", "--slurp 'distinct-values(//@draft)'", ""),
    ("mame.xml", "--strict 'count(//rom)'", ""),
    ("javadoc/", "--html //a/@href", ""),
    ("handbook/", "--html -s --css h2.title", ""),
    ("pydoc/", """--html -n '//text()[contains(., "deprecated")]'""", "-g '*.html' deprecated"),
]


def line_counter(name: str) -> list[str]:
    """A folder may hold more names than a command line."""
    listing = CACHE / "names"
    listing.write_bytes(b"\0".join(map(os.fsencode, real_files(name))))
    return ["wc", "-l", f"--files0-from={listing}"]


def habits(options: Options) -> bool:
    over_wc, over_rg, shares, peaks = [], [], [], []
    heading("Input", "Arguments", "xpq s", "MB", "serial", "wc -l s", "xpq over that", "rg -c s",
            "xpq over that")
    for name, line, pattern in HABITS:
        arguments = [*shlex.split(line), operand(name)]
        ours = [*options.xpq, *arguments]
        ripgrep = ["rg", "--no-config", "--no-ignore", "-c", *shlex.split(pattern), operand(name)]
        xpq, wc, *rg = time_best([ours, line_counter(name), *[ripgrep] * bool(pattern)],
                                 options.runs)
        require_agreement(line, [xpq, plain_answer(options, arguments), time_once(with_peak(ours))])
        if not all(timing.output for timing in (xpq, wc, *rg)):
            raise SystemExit(f"xpq, wc or rg found nothing for {line}")
        peaks.append(last_peak_mb())
        cpu, alone = serial_seconds(ours, min(options.runs, 3))
        shares.append(alone / cpu)
        over_wc.append(xpq.seconds / wc.seconds)
        over_rg += [xpq.seconds / timing.seconds for timing in rg]
        row(name, f"`{line}`", xpq.seconds, round(peaks[-1]), f"{shares[-1]:.0%}", wc.seconds,
            f"{over_wc[-1]:.1f}", *((rg[0].seconds, f"{over_rg[-1]:.1f}") if rg else ("", "")))
    print(f"\nMedians: {spread(over_wc)} times the time of wc -l, and for text search "
          f"{spread(over_rg)} times that of rg -c;\n"
          f"a serial share of {spread(shares, '.0%')}, and {spread(peaks, '.0f')} MB.")
    return (median(over_wc) <= MOST_OVER_WC and median(shares) <= MOST_SERIAL_SHARE
            and max(peaks) <= MOST_MB)
