"""Scores the checks on faults that last, and on real data that must be left alone.

"Flagged" is flag 3 or 4, or 9 on a number. Means are over channels within a source (the file name
up to its dash), and then over sources.

stations  Whole stations, with the faults that their own staff marked. `caught` is the share of the
          marked samples that are flagged, on channels that have at least 20. `alarms` and `fails`
          count flagged and failed samples per 1,000 accepted ones. `hand_set` is the F1 of a range and
          a flat-line limit chosen for each channel with the answers in hand.
planted   Faults of 4 to 300 samples, planted in the series of score_spikes.py, under the name x.
          `caught` is the share of a fault's samples flagged, averaged over faults. `spill` counts the
          flags that a fault adds outside itself, per 100 of its samples.
clean     Real rain, cloud, gusts, directions and tides. `fails` and `alarms` are as above, under the
          channel's own name and under the name x. `total` is the share of a rain gauge's sum that is
          left in `clean`.
"""

import io
import subprocess
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from score_spikes import Array, Figures, Tables, f1, local_noise, resolution

# From a table to each channel's flags and clean values.
Judge = Callable[[pd.DataFrame], dict[str, tuple[Array, Array]]]
KINDS = ("stuck", "dropout", "offset", "noise", "dense")


def editq(command: list[str]) -> Judge:
    def judge(table: pd.DataFrame) -> dict[str, tuple[Array, Array]]:
        text = table.to_csv(index=False, float_format="%.10g")
        done = subprocess.run(command, input=text, text=True, capture_output=True, check=True)
        out = pd.read_csv(io.StringIO(done.stdout), low_memory=False)
        assert len(out) == len(table), f"{len(table)} rows in, {len(out)} out"
        unchecked = np.full(len(table), 2)
        return {
            name: (
                np.asarray(out.get(f"{name}_flag", unchecked)),
                out.get(f"{name}_clean", out[name]).to_numpy(float),
            )
            for name in table.columns[1:]
        }

    return judge


def flagged(flags: Array) -> Array:
    return flags >= 3


def run_lengths(values: Array) -> Array:
    """For each sample, the length of the run of equal values that it is in."""
    run = np.cumsum(np.r_[True, values[1:] != values[:-1]]) - 1
    return np.bincount(run)[run]


def hand_set(values: Array, bad: Array) -> float:
    lengths, good = run_lengths(values), values[~bad]
    tails = (0, 1e-4, 1e-3, 1e-2, 0.05)
    return max(
        f1((values < low) | (values > high) | (lengths >= flat), bad)
        for low in np.quantile(good, tails)
        for high in np.quantile(good, 1 - np.array(tails))
        for flat in (4, 8, 16, 32, 64, 128, 512, np.inf)
    )


def by_source(rows: list[dict[str, Any]], channels: bool) -> Figures:
    table = pd.DataFrame(rows).set_index(["source", "channel"])
    if channels:
        print(table.round(2).to_string())
    means = table.groupby("source").mean()
    print(pd.concat([means, means.mean().to_frame("MEAN").T]).round(3).to_string(), end="\n\n")
    return dict(means.mean())


def score_stations(stations: Tables, judge: Judge, channels: bool) -> Figures:
    rows = []
    for station, table in stations.items():
        verdicts = judge(table[[column for column in table if not column.endswith("_label")]])
        for name, (flags, _) in verdicts.items():
            if f"{name}_label" not in table:
                continue
            values, label = (
                table[name].to_numpy(float),
                table[f"{name}_label"].astype(float).to_numpy(),
            )
            scored = np.isfinite(values) & (values != -9999) & np.isfinite(label)
            values, bad, flags = values[scored], label[scored] == 1, flags[scored]
            if bad.all():
                continue
            row: dict[str, Any] = {"source": station.split("-")[0], "channel": f"{station} {name}"}
            if bad.sum() >= 20:
                row |= {
                    "caught": flagged(flags)[bad].mean(),
                    "f1": f1(flagged(flags), bad),
                    "hand_set": hand_set(values, bad),
                }
            rows.append(
                row
                | {
                    "alarms": 1000 * flagged(flags)[~bad].mean(),
                    "fails": 1000 * (flags == 4)[~bad].mean(),
                }
            )
    return by_source(rows, channels)


