"""With no configuration, plain faults are flagged, good data is not, and the evidence is true."""

import json
import re

import pytest
import situations
from harness import SHARED, START, flagged, needs_shared, records, rows_of, run, write
from situations import daily, one


def assert_right(flags, bad):
    """Nine in ten bad samples are flagged. Of the good ones, 0.5% may fail and 3% be flagged."""
    good = [flag for i, flag in enumerate(flags) if i not in bad and flag != "9"]
    assert sum(flags[i] in "34" for i in bad) >= 0.9 * len(bad)
    assert good.count("4") <= 0.005 * len(good)
    assert good.count("3") + good.count("4") <= 0.03 * len(good)


def events_of(tmp_path, text):
    source = write(tmp_path, "in.csv", text)
    rows = rows_of(run("filter", source, "--events", tmp_path / "events").out)
    return rows, [json.loads(line) for line in (tmp_path / "events").read_text().splitlines()]


@pytest.mark.parametrize("make", situations.ALL)
def test_a_situation_is_judged_rightly(make):
    situation = make()
    rows = rows_of(run("filter", data=situation.text()).out)
    for name in situation.columns:
        flags = [row.get(f"{name}_flag", "2") for row in rows]
        assert_right(flags, set(situation.bad.get(name, ())))


@needs_shared
@pytest.mark.parametrize("path", sorted(SHARED.glob("cases/signals/*.csv")), ids=lambda p: p.stem)
def test_a_shared_case_is_judged_rightly(path):
    given = rows_of(path.read_text())
    names = [name for name in given[0] if not name.endswith("_label")]
    text = "".join(",".join(row) + "\n" for row in [names, *([r[n] for n in names] for r in given)])
    rows = rows_of(run("filter", data=text).out)
    for name in names[1:]:
        bad = {i for i, row in enumerate(given) if row[f"{name}_label"] == "1"}
        assert_right([row[f"{name}_flag"] for row in rows], bad)


@needs_shared
@pytest.mark.parametrize(
    "name",
    [
        "meteoswiss_sunshine",
        "sunrise_through_codes",
        "tomst_constant_columns",
        "purpleair_sensor_index",
    ],
)
def test_a_shared_file_of_good_data_is_left_alone(name):
    result = records("", SHARED / f"cases/files/{name}.csv")
    for channel in {record["channel"] for record in result}:
        assert_right([r["flag"] for r in result if r["channel"] == channel], set())
    assert not [record for record in result if "code" in record["reason"]]


def main_street(channel, since):
    head, *lines = (SHARED / "data/files/river_mainstreet.csv").read_text().splitlines()
    text = "\n".join([head, *(line for line in lines if line >= since)])
    return [record for record in records(text) if record["channel"] == channel]


@needs_shared
def test_the_readings_with_which_a_dead_probe_recovers_are_kept():
    result = main_street("temp", "2019-08-10")
    recovered = [r for r in result if "2019-08-16T04:15" <= r["time"] < "2019-08-16T05:46"]
    assert len(recovered) == 7
    assert [r["clean"] for r in recovered] == [r["value"] for r in recovered]


@needs_shared
def test_a_reading_that_repeats_on_the_way_down_is_no_code():
    repeated = [r for r in main_street("cond", "2019-02-01") if r["value"] == "722.9"]
    assert len(repeated) >= 4 and flagged(repeated) == []


@pytest.mark.parametrize("make", situations.ALL)
def test_the_values_and_counts_in_the_evidence_are_those_of_the_flagged_samples(tmp_path, make):
    rows, events = events_of(tmp_path, make().text())
    for event in events:
        name, sentence = event["channel"], event["evidence"]
        for count in re.findall(r"([\d,]+) samples?", sentence):
            assert int(count.replace(",", "")) == event["samples"]
        values = re.search(
            r"(?:stayed at|stayed within|read) (-?[\d.]+)(?: to (-?[\d.]+))?", sentence
        )
        if values:
            read = {float(r[name]) for r in rows if event["reason"] in r[f"{name}_reason"]}
            assert {float(value) for value in values.groups() if value} <= read


def test_a_dead_probe_that_twitches_stayed_at_its_one_value(tmp_path):
    values = daily(3000, 12, 3)
    values[1500:2300] = [0 if i % 250 else 9.99 for i in range(1, 801)]
    _, events = events_of(tmp_path, one("x", values).text())
    (stuck,) = (event for event in events if event["reason"] == "stuck")
    assert re.fullmatch(r"It stayed at 0 for 79\d samples.*", stuck["evidence"])


def test_a_step_that_stays_is_a_shift_and_no_replacement_crosses_it(tmp_path):
    values = [round(v + 4 * (i >= 1200), 2) for i, v in enumerate(daily(2400, 12, 1))]
    values[1199] = values[1203] = ""
    rows, (shift,) = events_of(tmp_path, one("x", values).text())
    assert {row["x_flag"] for row in rows[1100:1300]} == {"1", "9"}
    assert (shift["reason"], shift["flag"], shift["samples"]) == ("shift", 1, 0)
    assert shift["start"] == shift["end"] == records(f"time,x\n{START + 1200 * 900},1\n")[0]["time"]
    size = float(re.search(r"by (\S+),", shift["evidence"])[1])
    assert size == pytest.approx(4, abs=0.3)
    assert rows[1199]["x_clean"] == ""
    assert float(rows[1203]["x_clean"]) == pytest.approx(values[1204], abs=0.2)

    run("filter", tmp_path / "in.csv", "--events", tmp_path / "events.csv")
    assert rows_of((tmp_path / "events.csv").read_text()) == []
