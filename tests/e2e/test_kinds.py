"""With no configuration, each kind of channel is known, and its real events are kept."""

import pytest
import tomllib
from harness import (
    ROOT,
    SHARED,
    flagged,
    judge,
    needs_shared,
    noisy,
    not_passed,
    records,
    rows_of,
    run,
    table,
    write,
)

SIGNALS = ROOT / "tests/cases/signals"
FILES = ROOT / "tests/cases/files"
NAMES = sorted({path.stem for path in SIGNALS.iterdir()})


def signal(case, name=None):
    """The case as text without its labels, and those."""
    head, *rows = (line.split(",") for line in (SIGNALS / f"{case}.csv").read_text().split())
    text = f"time,{name or head[1]}\n" + "".join(f"{row[0]},{row[1]}\n" for row in rows)
    return text, [row[2] == "1" for row in rows]


def assert_right(result, bad):
    wrong = [r for r, is_bad in zip(result, bad, strict=True) if is_bad]
    good = [r for r, is_bad in zip(result, bad, strict=True) if not is_bad and r["value"]]
    assert sum(int(r["flag"]) >= 3 for r in wrong) >= 0.9 * len(wrong)
    assert len(flagged(good)) <= 0.005 * len(good)
    assert sum(int(r["flag"]) >= 3 for r in good) <= 0.03 * len(good)
    assert "85" not in [r["clean"] for r in wrong]


def by_channel(name, *args):
    channels = {}
    for record in records("", FILES / name, *args):
        channels.setdefault(record["channel"], []).append(record)
    return channels


@pytest.mark.parametrize("case", NAMES)
def test_a_signal_is_judged_rightly_with_no_configuration_and_with_the_suggested_one(
    tmp_path, case
):
    text, bad = signal(case)
    plain = records(text)
    assert_right(plain, bad)
    suggested = records(text, "-c", write(tmp_path, "c.toml", run("suggest", data=text).out))
    assert_right(suggested, bad)
    assert {i for i in flagged(suggested) if not bad[i]} <= set(flagged(plain))


@pytest.mark.parametrize("name", [None, "x", "RH", "RH (%)"])
@pytest.mark.parametrize("case", ["rain_10min", "rain_tips_inch_bucket"])
def test_rain_keeps_its_sum_whatever_it_is_called(case, name):
    result = records(signal(case, name)[0])
    assert [r["clean"] for r in result] == [r["value"] for r in result]


@pytest.mark.parametrize(
    ("case", "kind"),
    [
        ("rain_10min", "amount"),
        ("counter_rollover", "total"),
        ("counter_daily_reset", "total"),
        ("wind_dir_north", "direction"),
        ("pump_duty_cycle", "switching"),
        ("duplicate_packet", "level"),
    ],
)
def test_behaviour_alone_gives_the_kind(case, kind):
    text, bad = signal(case, "x")
    assert f"{kind}, as " in run("check", data=text).out
    assert f"Kind: {kind}, as " in run("report", data=text).out
    assert_right(records(text), bad)


def test_codes_that_leap_between_held_values_are_a_state():
    codes = [code for code in [2, 61, 3, 80, 10, 63] * 8 for _ in range(9)] + [2, 2, 95] + [2] * 60
    result = judge(codes)
    assert flagged(result) == []
    assert result[-61]["flag"] == "2"


def test_a_gap_in_a_direction_is_filled_near_north():
    for name in (None, "x"):
        filled = [
            float(r["clean"])
            for r in records(signal("wind_dir_missing", name)[0])
            if r["flag"] == "9"
        ]
        assert filled and all(0 <= value <= 360 and abs(value - 180) > 150 for value in filled)


def test_a_total_is_replaced_without_stepping_back():
    result = records(signal("counter_one_back")[0])
    assert [(i, result[i]["reason"]) for i in not_passed(result)] == [(151, "backward")]
    clean = [float(r["clean"]) for r in result]
    assert clean == sorted(clean)


@pytest.mark.parametrize(
    "name",
    [
        "rain.csv",
        "calm_wind.csv",
        "direction_wrap.csv",
        "storm_pressure.csv",
        "one_count_flicker.csv",
    ],
)
def test_real_events_pass(name):
    result = records("", FILES / name)
    assert flagged(result) == []
    assert len(not_passed(result)) <= (2 if name == "direction_wrap.csv" else 0)


