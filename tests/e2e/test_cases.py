"""Small inputs that trip quality-control tools, with the right results."""

import random

import pytest
from harness import START, flagged, judge, noisy, not_passed, records

RAIN = [0] * 80 + [0.2, 0.9, 2.1, 3.0, 1.8, 0.7, 0.2] + [0] * 80


@pytest.mark.parametrize("length", [1, 2, 3])
@pytest.mark.parametrize("sd", [0, 0.05])
def test_a_run_of_spikes_fails_and_nothing_else(length, sd):
    result = judge(noisy([5] * 40 + [15] * length + [5] * 40, sd))
    assert not_passed(result) == flagged(result) == list(range(40, 40 + length))
    for record in result[40 : 40 + length]:
        assert record["reason"] == "spike"
        assert float(record["clean"]) == pytest.approx(5, abs=0.1)
        assert 0 <= float(record["uncertainty"]) < 0.1


def test_a_step_is_real():
    assert not_passed(judge(noisy([40] * 60 + [70] * 60))) == []


def test_a_kink_is_real():
    assert not_passed(judge(noisy([-abs(i - 60) for i in range(120)]))) == []


def test_a_bad_first_or_last_sample_fails():
    assert not_passed(judge(noisy([850] + [18] * 60))) == [0]
    assert not_passed(judge(noisy([18] * 60 + [850]))) == [60]


@pytest.mark.parametrize("method", ["robust", "classic"])
def test_a_constant_passes(method):
    result = judge([6.5] * 200, "--method", method)
    assert {(r["flag"], r["clean"], r["uncertainty"]) for r in result} == {("1", "6.5", "")}


@pytest.mark.parametrize("method", ["robust", "classic"])
def test_one_spike_on_a_constant(method):
    result = judge([2] * 50 + [9] + [2] * 50, "--method", method)
    assert not_passed(result) == flagged(result) == [50]
    assert result[50]["clean"] == "2"


def test_one_count_of_the_last_digit_is_no_spike():
    assert not_passed(judge([20.0] * 50 + [20.1] + [20.0] * 50)) == []


def test_a_step_that_is_on_no_decimal_grid_is_learned():
    levels = [round(10 + 0.0731 * (i // 20 % 3), 4) for i in range(200)]
    assert not_passed(judge(levels + [10] * 100 + [10.0731] + [10] * 50)) == []


def test_a_dropout_in_a_ramp_fails():
    ramp = list(range(1, 121))
    ramp[79:82] = [20] * 3
    result = judge(noisy(ramp))
    assert not_passed(result) == flagged(result) == [79, 80, 81]
    assert [float(r["clean"]) for r in result[79:82]] == pytest.approx([80, 81, 82], abs=0.1)


@pytest.mark.parametrize("method", ["robust", "classic"])
def test_a_line_at_irregular_times_passes(method):
    generator = random.Random(2)
    times = sorted({round(generator.uniform(0, 300), 3) for _ in range(300)})
    assert not_passed(judge(times, "--method", method, times=times)) == []


@pytest.mark.parametrize("method", ["robust", "classic"])
def test_no_fit_spans_a_gap(method):
    times = [START + 3600 * burst + i for burst in range(6) for i in range(20)]
    values = noisy([10 * (burst * 3 % 5) for burst in range(6) for _ in range(20)])
    result = judge(values, "--fitted", "--method", method, times=times)
    assert flagged(result) == []
    assert max(abs(float(record["residual"])) for record in result) < 0.2


@pytest.mark.parametrize("cell", ["NaN", "", "-9999", "-777"])
def test_a_missing_sample_is_replaced(cell):
    values = noisy([5] * 81)
    values[40] = cell
    result = judge(values, "--missing", "-777")
    assert not_passed(result) == flagged(result, 9) == [40]
    assert (result[40]["value"], result[40]["reason"]) == (cell, "missing")
    assert float(result[40]["clean"]) == pytest.approx(5, abs=0.1)


def test_a_long_outage_is_not_filled():
    result = judge(noisy([5] * 60) + [""] * 3000 + noisy([6] * 60))
    assert not_passed(result) == list(range(60, 3060))
    assert {record["clean"] for record in result[60:3060]} == {""}


@pytest.mark.parametrize(("wild", "spike"), [(44, 50), (50, 44)])
def test_a_wild_value_does_not_hide_a_spike(wild, spike):
    values = noisy([5] * 100)
    values[wild], values[spike] = 1e30, 5 + 12 * 0.05
    result = judge(values)
    assert flagged(result) == [44, 50]
    assert [float(result[i]["clean"]) for i in (44, 50)] == pytest.approx([5, 5], abs=0.1)


def test_spikes_close_together_do_not_hide_each_other():
    values = noisy([5] * 100)
    values[44], values[46], values[49] = 15, 14, -3
    assert not_passed(judge(values)) == [44, 46, 49]


def test_offsets_in_value_and_time_change_nothing():
    values = noisy([0] * 3000, 0.01)
    for i in range(50, 3000, 97):
        values[i] += 0.05 + i / 20000
    near = judge([f"{v:.4f}" for v in values], times=range(3000))
    far = judge(
        [f"{v + 1e9:.4f}" for v in values], times=[(START + i) * 10**9 for i in range(3000)]
    )
    assert [r["flag"] for r in far] == [r["flag"] for r in near]
    assert len(flagged(near)) > 20
    assert abs(float(far[flagged(far)[0]]["clean"]) - 1e9) < 0.03


@pytest.mark.parametrize("times", [[10, 11, 4, 12], [10, 11, 11, 12]])
def test_a_late_or_repeated_time_is_suspect(times):
    result = judge([1.0, 1.1, 1.2, 1.3], times=times)
    assert [(r["flag"], r["reason"]) for r in result] == [
        ("2", ""),
        ("2", ""),
        ("3", "time"),
        ("2", ""),
    ]
    assert result[2]["clean"] == "1.2"


@pytest.mark.parametrize("at", [5, 60])
def test_one_time_a_century_ahead(at):
    times = list(range(START, START + 150))
    times[at] += 100 * 365 * 86400
    values = noisy([5] * 150)
    values[at + 4] = 15
    result = judge(values, times=times)
    assert [(i, result[i]["reason"]) for i in not_passed(result)] == [
        (at, "time"),
        (at + 4, "spike"),
    ]


def test_a_clock_that_is_set_back_for_good():
    times = [START + i - (3600 if i >= 60 else 0) for i in range(200)]
    values = noisy([5] * 200)
    values[100] = 15
    result = judge(values, times=times)
    assert (flagged(result, 3), flagged(result)) == ([60, 61], [100])


def test_a_one_sided_range():
    result = judge([-1, 4, 9000], "--range", "0:")
    assert [(r["flag"], r["reason"]) for r in result] == [("4", "range"), ("1", ""), ("1", "")]


def test_rain_is_real_and_never_negative():
    assert flagged(judge(RAIN)) == []
    for hole in range(70, 95):
        holed = [*RAIN[:hole], "", *RAIN[hole + 1 :]]
        assert judge(holed)[hole]["clean"] == ""
        assert float(judge(holed, "--range", "0:", "--no-auto")[hole]["clean"]) >= 0


def test_a_time_with_an_offset_comes_out_as_the_same_instant():
    assert records("time,x\n2024-03-01T08:00:00+05:30,1\n")[0]["time"] == "2024-03-01T02:30:00Z"