def plant(values: Array, kind: str, rng: np.random.Generator) -> tuple[Array, list[Array]]:
    """One fault in every 2,000 samples, after the first 500. Returns the values and the faults' slices."""
    spoiled, faults = values.copy(), []
    noise, step, lengths = local_noise(values), resolution(values), run_lengths(values)
    for block in range(500, len(values) - 1000, 2000):
        start, length = block + rng.integers(500), int(np.exp(rng.uniform(np.log(4), np.log(300))))
        if not np.isfinite(values[start - 20 : start]).all():
            continue
        usual_step = max(
            noise[start], np.sqrt(np.nanmean(np.diff(values[start - 100 : start]) ** 2))
        )
        size = rng.choice([-1, 1]) * usual_step * np.exp(rng.uniform(np.log(15), np.log(100)))
        if kind == "stuck":
            length = max(length, 12, 4 * lengths[start - 500 : start].max())
        elif kind in ("noise", "dense"):
            length = max(length, 40)
        run = slice(start, start + length)
        if length > 600 or not np.isfinite(values[start : run.stop + 20]).all():
            continue
        if kind == "stuck":
            change = values[start - 1] - values[run]
        elif kind == "dropout":
            codes = [
                code
                for code in (0, 85, -127, 6553.5, 65535, -999)
                if abs(code - values[start]) > 15 * usual_step
            ]
            change = rng.choice(codes) - values[run]
        elif kind == "offset":
            change = np.full(length, size)
        elif kind == "noise":
            change = rng.normal(0, abs(size) / 2, length)
        else:
            change = size * (rng.random(length) < rng.uniform(0.15, 0.35))
        spoiled[run] = np.round(
            values[run]
            + (change if kind in ("stuck", "dropout") else step * np.round(change / step)),
            9,
        )
        faults.append(
            start + np.flatnonzero(change != 0) if kind == "dense" else np.arange(start, run.stop)
        )
    return spoiled, faults


def score_planted(series: Tables, judge: Judge, seed: int) -> Figures:
    rng, rows = np.random.default_rng(seed), []
    for frame in series.values():
        values = frame["value"].to_numpy(float)
        before = flagged(judge(pd.DataFrame({"time": frame["time"], "x": values}))["x"][0])
        for kind in KINDS:
            spoiled, faults = plant(values, kind, rng)
            if not faults:
                continue
            found = flagged(judge(pd.DataFrame({"time": frame["time"], "x": spoiled}))["x"][0])
            added = found & ~before
            added[np.concatenate(faults)] = False
            rows.append(
                {
                    "kind": kind,
                    "caught": np.mean([found[fault].mean() for fault in faults]),
                    "spill": 100 * added.sum() / sum(map(len, faults)),
                }
            )
    means = pd.DataFrame(rows).groupby("kind").mean()
    print(pd.concat([means, means.mean().to_frame("MEAN").T]).round(3).to_string(), end="\n\n")
    return dict(means.mean()) | {"worst": means["caught"].min()}


def score_clean(tables: Tables, judge: Judge) -> Figures:
    rows = []
    for title, table in tables.items():
        for name, named in judge(table).items():
            values = table[name].to_numpy(float)
            present = np.isfinite(values)
            row: dict[str, Any] = {"channel": f"{title} {name}"}
            for suffix, (flags, clean) in (
                ("", named),
                ("_x", judge(pd.DataFrame({"time": table["time"], "x": values}))["x"]),
            ):
                row |= {
                    f"fails{suffix}": 1000 * (flags == 4)[present].mean(),
                    f"alarms{suffix}": 1000 * flagged(flags)[present].mean(),
                }
                if (values == 0).mean() > 0.7:
                    row[f"total{suffix}"] = np.nansum(clean[present]) / np.nansum(values)
            rows.append(row)
    table = pd.DataFrame(rows).set_index("channel")
    print(
        pd.concat([table, table.mean().to_frame("MEAN").T]).round(3).to_string(na_rep=""),
        end="\n\n",
    )
    return dict(table.mean()) | {"worst": table["fails"].max()}
