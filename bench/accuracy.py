#!/usr/bin/env python3
"""Scores `editq filter`, with no configuration, on a folder of real data.

    ./dev accuracy FOLDER [--seeds 1 2 3] [--only PART...] [--channels] [-- OPTIONS OF FILTER]

FOLDER holds stations/, series/ and clean/, as docs/accuracy.md describes. The score_*.py
scripts define the figures.
"""

import argparse
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd
from score_compare import score_compare
from score_faults import editq, score_clean, score_planted, score_stations
from score_review import score_review
from score_revisions import score_first_verdicts, score_revised
from score_spikes import Figures, Tables, run_editq, score_spikes

# Each part of the score, and the folder that it reads.
PARTS = {
    "stations": "stations",
    "review": "stations",
    "planted": "series",
    "clean": "clean",
    "spikes": "series",
    "revised": "stations",
    "first": "series",
    "compare": "stations",
}


def files(folder: Path) -> list[Path]:
    return sorted([*folder.glob("*.csv"), *folder.glob("*.csv.gz")])


def load(folder: Path) -> Tables:
    return {path.name.split(".")[0]: pd.read_csv(path) for path in files(folder)}


def over_seeds(part: str, score: Callable[[int], Figures], seeds: list[int]) -> None:
    figures = {}
    for seed in seeds:
        print(f"{part}, seed {seed}")
        figures[seed] = score(seed)
    if len(figures) > 1:
        table = pd.DataFrame(figures)
        print(f"{part}, by seed")
        print(table.assign(MEAN=table.mean(axis=1)).T.round(3).to_string(), end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="./dev accuracy",
        usage=argparse.SUPPRESS,
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("binary", help=argparse.SUPPRESS)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1], help="of the planting (1)")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--channels", action="store_true", help="list each station's channels")
    end = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    args = parser.parse_args(sys.argv[1:end])
    for part in args.only:
        if not files(args.folder / PARTS[part]):
            parser.error(f"{args.folder / PARTS[part]} has no .csv or .csv.gz file")

    command = [args.binary, "filter", *sys.argv[end + 1 :]]
    judge = editq(command)
    for part in args.only:
        tables = load(args.folder / PARTS[part])
        if part in ("stations", "review"):
            tables |= load(args.folder / "networks")
        if part == "review":
            print(part)
            score_review(
                tables, judge, [args.binary, "audit", "--csv", *command[2:]], args.channels
            )
        elif part == "stations":
            print(part)
            score_stations(tables, judge, args.channels)
        elif part == "clean":
            print(part)
            score_clean(tables, judge)
        elif part == "revised":
            print(part)
            score_revised(tables, command)
        elif part == "compare":
            print(part)
            score_compare(tables["mast-brightwind"], command)
        elif part == "first":
            over_seeds(part, partial(score_first_verdicts, tables, command), args.seeds)
        elif part == "planted":
            over_seeds(part, partial(score_planted, tables, judge), args.seeds)
        else:
            over_seeds(part, partial(score_spikes, tables, partial(run_editq, command)), args.seeds)


if __name__ == "__main__":
    main()
