"""Scores the first verdicts of --provisional.

revised     Per cent of the stations' samples that are written more than once.
recanted    Samples per 10,000 that fail in one writing, and pass in the last.
at_once     Share of the planted spikes above 15 times the noise that are flagged when first written.
"""

import io
import subprocess

import numpy as np
import pandas as pd
from score_spikes import Figures, Tables, local_noise, plant


def writings(command: list[str], table: pd.DataFrame) -> pd.DataFrame:
    """Every record, with the number of its sample."""
    text = table.to_csv(index=False, float_format="%.10g").encode()
    arguments = [*command, "--provisional", "--to", "records"]
    done = subprocess.run(arguments, input=text, capture_output=True, check=True)
    columns = ["time", "channel", "flag", "revision"]
    records = pd.read_csv(io.BytesIO(done.stdout), usecols=columns)
    return records.assign(sample=records.groupby(["channel", "time"], sort=False).ngroup())


def score_revised(stations: Tables, command: list[str]) -> None:
    rows = {}
    for name, table in stations.items():
        records = writings(command, table.loc[:, ~table.columns.str.endswith("_label")])
        samples = records.groupby("sample")
        failed = (records["flag"] == 4).groupby(records["sample"]).any()
        rows[name] = {
            "samples": samples.ngroups,
            "revised": (samples["revision"].max() > 0).sum(),
            "recanted": (failed & (samples["flag"].last() == 1)).sum(),
        }
    counts = pd.DataFrame(rows).T
    counts.loc["ALL"] = counts.sum()
    counts["revised"] *= 100 / counts["samples"]
    counts["recanted"] *= 10_000 / counts["samples"]
    print(counts.round(2).to_string(), end="\n\n")


def score_first_verdicts(series: Tables, command: list[str], seed: int) -> Figures:
    rng = np.random.default_rng(seed)
    shares = {}
    for name, frame in series.items():
        values = frame["value"].to_numpy(float)
        spiked, truth = plant(values, rng)
        records = writings(command, pd.DataFrame({"time": frame["time"], "x": spiked}))
        first = records.loc[records["revision"] == 0, "flag"].to_numpy()
        large = truth & (np.abs(spiked - values) > 15 * local_noise(values))
        shares[name] = (first[large] >= 3).mean()
    print(pd.Series(shares).round(2).to_string(), end="\n\n")
    return {"at_once": float(np.mean(list(shares.values())))}
