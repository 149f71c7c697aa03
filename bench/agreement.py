#!/usr/bin/env python3
"""Compares editq's range, rate, flat-line, attenuated and seasonal flags with ioos_qc's.

    ./dev agreement

Each series is regular, in whole seconds, with stuck and damped stretches, jumps and wild values.
Both tools get the same ioos_qc configuration: editq through `suggest --from-qartod`.
"""

import io
import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from ioos_qc import qartod

ROWS = 20_000
CHECKS = {
    "gross_range_test": "range",
    "rate_of_change_test": "rate",
    "flat_line_test": "flat",
    "attenuated_signal_test": "attenuated",
    "climatology_test": "season",
}


def series(seed: int, step: int, with_gaps: bool) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    values = 15 + 8 * np.sin(np.arange(ROWS) / 700) + rng.normal(0, 0.5, ROWS)
    for start in rng.integers(0, ROWS - 100, 60):
        stretch = slice(start, start + rng.integers(3, 90))
        values[stretch] = values[start] + rng.choice([0, 0.004, 0.1]) * rng.normal(
            0, 1, len(values[stretch])
        )
    values[rng.integers(0, ROWS, 150)] += rng.normal(0, 12, 150)
    if with_gaps:
        values[rng.integers(0, ROWS, 200)] = np.nan
    return pd.DataFrame(
        {
            "time": pd.date_range("2023-11-30 22:00", periods=ROWS, freq=f"{step}s"),
            "x": values.round(3),
        }
    )


def tests_for(step: int, measure: str) -> dict[str, dict[str, Any]]:
    seasons = [
        {"tspan": [11, 11], "period": "month", "vspan": [8, 20], "fspan": [2, 30]},
        {"tspan": [2, 20], "period": "weekofyear", "vspan": [10, 22]},
        {"tspan": [150, 250], "period": "dayofyear", "vspan": [12, 18]},
        {"tspan": ["2023-12-01T01:00:00", "2023-12-05T00:00:00"], "vspan": [9, 21]},
    ]
    return {
        "gross_range_test": {"fail_span": [0, 35], "suspect_span": [6, 24]},
        "rate_of_change_test": {"threshold": 1.7005 / step, "fail_threshold": 9.0005 / step},
        "flat_line_test": {
            "suspect_threshold": 10 * step + step // 2,
            "fail_threshold": 30 * step,
            "tolerance": 0.0205,
        },
        "attenuated_signal_test": {
            "suspect_threshold": 0.2005,
            "fail_threshold": 0.0505,
            "test_period": 20 * step,
            "min_obs": 5,
            "check_type": measure,
        },
        "climatology_test": {"config": seasons},
    }


def editq_flags(editq: str, frame: pd.DataFrame, tests: dict[str, dict[str, Any]]) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        source, config = Path(folder, "qc.json"), Path(folder, "qc.toml")
        source.write_text(json.dumps({"x": {"qartod": tests}}))
        subprocess.run([editq, "suggest", "--from-qartod", source, "-o", config], check=True)
        command = [editq, "filter", "-c", str(config), "--each-check", "--to", "records"]
        done = subprocess.run(
            command, input=frame.to_csv(index=False), text=True, capture_output=True, check=True
        )
    return pd.read_csv(io.StringIO(done.stdout))


def ioos_flags(name: str, parameters: dict[str, Any], frame: pd.DataFrame) -> Any:
    arguments = {"inp": frame["x"].to_numpy()}
    if name != "gross_range_test":
        arguments["tinp"] = frame["time"].to_numpy("datetime64[ns]")
    if name == "climatology_test":
        arguments["zinp"] = np.zeros(ROWS)
    return np.asarray(getattr(qartod, name)(**arguments, **parameters))


def main() -> int:
    warnings.simplefilter("ignore")
    rows = []
    for seed, (step, measure) in enumerate(
        [(1, "std"), (60, "range"), (900, "std"), (3600, "range")]
    ):
        for with_gaps in (False, True):
            frame, tests = series(seed, step, with_gaps), tests_for(step, measure)
            ours = editq_flags(sys.argv[1], frame, tests)
            for name, check in CHECKS.items():
                theirs = ioos_flags(name, tests[name], frame)
                differ = theirs != ours[f"{check}_flag"]
                # docs/qartod.md explains the differences at and just after a missing sample.
                reach = {
                    "flat": 31,
                    "attenuated": 20 if measure == "range" else 0,
                    "season": 1,
                }.get(check, 0)
                excused = frame["x"].isna().rolling(max(reach, 1), min_periods=1).max().astype(
                    bool
                ) & (reach > 0)
                rows.append(
                    {
                        "check": check,
                        "samples": ROWS,
                        "flagged": np.isin(theirs, [3, 4]).sum(),
                        "differ near missing": (differ & excused).sum(),
                        "differ otherwise": (differ & ~excused).sum(),
                    }
                )
    table = pd.DataFrame(rows).groupby("check", sort=False).sum()
    print(table.to_string())
    return int(table["differ otherwise"].sum() > 0 or table["flagged"].min() == 0)


if __name__ == "__main__":
    sys.exit(main())
