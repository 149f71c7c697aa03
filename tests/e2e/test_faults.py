"""Faults that last, where it takes a station or a long record to tell."""

import itertools
import math
import random

import pytest
from harness import START, flagged, judge, noisy, not_passed, records, run, table


def station(columns, step=600):
    """The text of a table with these channels."""
    rows = enumerate(zip(*columns.values(), strict=True))
    return f"time,{','.join(columns)}\n" + "".join(
        f"{START + step * i},{','.join(map(str, row))}\n" for i, row in rows
    )


def of(result, channel):
    return [record for record in result if record["channel"] == channel]


def walk(count, seed, level=20, sd=0.05):
    steps = noisy([0] * count, sd, seed)
    return [round(level + total, 4) for total in itertools.accumulate(steps)]


@pytest.mark.parametrize("shape", ["noise", "walk"])
def test_chance_alone_gives_no_fault(shape):
    count = 100_000
    values = noisy([5] * count, 1, 7) if shape == "noise" else walk(count, 7, 1000, 1)
    lines = run("filter", data=table(values)).out
    assert sum(lines.count(reason) for reason in ("stuck", "offset", "noise")) <= count / 10_000


def test_probes_that_freeze_together_bear_each_other_out():
    def frozen(names):
        columns = {name: walk(1500, seed) for seed, name in enumerate("abc")}
        for name in names:
            columns[name][1000:1010] = [columns[name][999]] * 10
        return not_passed(of(records(station(columns)), "a"))

    assert set(frozen("a")).isdisjoint(range(999, 1010))
    assert set(frozen("ab")) >= set(range(1000, 1010))


def test_probes_that_jump_together_bear_each_other_out():
    def jumped(names):
        columns = {name: noisy([20] * 1500, 0.05, seed) for seed, name in enumerate("abc")}
        for name in names:
            columns[name][900:1300] = noisy([20.9] * 400, 0.05, 9)
        return set(flagged(of(records(station(columns)), "a"), 3))

    assert len(jumped("a")) < 5
    assert jumped("ab") >= set(range(900, 1300))


def test_an_anemometer_that_alone_is_silent_in_a_storm_is_stuck():
    def silent(wind):
        columns = {f"wind_speed_{i}": noisy([wind] * 600, 0.1, i) for i in range(3)}
        columns["wind_speed_0"][400:406] = [0] * 6
        result = of(records(station(columns)), "wind_speed_0")
        return [i for i, record in enumerate(result) if "stuck" in record["reason"]]

    assert silent(12) == list(range(400, 406))
    assert silent(0.6) == []


@pytest.mark.parametrize("track", [-5, 5])
@pytest.mark.parametrize("share", [0.1, 0.4])
def test_a_second_track_is_flagged_however_long_it_goes_on(share, track):
    generator = random.Random(1)
    strays = {i for i in range(800, 3800) if generator.random() < share}
    values = noisy([20 + math.sin(i / 40) + track * (i in strays) for i in range(4500)])
    found = set(not_passed(judge(values)))
    assert len(found & strays) >= 0.97 * len(strays)
    assert len(found - strays) <= 0.01 * len(values)


def test_a_fault_is_not_learned_as_the_habit():
    values = walk(9000, 3)
    starts = range(1000, 9000, 1000)
    for start in starts:
        values[start : start + 150] = [values[start - 1]] * 150
    result = judge(values)
    assert all("stuck" in result[start + 5]["reason"] for start in starts)


def test_without_hindsight_a_fault_is_flagged_from_where_it_is_plain():
    values = walk(2000, 3)
    values[1000:1400] = [values[999]] * 400
    first = [
        min(i for i, r in enumerate(judge(values, *args)) if "stuck" in r["reason"])
        for args in ((), ("--hindsight", 0))
    ]
    assert first[0] == 1000 and 1000 <= first[1] <= 1030


def test_threads_change_no_verdict():
    generator = random.Random(5)
    columns = {name: walk(30_000, seed) for seed, name in enumerate("abcd")}
    for values, start in itertools.product(columns.values(), range(700, 29_000, 1500)):
        span = range(start + generator.randrange(3), start + generator.randrange(5, 700))
        fault = generator.choice(
            [lambda v, held: held, lambda v, held: v + 3, lambda v, held: generator.gauss(v, 2)]
        )
        values[span.start : span.stop] = [
            round(fault(values[i], values[span.start]), 4) for i in span
        ]
    text = station(columns)
    whole = run("filter", data=text).out
    assert all(reason in whole for reason in ("stuck", "offset", "noise"))
    assert run("filter", "--threads", 3, data=text).out == whole
