#!/usr/bin/env python3
"""What users run today: `peers.py ioos_qc|hampel|saqc|polars FILE` writes the table with flags."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray


def with_ioos_qc(values: NDArray[Any]) -> dict[str, NDArray[Any]]:
    from ioos_qc import qartod

    in_range = qartod.gross_range_test(values, fail_span=(0, 50))
    spikes = qartod.spike_test(values, suspect_threshold=0.4, fail_threshold=0.6)
    return {"flag": qartod.qartod_compare([in_range, spikes])}


def with_hampel(values: NDArray[Any]) -> dict[str, NDArray[Any]]:
    import bottleneck

    window, limit = 11, 6

    def centred_median(series: NDArray[Any]) -> NDArray[Any]:
        return np.roll(bottleneck.move_median(series, window, min_count=1), -(window // 2))

    median = centred_median(values)
    deviation = np.abs(values - median)
    failed = (deviation > limit * 1.4826 * centred_median(deviation)) | (values < 0) | (values > 50)
    return {"flag": np.where(failed, 4, 1), "clean": np.where(failed, median, values)}


def with_saqc(values: NDArray[Any]) -> dict[str, NDArray[Any]]:
    import pandas as pd
    import saqc

    frame = pd.DataFrame({"x": values}, pd.date_range("2024-01-01", periods=len(values), freq="s"))
    qc = saqc.SaQC(frame).flagRange("x", min=0, max=50)
    qc = qc.flagOffset("x", thresh=0.6, tolerance=0.3, window="4s")
    return {"flag": np.where(qc.flags["x"] > 0, 4, 1)}


def with_polars(path: str) -> None:
    import polars as pl

    table = pl.read_csv(path)
    flags = {}
    for name in table.columns[1:]:
        x = pl.col(name)
        spike = (x - (x.shift(1) + x.shift(-1)) / 2).abs() > 0.6
        flags[f"{name}_flag"] = pl.when(spike | (x < 0) | (x > 50)).then(4).otherwise(1)
    table.with_columns(**flags).write_csv(sys.stdout.buffer)


def main() -> None:
    if sys.argv[1] == "polars":
        return with_polars(sys.argv[2])
    import pandas as pd

    check = {"ioos_qc": with_ioos_qc, "hampel": with_hampel, "saqc": with_saqc}[sys.argv[1]]
    table = pd.read_csv(sys.argv[2])
    for name in list(table.columns[1:]):
        for field, column in check(table[name].to_numpy(float)).items():
            table[f"{name}_{field}"] = column
    table.to_csv(sys.stdout, index=False)


if __name__ == "__main__":
    main()
