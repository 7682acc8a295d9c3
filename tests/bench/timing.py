"""Times commands, and holds their answers against each other."""
import math
import os
import subprocess
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from corpus import CACHE

Command = Sequence[str]

# With 4 KB pages pugixml spends most of its time in page faults; huge pages show it at its best.
HUGE_PAGES = ["env", "GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=67108864"]


@dataclass
class Options:
    xpq: list[str]
    runs: int
    peers: bool


@dataclass
class Timing:
    seconds: float  # infinite after a time-out or a failure
    output: bytes


def time_once(command: Command, limit: float = 120) -> Timing:
    out, environment = CACHE / "out", dict(os.environ)
    if command[0] == "env":  # which would add its own start-up to the time
        name, value = command[1].split("=", 1)
        environment[name], command = value, command[2:]
    with out.open("wb") as sink:
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=sink, stderr=subprocess.DEVNULL, env=environment)
        alarm = threading.Timer(limit, child.kill)
        alarm.start()
        status = child.wait()
        seconds = time.perf_counter() - start
        alarm.cancel()
    return Timing(seconds if status in (0, 1) else math.inf, out.read_bytes())


def time_best(commands: Sequence[Command], runs: int, limit: float = 120) -> list[Timing]:
    """The commands take turns, so that a disturbance falls on all alike."""
    best = [time_once(command, limit) for command in commands]
    for _ in range(runs - 1):
        for timing, command in zip(best, commands):
            if timing.seconds < limit / 5:
                timing.seconds = min(timing.seconds, time_once(command, limit).seconds)
    return best


def plain_answer(options: Options, arguments: list[str]) -> Timing:
    """By xpq's plainest way. HTML has only one parser."""
    parser = [] if "--html" in arguments else ["--parser=libxml2"]
    return time_once([options.xpq[0], "--engine=top-down", "-j1", *parser, *arguments])


def require_agreement(query: str, timings: Sequence[Timing]) -> None:
    answers = {t.output.rstrip(b"\n") for t in timings if t.seconds < math.inf}
    if len(answers) > 1 or timings[0].seconds == math.inf:
        raise SystemExit(f"xpq failed, or the answers differ, on {query[:200]}")


def with_peak(command: Command) -> list[str]:
    """The command, made to leave its figure for last_peak_mb."""
    return ["/usr/bin/time", "-f%M", "-o", os.fspath(CACHE / "usage"), *command]


def last_peak_mb() -> float:
    return int((CACHE / "usage").read_text().split()[-1]) / 1024


def peak_mb(command: Command) -> float:
    time_once(with_peak(command))
    return last_peak_mb()


def serial_seconds(command: Command, runs: int) -> tuple[float, float]:
    """Of xpq's best run: its CPU time, and the part of that where only one thread can be."""
    found = []
    for _ in range(runs):
        said = subprocess.run([*command, "--stats"], stdout=subprocess.DEVNULL,
                              stderr=subprocess.PIPE, text=True, check=True).stderr
        stats = dict(line.split(": ", 1) for line in said.splitlines())
        found.append((float(stats["cpu-seconds"]), float(stats["serial-seconds"])))
    return min(found)


def spread(figures: Sequence[float], form: str = ".1f") -> str:
    """The median, and then the least and the greatest."""
    return f"{median(figures):{form}} ({min(figures):{form}} to {max(figures):{form}})"


def row(*cells: object) -> None:
    """A row of a Markdown table."""
    def shown(cell: object) -> str:
        if isinstance(cell, float):
            return "over" if cell == math.inf else f"{cell:.3f}" if cell < 10 else f"{cell:.0f}"
        return str(cell).replace("|", "\\|")
    print("| " + " | ".join(map(shown, cells)) + " |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")
