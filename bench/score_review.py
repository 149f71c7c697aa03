"""Scores `editq audit` by what a short review of its findings makes of the filter's flags.

For each channel, a reviewer takes the findings in order: one for every 3,000 rows but at least
three, and in all at most a tenth of the rows. Within them, the staff's verdict replaces editq's.
`before` and `after` are the F1 without and with that. `useful` is the share of the findings taken
that hold a sample which the staff marked.
"""

import io
import subprocess

import numpy as np
import pandas as pd
from score_faults import Judge, by_source, flagged
from score_spikes import Figures, Tables, f1


def findings(readings: pd.DataFrame, command: list[str]) -> pd.DataFrame:
    """With `first` and `stop` as numbers of rows."""
    text = readings.to_csv(index=False, float_format="%.10g")
    done = subprocess.run(command, input=text, text=True, capture_output=True, check=True)
    found = pd.read_csv(io.StringIO(done.stdout), dtype=str)
    times = pd.to_datetime(readings["time"], utc=True)
    return found.assign(
        first=times.searchsorted(pd.to_datetime(found["start"], utc=True)),
        stop=times.searchsorted(pd.to_datetime(found["end"], utc=True), side="right"),
    )


def score_review(stations: Tables, judge: Judge, command: list[str], channels: bool) -> Figures:
    rows = []
    for station, table in stations.items():
        readings = table.loc[:, ~table.columns.str.endswith("_label")]
        found = findings(readings, command)
        for name, (flags, _) in judge(readings).items():
            label = table.get(f"{name}_label", pd.Series(np.nan, table.index)).astype(float)
            scored = (table[name].notna() & (table[name] != -9999) & label.notna()).to_numpy()
            bad = (label == 1).to_numpy() & scored
            if not 20 <= bad.sum() < scored.sum():
                continue
            looked = np.zeros(len(table), bool)
            useful: list[bool] = []
            for first, stop in found.loc[found["channel"] == name, ["first", "stop"]].to_numpy():
                left = len(table) // 10 - looked.sum()
                if left <= 0 or len(useful) == max(3, len(table) // 3000):
                    break
                span = slice(first, min(stop, first + left))
                looked[span] = True
                useful.append(bad[span].any())
            rows.append(
                {
                    "source": station.split("-")[0],
                    "channel": f"{station} {name}",
                    "before": f1(flagged(flags)[scored], bad[scored]),
                    "after": f1(np.where(looked, bad, flagged(flags))[scored], bad[scored]),
                    "useful": np.mean(useful or [False]),
                }
            )
    return by_source(rows, channels)
