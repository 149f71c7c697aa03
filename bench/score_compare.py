"""Scores [[compare]] on a mast's six anemometers, before one of them died.

caught   A gain drifts by 30% over 8,000 samples, up or down, on each anemometer in turn. This is the
         lowest share of the second half that gets the reason `compare`.
others   The most such flags per 1,000 samples on the other five, during the drift.
covered  The share of hidden samples that lie within 1.96 standard errors of their replacements.
"""

import io
import subprocess
import tempfile

import numpy as np
import pandas as pd

LENGTH = 8000
STARTS = (500, 2000, 4000, 6000, 12_000, 20_000, 30_000, 40_000)


def judged(command: list[str], table: pd.DataFrame) -> pd.DataFrame:
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as config:
        print('[[compare]]\nchannels = ["*"]', file=config, flush=True)
        text = table.round(3).to_csv(index=False).encode()
        arguments = [*command, "-c", config.name, "--uncertainty"]
        done = subprocess.run(arguments, input=text, capture_output=True, check=True)
    reasons = {f"{name}_reason": "category" for name in table.columns[1:]}
    return pd.read_csv(io.BytesIO(done.stdout), dtype=reasons)


def score_compare(mast: pd.DataFrame, command: list[str]) -> None:
    cups = list(mast.filter(regex=r"^Spd\d+m[NS]$"))
    mast = mast.loc[mast["time"] < "2017-09", ["time", *cups]]
    trials = []
    for start in STARTS:
        ramp = np.clip(np.arange(start + LENGTH) - start, 0, None) / LENGTH
        for cup in cups:
            for gain in (0.3, -0.3):
                table = mast[: start + LENGTH].copy()
                table[cup] *= 1 + gain * ramp
                reasons = judged(command, table)[start:].filter(like="_reason")
                flags = reasons.apply(lambda r: r.astype(str).str.contains("compare").eq(True))
                own = flags.pop(f"{cup}_reason")
                trials.append((start, own[LENGTH // 2 :].mean(), 1000 * flags.to_numpy().mean()))
    table = pd.DataFrame(trials, columns=["start", "caught", "others"])
    print(table.groupby("start").agg({"caught": "min", "others": "max"}).round(2).to_string())

    covered = {}
    for k, cup in enumerate(cups):
        hidden = (mast.index // 200 % 12 == 2 * k) & (mast.index > 2000)
        out = judged(command, mast.assign(**{cup: mast[cup].mask(hidden)}))[hidden]
        error = (out[f"{cup}_clean"] - mast.loc[hidden, cup]).abs()
        covered[cup] = (error <= 1.96 * out[f"{cup}_uncertainty"]).mean()
    print("covered", pd.Series(covered).round(3).to_string(), sep="\n", end="\n\n")