def test_a_column_that_is_empty_by_design_is_not_filled():
    channels = by_channel("sparse_columns.csv")
    assert [sum(r["clean"] != "" for r in c) for c in channels.values()] == [20] * 3


def test_fill_codes_and_impossible_values_fail():
    channels = by_channel("sentinel_runs.csv")
    for name in "abcd":
        assert not_passed(channels[name]) == flagged(channels[name]) == list(range(25, 31))
        assert {r["reason"] for r in channels[name][25:31]} == {"code"}
    assert flagged(channels["do_sat"]) == list(range(25, 29))
    assert {r["flag"] for r in records("", FILES / "dwd_minus999.txt") if r["value"] == "-999"} == {
        "4"
    }


@pytest.mark.parametrize(
    ("name", "judged"), [("code_columns.csv", {"Level"}), ("sensor_community.csv", {"P1", "P2"})]
)
def test_codes_keep_their_columns_but_are_not_judged(name, judged):
    channels = by_channel(name)
    assert len(channels) > len(judged)
    for channel, result in channels.items():
        assert {r["flag"] for r in result} <= ({"1"} if channel in judged else {"2", "9"})
        assert [r["clean"] for r in result] == [r["value"] for r in result]


def named(name, values, *args):
    return records(table(values).replace("time,x", f'time,"{name}"'), *args)


def test_the_window_follows_the_unit_and_any_setting_overrides_it(tmp_path):
    values = noisy([20] * 40 + [80 + i / 2 for i in range(30)], 0.3)
    assert flagged(named("air_temp", values)) == []
    assert flagged(named("air_temp (degF)", values)) == []
    assert len(flagged(named("air_temp (degC)", values))) > 10
    assert len(flagged(named("x", values, "--quantity", "air_temperature", "--unit", "degC"))) > 10
    for args in (
        ["--range", "0:100"],
        ["--no-auto"],
        ["--quantity", "none"],
        ["--method", "classic"],
    ):
        assert "range" not in {r["reason"] for r in named("air_temp (degC)", values, *args)}
    own = write(tmp_path, "c.toml", '[quantities.brine]\nnames = ["*brine*"]\nrange = [0, 50]\n')
    assert len(flagged(named("Brine2", values, "-c", own))) == 30
    assert "air_temperature" in run("filter", "--quantity", "air_temprature", status=2).err


def test_a_signal_may_walk_past_what_is_only_unknown_but_not_past_what_is_impossible():
    ramp = noisy([50 + i / 2 for i in range(200)], 0.1)
    assert flagged(named("air_temp (degC)", ramp)) == []
    assert len(flagged(named("x", ramp, "--quantity", "air_temperature", "--unit", "degC"))) > 150
    assert len(flagged(named("relative_humidity (%)", ramp))) > 50


def test_a_channel_that_lives_outside_its_names_window_is_misnamed():
    assert flagged(named("air_temp (degC)", noisy([290] * 200))) == []


def test_a_kind_can_be_set_and_the_spike_test_turned_off():
    shower = [0] * 50 + [9] + [0] * 50
    assert flagged(judge(shower)) == []
    assert flagged(judge(shower, "--kind", "level")) == flagged(judge(shower, "--no-auto")) == [50]
    assert flagged(judge(noisy([5] * 50 + [9] + [5] * 50), "--no-spike", "x")) == []


def test_nothing_is_made_up_for_rain_and_nothing_below_zero():
    assert judge([0] * 50 + [1, "", 2] + [0] * 50)[51]["clean"] == ""
    dusk = [round(max(0, 60 - i) ** 2 / 10, 1) for i in range(80)]
    dusk[61] = ""
    assert float(named("solar_radiation", dusk)[61]["clean"]) == 0


def test_the_rate_check_does_not_blame_the_sample_after_a_bad_one():
    result = judge(noisy([5] * 50 + [50] + [5] * 50), "--rate", 2)
    assert not_passed(result) == [50]


def test_a_suggestion_says_what_was_inferred():
    suggested = tomllib.loads(run("suggest", FILES / "direction_wrap.csv").out)["channels"]
    assert [(c["kind"], c["circular"]) for c in suggested.values()] == [
        ("direction", 36),
        ("direction", True),
        ("direction", True),
    ]


@needs_shared
def test_a_barometer_that_only_flickers_is_left_alone():
    out = run("filter", SHARED / "data/files/sonic_20hz_toa5.dat", "--to", "records").out
    assert len(flagged([r for r in rows_of(out) if r["channel"] == "press"])) <= 20
