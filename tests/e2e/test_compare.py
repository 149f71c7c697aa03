"""Channels that should agree, keep an order, or follow another's verdict."""

import gzip
import json
import math
import random

import pytest
from harness import SANITIZED, SHARED, START, needs_shared, rows_of, run, verdicts, write
from live import Daemon, Running
from revisions import last_revisions

ROWS = 4000
ABC = '[[compare]]\nchannels = ["a", "b", "c"]\n'


def weather(seed=1):
    """A signal that wanders as weather does, so that one channel alone shows no drift."""
    generator, level = random.Random(seed), 0
    for i in range(ROWS):
        level = 0.98 * level + generator.gauss(0, 0.25)
        yield 15 + 4 * math.sin(i / 23) + level


def probes(fault=lambda i, value: value, names="abc"):
    """Probes with their own gains and offsets. The fault is the first one's."""
    generator = random.Random(2)
    columns = {
        name: [(1 + k / 20) * value - k + generator.gauss(0, 0.05) for value in weather()]
        for k, name in enumerate(names)
    }
    columns[names[0]] = [fault(i, value) for i, value in enumerate(columns[names[0]])]
    return columns


def text(columns, first=0, end=ROWS):
    cells = zip(*columns.values(), strict=True)
    lines = [
        ",".join([str(START + 600 * i), *("" if v is None else f"{v:.3f}" for v in row)]) + "\n"
        for i, row in enumerate(cells)
    ]
    return ",".join(["time", *columns]) + "\n" + "".join(lines[first:end])


def drift(i, value):
    return value + max(0, i - 2000) / 2000


def judged(tmp_path, config, data, *options):
    path = write(tmp_path, "c.toml", config)
    return rows_of(run("filter", "-c", path, "--uncertainty", *options, data=data).out)


def compared(rows, name):
    return [i for i, row in enumerate(rows) if "compare" in row[f"{name}_reason"]]


def test_a_slow_drift_is_not_learned_and_its_culprit_is_named(tmp_path):
    rows = judged(tmp_path, ABC, text(probes(drift)), "--events", tmp_path / "events")
    assert compared(rows, "a")[0] in range(2000, 2800)
    assert compared(rows, "a")[-1200:] == list(range(2800, ROWS))
    assert compared(rows, "b") == compared(rows, "c") == []
    assert (rows[-1]["a_flag"], rows[-1]["a_clean"]) == ("3", rows[-1]["a"])
    _, event = map(json.loads, (tmp_path / "events").read_text().splitlines())
    assert (event["channel"], event["reason"]) == ("a", "compare")
    assert float(event["evidence"].split()[4]) == pytest.approx(0.95, abs=0.1)
    assert "above what its group implied: a gain of 1.0" in event["evidence"]


def test_of_two_both_are_suspect(tmp_path):
    rows = judged(tmp_path, '[[compare]]\nchannels = ["?"]', text(probes(drift, "ab")))
    assert compared(rows, "a") == compared(rows, "b")
    assert len(compared(rows, "a")) > 1200


def test_a_large_offset_is_flagged_soon_and_let_go_soon(tmp_path):
    data = text(probes(lambda i, value: value + 3 * (1000 <= i < 1500)))
    flags = compared(judged(tmp_path, ABC, data), "a")
    assert flags[0] < 1015
    assert flags[-1] in range(1499, 1550)
    assert len(flags) > 480


def test_sound_probes_are_left_alone_whatever_is_missing(tmp_path):
    columns = probes(lambda i, value: None if i % 700 > 500 else value)
    columns["b"][1234] = -7999
    rows = judged(tmp_path, ABC, text(columns))
    assert [compared(rows, name) for name in "abc"] == [[], [], []]


def test_directions_are_compared_round_north(tmp_path):
    columns = {
        name: [(30 * value + 10 * k) % 360 for value in values]
        for k, (name, values) in enumerate(probes(names="a").items())
    }
    generator = random.Random(3)
    for name, turn in (("b", 20), ("c", -40)):
        columns[name] = [(v + turn + generator.gauss(0, 2)) % 360 for v in columns["a"]]
    columns["a"] = [
        (v + generator.gauss(0, 2) + 15 * (i > 3000)) % 360 for i, v in enumerate(columns["a"])
    ]
    rows = judged(tmp_path, "defaults.circular = true\n" + ABC, text(columns))
    assert compared(rows, "a")[0] in range(3000, 3200)
    assert compared(rows, "b") == compared(rows, "c") == []


def test_a_gap_is_filled_from_the_neighbours(tmp_path):
    truth = probes()["a"]
    rows = judged(tmp_path, ABC, text(probes(lambda i, value: None if i >= 3000 else value)))
    within = [
        abs(float(row["a_clean"]) - value) <= 1.96 * float(row["a_uncertainty"])
        for row, value in zip(rows[3000:], truth[3000:], strict=True)
    ]
    assert 0.9 < sum(within) / len(within) < 0.98
    assert {row["a_flag"] for row in rows[3000:]} == {"9"}
    assert float(rows[-1]["a_uncertainty"]) < 0.1


def test_stations_on_their_own_clocks_are_aligned(tmp_path):
    columns = probes(drift)
    lines = [
        f"{START + 600 * i + 7 * k},{name},{values[i]:.3f}\n"
        for i in range(ROWS)
        for k, (name, values) in enumerate(columns.items())
        if name != "c" or i % 2 == 0
    ]
    rows = judged(tmp_path, ABC, "time,channel,value\n" + "".join(lines), "--to", "records")
    culprits = [row["channel"] for row in rows if "compare" in row["reason"]]
    assert culprits.count("a") > 1200
    assert set(culprits) == {"a"}


