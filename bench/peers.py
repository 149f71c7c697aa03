#!/usr/bin/env python3
"""What users run today: `peers.py ioos_qc|hampel FILE` writes the table with flags to stdout."""

import sys
from typing import Any

import numpy as np
import pandas as pd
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


def main() -> None:
    check = with_ioos_qc if sys.argv[1] == "ioos_qc" else with_hampel
    table = pd.read_csv(sys.argv[2])
    for name in list(table.columns[1:]):
        for field, column in check(table[name].to_numpy(float)).items():
            table[f"{name}_{field}"] = column
    table.to_csv(sys.stdout, index=False)


if __name__ == "__main__":
    main()
