"""Changing documents: beside a plain search and a copy, and beside xmlstarlet and xmllint."""
import hashlib
import math
import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from corpus import CACHE, CLDR, operand
from source import MOST_MB, MOST_OVER_PLAIN
from timing import (Command, Options, Timing, heading, last_peak_mb, peak_mb, row, spread,
                    time_best, time_once, with_peak)

# Each needs a fresh copy of the directory.
MOST_RUNS_IN_PLACE = 2

# -P keeps the whitespace, as xpq does.
XMLSTARLET_ED = ["xmlstarlet", "ed", "-P"]


@dataclass
class Edit:
    file: str
    query: str
    ours: str
    theirs: str  # for xmlstarlet ed, with {} for the query
    is_piped: bool = False

    def our_arguments(self) -> list[str]:
        return [self.query, *shlex.split(self.ours)]

    def their_arguments(self) -> list[str]:
        return [word.format(self.query) for word in shlex.split(self.theirs)]

    def reading(self, command: Command) -> list[str]:
        if self.is_piped:
            return ["sh", "-c", 'cat "$0" | "$@"', operand(self.file), *command]
        return [*command, operand(self.file)]


SPARSE = '//software[@name = "smb"]/year'
EDITS = [
    Edit("mame.xml", SPARSE, "--set 2000", "-u {} -v 2000"),
    Edit("mame.xml", "//rom/@sha1", "--set 0", "-u {} -v 0"),
    Edit("mame.xml", '//software[publisher = "Nintendo"]', "--delete", "-d {}"),
    Edit("cldr.xml", "//@draft", "--delete", "-d {}"),
    Edit("kanjidic.xml", "//meaning[@m_lang]", "--delete", "-d {}"),
    Edit("mame.xml", "//software/year", "--insert-after '<seen/>'", "-a {} -t elem -n seen"),
    Edit("mame.xml", "//software/@supported", "--set yes --create",
         "-u {} -v yes -i '//software[not(@supported)]' -t attr -n supported -v yes"),
    Edit("mame.xml", SPARSE, "--set 2000 --diff", ""),
    Edit("kanjidic-utf16.xml", "//misc/grade", "--set 0", "-u {} -v 0"),
    Edit("mame.xml", "//rom/@sha1", "--set 0", "-u {} -v 0", is_piped=True),
]

# The first changes a few of the files, and the second all of them.
IN_PLACE = [
    Edit("cldr/main/", '//territory[@type = "JP"]', "--set Nippon", "-u {} -v Nippon"),
    Edit("cldr/main/", "/ldml/identity/version/@number", "--set 1", "-u {} -v 1"),
]

REFORMATTED = ["mame.xml", "mame-minified.xml"]


def content(options: Options, files: Sequence[str] = (), document: bytes = b"") -> bytes:
    """A digest that does not depend on the encoding, the spelling of markup or whitespace."""
    written = subprocess.run([options.xpq[0], "-h", "--pretty", "/", *files], input=document,
                             stdout=subprocess.PIPE, check=True).stdout
    return hashlib.sha1(written.translate(None, b" \t\r\n")).digest()


def require_success(label: str, timings: Iterable[Timing]) -> None:
    if any(timing.seconds == math.inf for timing in timings):
        raise SystemExit(f"a program failed on {label}")


def require_same(label: str, answers: Iterable[bytes]) -> None:
    if len(set(answers)) > 1:
        raise SystemExit(f"the answers differ on {label}")


def time_peer(command: Command) -> tuple[Timing, int]:
    """One run, since it takes seconds, which also gives its MB."""
    timing = time_once(with_peak(command))
    require_success(shlex.join(command), [timing])
    return timing, round(last_peak_mb())


def patched(file: str, diff: bytes) -> bytes:
    return subprocess.run(["patch", "-s", "-r", "-", "-o", "-", file], input=diff,
                          stdout=subprocess.PIPE, check=True).stdout


