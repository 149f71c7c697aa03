"""Rate, flat line, attenuated signal, seasons and circular channels; and `editq suggest`."""

import json
import math

import pytest
import tomllib
from harness import (
    SHARED,
    defaults,
    flagged,
    judge,
    needs_shared,
    noisy,
    not_passed,
    records,
    rows_of,
    run,
    simulate,
    table,
    write,
)

TENTHS = [i / 10 for i in range(200)]
NORTH = [357, 359, 1, 3, 1, 359] * 15


def off_north(degrees):
    return abs((float(degrees) + 180) % 360 - 180)


@pytest.mark.parametrize("method", ["robust", "classic"])
def test_a_direction_that_wanders_over_north(method):
    options = "--circular", "x", "--method", method, "--rate", 10, "--range", "0:360"
    assert not_passed(judge(NORTH, *options)) == []
    result = judge([*NORTH[:40], 180, *NORTH[41:60], "", *NORTH[61:]], *options)
    assert flagged(result) == [40]
    for i in (40, 60):
        assert 0 <= float(result[i]["clean"]) < 360
        assert off_north(result[i]["clean"]) < 4


def test_a_run_on_the_far_side_and_a_turning_heading():
    assert flagged(judge([*NORTH[:40], 178, 182, *NORTH[42:]], "--circular", "x")) == [40, 41]
    turning = judge(
        [round(v % 360, 2) for v in noisy([25 * i for i in range(200)], 0.5)],
        "--circular",
        "x",
        "--fitted",
    )
    assert not_passed(turning) == []
    assert max(abs(float(r["residual"])) for r in turning) < 2


def test_a_sector_and_a_flat_line_across_north(tmp_path):
    result = judge(
        [359.9, 0.1, 359.9, 0.1, 40],
        *defaults(
            tmp_path, 'circular = true\nrange = [-30, 30]\nflat = { suspect = "3s", tolerance = 1 }'
        ),
    )
    assert [r["reason"] for r in result] == ["", "", "", "flat", "range"]


def test_rate_is_in_real_time(tmp_path):
    rising = noisy([10 * t for t in TENTHS], 0.01)
    assert {r["reason"] for r in judge(rising, "--rate", 2, times=TENTHS)[1:]} == {"rate"}
    assert not_passed(judge(rising, "--rate", 2)) == []
    result = judge(
        [0, 1, 3, 9], *defaults(tmp_path, 'rate = { suspect = 90, fail = 300, per = "1min" }')
    )
    assert [r["flag"] for r in result] == list("1134")


def test_a_flat_line_at_10_hz_and_none_between_missing_samples(tmp_path):
    stuck = noisy([5] * 100) + [5.5] * 50 + noisy([5.5] * 50)
    result = judge(
        stuck,
        *defaults(tmp_path, 'flat = { suspect = "2s", fail = "4s" }\nstuck = false'),
        times=TENTHS,
    )
    assert (flagged(result, 3), flagged(result)) == (list(range(120, 140)), list(range(140, 150)))
    assert [
        r["flag"] for r in judge([1, "NaN", "NaN", 9, "NaN", "NaN", 20], "--flat", "2s")
    ] == list("1991991")


def test_an_attenuated_signal(tmp_path):
    values = [math.sin(i) * (1 if i < 100 else 0.05) for i in range(200)]
    options = defaults(
        tmp_path, 'spike = false\nattenuated = { period = "2s", suspect = 0.3, fail = 0.1 }'
    )
    result = judge(values, *options, times=TENTHS)
    assert flagged(result, 2) == list(range(19))
    assert flagged(result, 3)[0] > 110
    assert flagged(result)[-81:] == list(range(119, 200))


def test_a_season_may_run_over_new_year(tmp_path):
    options = defaults(
        tmp_path, "season = [{ months = [12, 2], range = [-30, 10], suspect_range = [-20, 5] }]"
    )
    times = ["2023-11-30", "2023-12-01", "2024-01-15", "2024-01-16", "2024-02-29", "2024-03-01"]
    result = judge([20, 20, 7, "NaN", 0, 20], *options, "--each-check", times=times)
    assert [r["season_flag"] for r in result] == list("243912")
    assert [r["reason"] for r in result[1:4]] == ["season", "season", "missing"]


