"""`editq audit`: what a person should look at, as rows of a field log."""

from datetime import datetime

import pytest
from harness import START, rows_of, run, write
from situations import Situation, daily, gusty, sonde, spliced

COUNT = 96 * 150


def audit(text, *args):
    """The findings, with their bounds as sample numbers."""
    found = rows_of(run("audit", "--csv", *args, data=text).out)
    for row in found:
        first, last = (datetime.fromisoformat(row[key]).timestamp() for key in ("start", "end"))
        row["span"] = range(int(first - START) // 900, int(last - START) // 900 + 1)
    return found


def assert_covers(finding, channel, span, slack=200):
    assert finding["channel"] == channel
    assert abs(finding["span"].start - span.start) <= slack
    assert abs(finding["span"].stop - span.stop) <= slack


def visited(columns, *visits):
    for values in columns.values():
        for visit in visits:
            values[visit] = ""
    return Situation(columns).text()


def noisy_fortnight():
    columns, noisy = sonde(COUNT), range(6000, 7400)
    ragged = daily(COUNT, 0, 0, sd=0.8, seed=9)
    rough = [round(a + b, 2) for a, b in zip(columns["spcond"], ragged, strict=True)]
    columns["spcond"] = spliced(columns["spcond"], noisy, rough)
    return Situation(columns).text(), noisy


def test_the_worst_stretch_comes_first_with_its_evidence_and_no_flag_changes():
    text, noisy = noisy_fortnight()
    first = audit(text)[0]
    assert list(first)[:6] == ["channel", "start", "end", "action", "value", "note"]
    assert_covers(first, "spcond", noisy)
    assert (first["action"], first["value"]) == ("suspect", "")
    assert "mean step" in first["note"]
    shown = run("audit", data=text).out
    assert shown.startswith(f"1. 'spcond' from {first['start']} to {first['end']}: suspect\n")
    assert first["note"] in shown


def test_what_the_field_log_has_settled_is_left_out(tmp_path):
    text, noisy = noisy_fortnight()
    for action in ("suspect", "accept"):
        head, first, *_ = run("audit", "--csv", data=text).out.splitlines()
        log = write(tmp_path, "log.csv", f"{head}\n{first.replace('suspect', action)}\n")
        again = [f for f in audit(text, "--field-log", log) if f["channel"] == "spcond"]
        assert all(len(set(f["span"]) & set(noisy)) < 200 for f in again)


@pytest.mark.parametrize("action", ["offset", "drift"])
def test_a_step_or_a_drift_between_two_visits_is_a_row_that_undoes_it(tmp_path, action):
    columns, deployed = sonde(COUNT), range(6001, 8500)
    true = list(columns["ph"])
    for i in deployed:
        share = 1 if action == "offset" else (i - deployed.start) / len(deployed)
        columns["ph"][i] = round(true[i] - 0.35 * share, 2)
    text = visited(columns, 3000, deployed.start - 1, deployed.stop, 11500)
    first = audit(text)[0]
    assert_covers(first, "ph", deployed, slack=0)
    assert first["action"] == action
    assert float(first["value"]) == pytest.approx(0.35, abs=0.08)

    log = write(
        tmp_path, "log.csv", "\n".join(run("audit", "--csv", data=text).out.split("\n")[:2])
    )
    rows = rows_of(run("filter", "--field-log", log, data=text).out)
    assert all(abs(float(rows[i]["ph_clean"]) - true[i]) < 0.09 for i in deployed)
    assert not [f for f in audit(text, "--field-log", log) if f["action"] == action]


def test_a_twin_shows_what_the_weather_hides():
    wind, slow = gusty(COUNT, 7), range(8000, 9000)
    worn = spliced(wind, slow, [round(0.8 * v, 1) for v in wind])
    assert not [f for f in audit(Situation({"wind_speed_b": worn}).text()) if 8500 in f["span"]]
    found = audit(Situation({"wind_speed_a": wind, "wind_speed_b": worn}).text())
    first = next(f for f in found if f["channel"] == "wind_speed_b")
    assert len(set(first["span"]) & set(slow)) > 0.7 * len(first["span"])
    assert "'wind_speed_a'" in first["note"]


def test_other_years_show_a_fault_that_outlasts_the_days_around_it(tmp_path):
    year, long = 96 * 365, range(96 * 465, 96 * 585)
    values = daily(3 * year, 8, 0.4, sd=0.03)
    for i in long:
        values[i] = round(
            values[i] + 1.2 * min(1, (i - long.start) / 500, (long.stop - i) / 500), 2
        )
    head, *lines = Situation({"x": values}).text().splitlines(keepends=True)
    files = [
        write(tmp_path, f"{k}.csv", head + "".join(lines[k * year :][:year])) for k in range(3)
    ]
    found = {i for finding in audit("", *files)[:3] for i in finding["span"]}
    assert len(found & set(long)) > 0.8 * max(len(found), len(long))


def test_a_long_dry_spell_is_found():
    rain = [0.2 if i % 400 < 6 and not 5000 < i < 9000 else 0 for i in range(COUNT)]
    dry, *_ = audit(Situation({"rain_mm": rain}).text())
    assert_covers(dry, "rain_mm", range(4800, 9200))


def test_a_sound_record_has_few_findings_and_a_short_one_none():
    found = audit(Situation(sonde(COUNT)).text())
    assert sum(len(finding["span"]) for finding in found) < 0.02 * 4 * COUNT
    assert (
        run("audit", "--csv", data="time,x\n1,2\n").out == "channel,start,end,action,value,note\n"
    )
    assert "nothing readable" in run("audit", data="", status=1).err


def test_a_name_stays_text():
    text, _ = noisy_fortnight()
    out = run("audit", "--csv", data=text.replace('"spcond"', '"=cmd(""a,b"")"')).out
    assert rows_of(out)[0]["channel"] == '\'=cmd("a,b")'
