#!/usr/bin/env python3
"""Runs each command at a usual size and at ten times that: `./dev scaling [NAME]...`.

Each must take about ten times the processor time and memory, or less, or else soon say how long it
will take. The exit status is 1 if one does neither.
"""

import math
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

# Ten times the work no longer fits the caches, and sorting adds a logarithm.
MOST_RATIO = 20
SECONDS_TO_ESTIMATE = 10
ROUNDS = 3
START = 1_700_000_000
EDITQ = str(Path(sys.argv[1]).resolve())


def simulated(*options: str, grows: str = "--rows") -> Callable[[int], Iterable[str]]:
    return lambda size: [
        subprocess.check_output([EDITQ, "simulate", grows, str(size), *options], text=True)
    ]


def own_clocks(channels: int) -> Iterator[str]:
    generator = random.Random(1)
    yield "time,channel,value\n"
    for i in range(100):
        for k in range(channels):
            yield f"{START + i}.{k:05},c{k},{generator.gauss(5, 0.1):.3f}\n"


def outliers(rows: int) -> Iterator[str]:
    generator = random.Random(1)
    yield "x,y\n"
    for i in range(rows):
        yield f"{i},{generator.gauss(0, 30 if i % 20 == 0 else 1):.4f}\n"


def spherical_tank(rows: int) -> Iterator[str]:
    generator = random.Random(1)
    yield "reading,volume\n"
    for i in range(rows):
        level = 1000 * (i + 1) / rows
        yield f"{level},{math.pi * level**2 * (500 - level / 3) + generator.gauss(0, 0.01):.3f}\n"


@dataclass
class Case:
    name: str
    arguments: str  # With {size}, {tenth} and {port}.
    size: int
    data: Callable[[int], Iterable[str]] | None = None
    estimates: bool = False  # Its time grows faster, so it must say how long it will take.


TABLE = simulated()
CHANNELS = simulated("--rows", "100", "--to", "records", grows="--channels")
CASES = [
    Case("simulate", "simulate --rows {size}", 100_000),
    Case("filter", "filter in", 100_000, TABLE),
    Case("filter, channels", "filter in", 1000, CHANNELS),
    Case("serve", "serve", 100_000, TABLE),
    Case("send", "send in --connect {port}", 100_000, TABLE),
    Case("check", "check in", 100_000, TABLE),
    Case("report", "report in", 100_000, TABLE),
    Case("report, channels", "report in", 300, CHANNELS),
    Case("suggest", "suggest in", 50_000, TABLE),
    Case("suggest, channels on their own clocks", "suggest in", 500, own_clocks),
    Case("esd, channels on their own clocks", "esd in --column c7", 1000, own_clocks),
    Case(
        "esd, many outliers",
        "esd in --column y --max-outliers {tenth} --html page",
        50_000,
        outliers,
    ),
    Case("fit, many outliers", "fit in --x x --y y --html page", 50_000, outliers),
    Case("regress", "regress in --y ch1 --html page", 50_000, TABLE),
    Case(
        "regress, predictors",
        "regress in --y ch1",
        120,
        simulated("--rows", "1500", grows="--channels"),
        True,
    ),
    Case("leverage", "leverage in", 30_000, TABLE, True),
    Case("tank, curved", "tank in --html page", 20_000, spherical_tank),
]


@contextmanager
def daemon_for(case: Case) -> Iterator[str]:
    """The port of a daemon, if the case needs one."""
    if "{port}" not in case.arguments:
        yield ""
        return
    command = [EDITQ, "serve", "--listen", "0", "--to", "records"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as daemon:
        try:
            assert daemon.stderr
            yield re.findall(r":(\d+) for senders", daemon.stderr.readline())[0]
        finally:
            daemon.kill()


def command_for(case: Case, size: int, port: str = "") -> list[str]:
    return [EDITQ, *case.arguments.format(size=size, tenth=size // 10, port=port).split()]


def prepare(case: Case, size: int) -> None:
    with open("in", "w") as file:
        file.writelines(case.data(size) if case.data else [])


def cost(case: Case, size: int) -> tuple[float, float]:
    """The least seconds of processor time in a few runs, and the peak megabytes."""
    prepare(case, size)
    seconds = math.inf
    for _ in range(ROUNDS):
        with daemon_for(case) as port, open("in") as data, open("log", "w") as log:
            # A child of this process would start with this one's peak of memory.
            timed = ["/usr/bin/time", "-f", "%M", "-o", "peak", *command_for(case, size, port)]
            child = subprocess.Popen(timed, stdin=data, stdout=subprocess.DEVNULL, stderr=log)
            _, status, usage = os.wait4(child.pid, 0)
        if status != 0:
            sys.exit(f"{case.name} failed: {Path('log').read_text()}")
        seconds = min(seconds, usage.ru_utime + usage.ru_stime)
    return seconds, int(Path("peak").read_text()) / 1024


def estimate(case: Case, size: int) -> str | None:
    """What it says of its time, in its first seconds."""
    prepare(case, size)
    with (
        open("log", "w") as log,
        subprocess.Popen(command_for(case, size), stdout=subprocess.DEVNULL, stderr=log) as child,
    ):
        began = time.monotonic()
        try:
            while time.monotonic() - began < SECONDS_TO_ESTIMATE:
                if said := re.search(r"about .* to go", Path("log").read_text()):
                    return f'after {time.monotonic() - began:.0f} s: "{said[0]}"'
                time.sleep(0.1)
            return None
        finally:
            child.kill()


def measure(case: Case) -> bool:
    seconds, megabytes = cost(case, case.size)
    print(f"| {case.name} | {case.size:,} | {seconds:.2f} | {megabytes:.0f} | ", end="", flush=True)
    if case.estimates:
        said = estimate(case, 10 * case.size)
        print(f"{said or 'NO ESTIMATE'} | |")
        return said is not None
    more_seconds, more_megabytes = cost(case, 10 * case.size)
    ratios = more_seconds / seconds, more_megabytes / megabytes
    print(f"{ratios[0]:.1f} | {ratios[1]:.1f} |" + " TOO MUCH" * (max(ratios) > MOST_RATIO))
    return max(ratios) <= MOST_RATIO


def main() -> None:
    chosen = [case for case in CASES if case.name.startswith(tuple(sys.argv[2:]) or "")]
    print("| | size | seconds | peak MB | time at ten times | memory |\n|---|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        passed = [measure(case) for case in chosen]
    sys.exit(0 if all(passed) else 1)


if __name__ == "__main__":
    main()