def single_files(options: Options) -> bool:
    over_floor, peaks, faster = [], [], []
    heading("Input", "Query", "Edit", "xpq s", "MB", "search s", "cat s", "xpq over both",
            "xmlstarlet s", "MB", "times faster")
    for case in EDITS:
        label, file = f"{case.query} {case.ours}", operand(case.file)
        command = case.reading([*options.xpq, *case.our_arguments()])
        ours, search, cat = time_best(
            [command, case.reading([*options.xpq, case.query]), ["cat", file]], options.runs)
        require_success(label, [ours, search, cat])
        if ours.output in (b"", cat.output):
            raise SystemExit(f"xpq changed nothing for {label}")
        over_floor.append(ours.seconds / (search.seconds + cat.seconds))
        peaks.append(peak_mb(command))
        peer: Sequence[object] = ("", "", "")
        if "--diff" in command:
            command.remove("--diff")
            require_same(label, [patched(file, ours.output), time_once(command).output])
        else:
            theirs, mb = time_peer(case.reading([*XMLSTARLET_ED, *case.their_arguments()]))
            require_same(label, (content(options, document=t.output) for t in (ours, theirs)))
            faster.append(theirs.seconds / ours.seconds)
            peer = (theirs.seconds, mb, f"{faster[-1]:.1f}")
        row(case.file + (", piped" if case.is_piped else ""), f"`{case.query}`", f"`{case.ours}`",
            ours.seconds, round(peaks[-1]), search.seconds, cat.seconds, f"{over_floor[-1]:.1f}",
            *peer)
    print(f"\nMedians: {spread(over_floor)} times the time of the search and cat, "
          f"{spread(peaks, '.0f')} MB, and {spread(faster)} times xmlstarlet's speed.")
    return median(over_floor) <= MOST_OVER_PLAIN and max(peaks) <= MOST_MB and min(faster) >= 1


def time_on_copy(options: Options, files: Sequence[Path], command: Command) -> Timing:
    """The command gets fresh copies of the files. In place of its output comes their content."""
    with tempfile.TemporaryDirectory(dir=CACHE) as directory:
        copies = [shutil.copy(file, directory) for file in files]
        os.sync()  # or flushing the edits would pay for the copying too
        return Timing(time_once([*command, *copies]).seconds, content(options, copies))


def in_place(options: Options) -> bool:
    faster: list[float] = []
    files = sorted(CLDR.glob("main/*.xml"))
    unchanged = content(options, list(map(str, files)))
    heading("Input", "Query", "Edit", "xpq -i -j1 s", "xpq -i s", "xmlstarlet -L s", "times faster")
    for case in IN_PLACE:
        ours = [*options.xpq, "-i", *case.our_arguments()]
        commands = [[*ours, "-j1"], ours, [*XMLSTARLET_ED, "-L", *case.their_arguments()]]
        rounds = [[time_on_copy(options, files, command) for command in commands]
                  for _ in range(min(options.runs, MOST_RUNS_IN_PLACE))]
        timings = [timing for turn in rounds for timing in turn]
        require_success(case.query, timings)
        require_same(case.query, (timing.output for timing in timings))
        if timings[0].output == unchanged:
            raise SystemExit(f"xpq changed nothing for {case.query}")
        alone, threaded, theirs = (min(timing.seconds for timing in same) for same in zip(*rounds))
        faster.append(theirs / threaded)
        row(case.file, f"`{case.query}`", f"`{case.ours}`", alone, threaded, theirs,
            f"{faster[-1]:.1f}")
    return min(faster) >= 1


def reformatting(options: Options) -> bool:
    faster = []
    heading("File", "xpq --reformat s", "MB", "xmllint --format s", "MB", "xmlstarlet fo s", "MB",
            "times faster")
    for name in REFORMATTED:
        command = [*options.xpq, "--reformat", operand(name)]
        ours, = time_best([command], options.runs)
        xmllint, xmllint_mb = time_peer(["xmllint", "--format", operand(name)])
        starlet, starlet_mb = time_peer(["xmlstarlet", "fo", operand(name)])
        require_success(name, [ours])
        require_same(name, (content(options, document=t.output) for t in (ours, xmllint, starlet)))
        faster.append(min(xmllint.seconds, starlet.seconds) / ours.seconds)
        row(name, ours.seconds, round(peak_mb(command)), xmllint.seconds, xmllint_mb,
            starlet.seconds, starlet_mb, f"{faster[-1]:.1f}")
    return min(faster) >= 1


def edit(options: Options) -> bool:
    return all([single_files(options), in_place(options), reformatting(options)])
