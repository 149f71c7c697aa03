"""Scores the spike check on real series, beside tuned peers.

planted     Spikes of 1 to 3 samples, 6 to 50 times the local noise, start at 0.5% of
            the samples of each series. The score is the F1 of flag 4, averaged over
            series. A series' own spikes count as false alarms for every method alike.
repair      Root mean square error of the replacements of found spikes, in units of
            the local noise, averaged over series.
technician  Series with a `label` column: 1 where a technician edited a run of at most
            3 samples, 0 where the sample was left alone, empty where it is not scored.
            Reports the share of edits found, and flags per 1,000 untouched samples.
"""

import io
import subprocess
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

Array = Any  # The type checker runs without numpy and pandas.
Tables = dict[str, pd.DataFrame]
Figures = dict[str, float]
# From times and values to which samples failed, and the clean values.
Detect = Callable[[Array, Array], tuple[Array, Array]]


def resolution(values: Array) -> float:
    steps = np.diff(np.unique(values[np.isfinite(values)]))
    return float(np.quantile(steps, 0.1))


def local_noise(values: Array) -> Array:
    curvature = pd.Series(values).diff().diff().shift(-1) ** 2 / 6
    noise = np.sqrt(curvature.rolling(101, center=True, min_periods=10).mean()).to_numpy()
    return np.fmax(noise, resolution(values))


def plant(values: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    spiked, truth = values.copy(), np.zeros(len(values), bool)
    noise, step = local_noise(values), resolution(values)
    for start in rng.choice(np.arange(20, len(values) - 20), len(values) // 200, replace=False):
        run = slice(start, start + rng.choice([1, 2, 3], p=[0.7, 0.2, 0.1]))
        size = rng.choice([-1, 1]) * noise[start] * np.exp(rng.uniform(np.log(6), np.log(50)))
        spiked[run] = values[run] + step * np.round(
            size * rng.uniform(0.8, 1.2, run.stop - start) / step
        )
        truth[run] = True
    return spiked, truth & np.isfinite(values)


def f1(found: Array, truth: Array) -> float:
    return float(2 * (found & truth).sum() / (found.sum() + truth.sum()))


def hampel(values: Array, window: int) -> tuple[Array, Array]:
    """Score and replacement of the Hampel filter, its MAD floored at the series' resolution."""
    padded = np.pad(values, window // 2, mode="edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, window)
    median = np.median(windows, axis=1)
    mad = 1.4826 * np.median(abs(windows - median[:, None]), axis=1)
    return np.nan_to_num(abs(values - median) / np.maximum(mad, resolution(values))), median


def qartod_scores(values: Array) -> tuple[Array, Array]:
    """The two methods of the QARTOD spike test, before thresholding."""
    rise, fall = np.diff(values, prepend=np.nan), np.diff(values, append=np.nan)
    return np.nan_to_num(abs(rise - fall) / 2), np.where(
        rise * fall < 0, np.fmin(abs(rise), abs(fall)), 0
    )


def best_f1(score: Array, truth: Array) -> float:
    order = np.argsort(-score)
    at_threshold = np.diff(score[order], append=-1) != 0
    f1s = 2 * np.cumsum(truth[order]) / (np.arange(1, len(score) + 1) + truth.sum())
    return float(f1s[at_threshold].max())


def run_editq(command: list[str], times: Array, values: Array) -> tuple[Array, Array]:
    text = pd.DataFrame({"time": times, "x": values}).to_csv(index=False, float_format="%.10g")
    done = subprocess.run(
        [*command, "--to", "records"], input=text, text=True, capture_output=True, check=True
    )
    records = pd.read_csv(io.StringIO(done.stdout))
    assert len(records) == len(values), f"{len(values)} samples in, {len(records)} out"
    return (records["flag"] == 4).to_numpy(), records["clean"].to_numpy(float)


def repair_error(repaired: Array, values: Array, found: Array) -> float:
    errors = (repaired - values) / local_noise(values)
    return float(np.sqrt(np.nanmean(errors[found] ** 2)))


def score_spikes(series: Tables, detect: Detect, seed: int) -> Figures:
    rng = np.random.default_rng(seed)
    settings = [
        (window, limit) for window in (7, 11, 21, 41) for limit in (3, 4, 5, 6, 7, 8, 10, 12)
    ]
    rows, grids, labelled = [], [], []
    for name, frame in series.items():
        values = frame["value"].to_numpy(float)
        spiked, truth = plant(values, rng)
        peers = {window: hampel(spiked, window) for window in (7, 11, 21, 41)}
        grids.append([f1(peers[window][0] > limit, truth) for window, limit in settings])
        row = {
            "series": name,
            "qartod": max(best_f1(s, truth) for s in qartod_scores(spiked)),
            "hampel_repair": repair_error(peers[7][1], values, truth),
        }
        failed, clean = detect(frame["time"], spiked)
        row |= {
            "editq": f1(failed, truth),
            "editq_repair": repair_error(clean, values, failed & truth),
        }
        rows.append(row)
        if "label" in frame:
            labelled.append(frame)
    best = int(np.argmax(np.mean(grids, axis=0)))
    window, limit = settings[best]
    table = pd.DataFrame(rows).set_index("series").assign(hampel=[grid[best] for grid in grids])
    table = table[sorted(table, key=lambda column: ("repair" in column, column))]
    print(
        f"hampel: the best single setting, window {window}, limit {limit}; qartod: the best threshold for each series"
    )
    print(pd.concat([table, table.mean().to_frame("MEAN").T]).round(3).to_string())
    summary: Figures = table.mean().to_dict()
    methods: dict[str, Callable[[pd.DataFrame], Array]] = {
        "hampel": lambda frame: hampel(frame["value"].to_numpy(float), window)[0] > limit,
        "editq": lambda frame: detect(frame["time"], frame["value"].to_numpy(float))[0],
    }
    for method, failed_in in methods.items() if labelled else ():
        failed = np.concatenate([failed_in(frame) for frame in labelled])
        label = np.concatenate([frame["label"].astype(float) for frame in labelled])
        summary[f"{method}_recall"], summary[f"{method}_alarms"] = (
            failed[label == 1].mean(),
            1000 * failed[label == 0].mean(),
        )
        print(
            f"technician, {method}: {failed[label == 1].sum()} of {(label == 1).sum()} edits found, "
            f"{summary[f'{method}_alarms']:.2f} flags per 1,000 untouched samples"
        )
    print()
    return summary