def test_a_relation_that_is_broken_makes_both_suspect(tmp_path):
    wind = list(weather())
    gust = [
        value + (-0.3 if i == 70 else -0.05 if i == 90 else 0.1) for i, value in enumerate(wind)
    ]
    config = '[[compare]]\nchannels = ["{}", "{}"]\nrelation = "{}"\nmargin = 0.1'
    for order in (("gust", "wind", ">="), ("wind", "gust", "<=")):
        rows = judged(tmp_path, config.format(*order), text({"gust": gust, "wind": wind}))
        assert compared(rows, "gust") == compared(rows, "wind") == [70]


def test_a_verdict_follows_anothers(tmp_path):
    columns = probes(names="ab") | {"battery": [11 if 50 <= i < 60 else 13 for i in range(ROWS)]}
    config = (
        '[channels.battery]\nrange = [11.5, 15]\n[[compare]]\nchannels = ["?"]\nfollow = "battery"'
    )
    rows = judged(tmp_path, config, text(columns))
    assert compared(rows, "a") == compared(rows, "b") == list(range(50, 60))
    assert (rows[55]["a_flag"], compared(rows, "battery")) == ("4", [])


def test_it_goes_on_across_restarts_and_provisionally(tmp_path):
    columns = probes(drift)
    options = "-c", write(tmp_path, "c.toml", ABC), "--to", "records"
    whole = run("filter", *options, data=text(columns)).out
    for first in range(0, ROWS, 1111):
        more = "--provisional", "--state", tmp_path / "state"
        with Running(tmp_path, "filter", *options, *more) as running:
            running.feed(text(columns, first, first + 1111))
            running.await_lines(3 * min(first + 1111, ROWS))
            if first + 1111 < ROWS:
                running.stop()
            else:
                running.process.stdin.close()
                assert running.process.wait(60) == 0
    assert last_revisions(running.output()) == last_revisions(whole)


def test_a_member_that_never_comes_holds_up_nobody(tmp_path):
    options = "-c", write(tmp_path, "c.toml", ABC), "--to", "records", "--max-delay", "50ms"
    with Daemon(tmp_path, *options) as daemon:
        daemon.send(text(probes(names="ab"), 0, 100))
        daemon.await_lines(201)
        assert len(verdicts(daemon.stop())) == 2
    assert "needs the channel 'c'" in daemon.log()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('channels = ["a"]', "at least two"),
        ('channels = ["a", "a"]', "named twice"),
        ('channels = ["a*", "b"]\nrelation = ">="', "by name"),
        ('channels = ["a", "b"]\nrelation = ">"', ">="),
        ('channels = ["a"]\nfollow = "b"\nrelation = "<="', "not both"),
    ],
)
def test_a_wrong_table_is_refused(tmp_path, table, message):
    assert message in run("check", write(tmp_path, "c.toml", "[[compare]]\n" + table), status=2).err


def test_suggest_proposes_groups_and_relations():
    columns = probes() | {"other": list(weather(9))[::-1]}
    columns["other_max"] = [value + 1 + i % 2 / 9 for i, value in enumerate(columns["other"])]
    suggested = run("suggest", data=text(columns)).out
    assert '\n[[compare]]\nchannels = ["a", "b", "c"]\n' in suggested
    assert '\nchannels = ["other_max", "other"]\nrelation = ">="\n' in suggested
    assert suggested.count("[[compare]]") == 2


def test_the_report_draws_the_departures(tmp_path):
    page = run("report", "-c", write(tmp_path, "c.toml", ABC), data=text(probes(drift))).out
    assert page.split("<h2>Departures</h2>")[1].count("<svg") == 3


CUPS = ["Spd80mN", "Spd80mS", "Spd60mN", "Spd60mS", "Spd40mN", "Spd40mS"]
MAST = '[[compare]]\nchannels = ["Spd*"]'


@pytest.fixture(scope="module")
def mast():
    with gzip.open(SHARED / "data/stations/mast-brightwind.csv.gz", "rt") as file:
        rows = rows_of(file.read())
    return {name: [float(row[name]) for row in rows] for name in CUPS}


@needs_shared
@pytest.mark.skipif(SANITIZED, reason="it is long")
@pytest.mark.parametrize(("cup", "gain"), [("Spd80mN", 0.3), ("Spd60mS", -0.3)])
def test_a_drift_on_a_real_mast(tmp_path, mast, cup, gain):
    drifted = [v * (1 + gain * max(0, i - 20_000) / 8000) for i, v in enumerate(mast[cup])]
    rows = judged(tmp_path, MAST, text(mast | {cup: drifted}, 0, 28_000))
    assert sum(i >= 24_000 for i in compared(rows, cup)) >= 0.9 * 4000
    assert sum(len(compared(rows, other)) for other in CUPS if other != cup) <= 0.005 * 5 * 8000


@needs_shared
@pytest.mark.skipif(SANITIZED, reason="it is long")
def test_the_anemometer_that_died_is_replaced(tmp_path, mast):
    dead = judged(tmp_path, MAST, text(mast, 0, None))[-11_000:]
    assert {row["Spd80mS"] for row in dead} == {"0.000"}
    errors = sorted(abs(float(row["Spd80mS_clean"]) - float(row["Spd80mN"])) for row in dead)
    assert errors[len(errors) * 9 // 10] < 0.5
