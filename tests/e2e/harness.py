"""Runs the built binary, which $EDITQ names."""

import csv
import io
import json
import os
import random
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
EDITQ = os.environ.get("EDITQ", str(ROOT / "build/editq"))
REFERENCE = ROOT / "tests/reference"
SHARED = ROOT.parent / "shared"
needs_shared = pytest.mark.skipif(not SHARED.exists(), reason="../shared is absent")
START = 1_700_000_000
# Sanitizers take memory of their own.
SANITIZED = bool(os.environ.get("EDITQ_SANITIZE"))


def run(*args, data="", status=0, **options):
    """The finished process, with `out` and `err` as text."""
    raw = data.encode() if isinstance(data, str) else data
    done = subprocess.run(
        [EDITQ, *map(str, args)], input=raw, capture_output=True, timeout=120, **options
    )
    done.out, done.err = (text.decode(errors="replace") for text in (done.stdout, done.stderr))
    assert done.returncode == status, done.err
    return done


def run_json(*args, **options):
    return json.loads(run(*args, "--json", **options).out)


def rows_of(text, **options):
    return list(csv.DictReader(io.StringIO(text), **options))


def verdicts(text):
    """Records by channel, in a form that doesn't depend on the input's format."""
    channels = {}
    for r in rows_of(text):
        value = "" if r["flag"] == "9" else r["value"]
        numbers = [float(text or "nan") for text in (value, r["clean"], r["uncertainty"])]
        channels.setdefault(r["channel"], []).append(
            (r["time"], r["flag"], r["reason"], str(numbers))
        )
    return channels


def records(data, *args):
    return rows_of(run("filter", "--to", "records", *args, data=data).out)


def noisy(values, sd=0.05, seed=1):
    generator = random.Random(seed)
    return [round(value + generator.gauss(0, sd), 4) for value in values]


def table(values, times=None):
    times = times or range(START, START + len(values))
    return "time,x\n" + "".join(
        f"{time},{value}\n" for time, value in zip(times, values, strict=True)
    )


def judge(values, *args, times=None):
    """One record for each value."""
    result = records(table(values, times), *args)
    assert len(result) == len(values)
    return result


def flagged(result, flag=4):
    return [i for i, record in enumerate(result) if record["flag"] == str(flag)]


def not_passed(result):
    return [i for i, record in enumerate(result) if record["flag"] != "1"]


def simulate(*args):
    return run("simulate", *args).stdout


def write(folder, name, contents):
    path = folder / name
    path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
    return path


def defaults(folder, settings):
    """The arguments for a configuration with these settings for every channel."""
    return "-c", write(folder, "editq.toml", "[defaults]\n" + settings)


def assert_matches(actual, expected, place="", tolerance=1e-9):
    """`actual` has all that `expected` has, numbers to the tolerance."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_matches(actual[key], value, f"{place}.{key}", tolerance)
    elif isinstance(expected, list):
        assert len(actual) == len(expected), place
        for i, value in enumerate(expected):
            assert_matches(actual[i], value, f"{place}[{i}]", tolerance)
    elif isinstance(expected, float):
        assert actual == pytest.approx(expected, rel=tolerance, abs=1e-14), place
    else:
        assert actual == expected, place


def expected(name):
    return json.loads((REFERENCE / f"{name}.expected.json").read_text())