def test_each_check_has_its_own_flag():
    result = rows_of(
        run(
            "filter", "--each-check", "--rate", 1, data=table(noisy([5] * 40 + [15] + [5] * 40))
        ).out
    )
    own = [
        "".join(result[i][f"x_{check}_flag"] for check in ("range", "spike", "esd", "rate", "flat"))
        for i in (10, 40, 41)
    ]
    assert own == ["21112", "24232", "21112"]
    assert result[40]["x_reason"] == "spike+rate"


def test_a_suggestion_sees_through_the_faults(tmp_path):
    lines = [
        line.split(",")
        for line in simulate("--rows", 3000, "--channels", 1, "--spikes", 0.01, "--wild", 0.05)
        .decode()
        .split()[1:]
    ]
    wind = noisy([0] * 3000, 15)
    data = 'time,"a""<b>",vane,constant\n' + "".join(
        f"{t},{'5000.5' if 1000 < i < 1100 else v},{wind[i] % 360:.0f},1\n"
        for i, (t, v) in enumerate(lines)
    )
    text = run("suggest", data=data).out
    channels = tomllib.loads(text)["channels"]
    first = channels['a"<b>']
    assert (first["missing"], first["resolution"], channels["vane"]["circular"]) == (
        [999.9, 5000.5, -9999],
        0.001,
        True,
    )
    assert 0 < first["suspect_range"][0] < first["suspect_range"][1] < 40
    assert {"rate", "flat"} <= set(first)
    # A range from one period's data would erase the next one's flood.
    assert "range" not in first
    assert "circular" not in first
    assert all(
        "#" in line for line in text.splitlines() if line.startswith(("missing", "rate", "flat"))
    )
    result = records(data, "-c", write(tmp_path, "c.toml", text))
    assert len(flagged(result, 1)) > 0.94 * len(result)


@needs_shared
def test_the_suggestion_for_a_real_river(tmp_path):
    path = SHARED / "data/files/river_mainstreet.csv"
    run("suggest", path, "-o", tmp_path / "c.toml")
    run("check", tmp_path / "c.toml")
    result = records("", path, "-c", tmp_path / "c.toml", "--columns", "cond")
    assert {r["flag"] for r in result if r["value"] == "7999"} == {"9"}
    assert len(flagged(result, 1)) > 0.9 * len(result)


QARTOD = """
contexts:
  - window: {starting: 2020-01-01T00:00:00Z, ending: null}
    streams:
      sea temp:
        qartod:
          gross_range_test: {fail_span: [35, -2], suspect_span: [0, 30]}
          spike_test: {suspect_threshold: 1, fail_threshold: 3}
          rate_of_change_test: {threshold: 0.001}
          flat_line_test: {tolerance: 0.01, suspect_threshold: 3600, fail_threshold: 7200}
          attenuated_signal_test: {suspect_threshold: 1, fail_threshold: 0.5}
          climatology_test:
            config:
              - {tspan: [0, 3], period: month, vspan: [0, 12]}
              - {tspan: [4, 6], period: month, vspan: [5, 18], zspan: [0, 100]}
          location_test: {bbox: [-80, 40, -70, 60]}
          aggregate:
"""


def test_an_ioos_qc_configuration_is_converted(tmp_path):
    done = run("suggest", "--from-qartod", write(tmp_path, "qc.yaml", QARTOD))
    assert tomllib.loads(done.out)["channels"]["sea temp"] == {
        "range": [-2, 35],
        "suspect_range": [0, 30],
        "rate": {"suspect": 0.001},
        "flat": {"tolerance": 0.01, "suspect": 3600, "fail": 7200},
        "season": [{"months": [1, 3], "suspect_range": [0, 12]}],
    }
    for name in ("window", "spike_test", "attenuated_signal_test", "zspan", "location_test"):
        assert name in done.err
        assert name in done.out
    as_json = json.dumps({"qartod": {"gross_range_test": {"fail_span": [0, 1]}}}).encode(
        "utf-8-sig"
    )
    assert tomllib.loads(
        run("suggest", "--from-qartod", write(tmp_path, "qc.json", as_json)).out
    ) == {"defaults": {"auto": False, "range": [0, 1]}}
    for bad in ("[1, 2", "a: 1", "x: {qartod: {gross_range_test: {fail_span: wide}}}"):
        assert (
            "qc.yaml"
            in run("suggest", "--from-qartod", write(tmp_path, "qc.yaml", bad), status=2).err
        )
