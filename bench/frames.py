#!/usr/bin/env python3
"""Times the Python package beside ioos_qc and SaQC, on frames in memory, in one run.

    ./dev bench-python [STATION.csv]...

Each time is the best of several rounds. The peers' tests get thresholds from each column's spread.
"""

import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import editq
import numpy as np
import pandas as pd
import saqc
from ioos_qc import qartod

ROWS = 250_000
# Returns how many samples it has given a flag.
Tool = Callable[[pd.DataFrame], int]


def simulated() -> pd.DataFrame:
    random = np.random.default_rng(1)
    values = 20 + 5 * np.sin(np.arange(ROWS) / 229)[:, None] + random.normal(0, 0.1, (ROWS, 8))
    values[random.random(values.shape) < 0.001] += 3
    index = pd.date_range("2024-01-01", periods=ROWS, freq="min")
    return pd.DataFrame(values.round(2), index, [f"c{i}" for i in range(8)])


def with_editq(frame: pd.DataFrame) -> int:
    checked = editq.filter(frame, columns=list(frame.columns))
    return sum(len(checked[f"{name}_flag"]) for name in frame)


def with_ioos_qc(frame: pd.DataFrame) -> int:
    count, times = 0, frame.index.to_numpy()
    step = int((frame.index[1] - frame.index[0]).total_seconds())
    for _, column in frame.items():
        values, spread = column.to_numpy(), column.std()
        flags = [
            qartod.gross_range_test(values, fail_span=(-50, 2000)),
            qartod.spike_test(values, suspect_threshold=spread / 4, fail_threshold=spread / 2),
            qartod.flat_line_test(values, times, 12 * step, 24 * step, tolerance=spread / 1000),
        ]
        count += len(qartod.qartod_compare(flags))
    return count


def with_saqc(frame: pd.DataFrame) -> int:
    qc, step = saqc.SaQC(frame), frame.index[1] - frame.index[0]
    window = f"{int(12 * step.total_seconds())}s"
    for name, spread in frame.std().items():
        qc = qc.flagConstants(name, thresh=spread / 1000, window=window)
        qc = qc.flagOffset(name, thresh=spread / 2, tolerance=spread / 4, window=window)
    return sum(len(qc.flags[name]) for name in frame)


def seconds(tool: Tool, frame: pd.DataFrame) -> float:
    times: list[float] = []
    while len(times) < 7 and sum(times) < 5:
        began = time.perf_counter()
        if tool(frame) != frame.size:
            sys.exit(f"{tool.__name__} did not flag every sample")
        times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    warnings.simplefilter("ignore")
    shared = Path(__file__).resolve().parents[2] / "shared/data/stations"
    frames = {"simulated": simulated()}
    for path in list(map(Path, sys.argv[1:])) or sorted(shared.glob("*")):
        # The staff's labels are no readings.
        frame = editq.read(path).tz_localize(None).filter(regex="(?<!_label)$")
        frames[path.name.split(".")[0]] = frame[~frame.index.duplicated()].sort_index()
    print("| frame | samples | ns per sample | ioos_qc takes | SaQC takes |\n|---|--:|--:|--:|--:|")
    for name, frame in frames.items():
        ours, *peers = (seconds(tool, frame) for tool in (with_editq, with_ioos_qc, with_saqc))
        ratios = " | ".join(f"{peer / ours:.1f}" for peer in peers)
        print(f"| {name} | {frame.size:,} | {1e9 * ours / frame.size:.0f} | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
