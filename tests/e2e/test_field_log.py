"""Visits, known faults, false alarms and corrections, from a table that people keep."""

import signal
from datetime import datetime, timedelta

import pytest
from harness import SHARED, needs_shared, noisy, rows_of, run, write
from live import Daemon, until

HEAD = "channel,start,end,action,value,note\n"
VALUES = noisy([10 + 9 * (i == 100) for i in range(200)])


def data(stamp="%Y-%m-%d %H:%M", heading="time", first=0, end=200):
    """Hourly from 3 April 2024."""
    times = [datetime(2024, 4, 3) + timedelta(hours=i) for i in range(200)]
    rows = [f"{time:{stamp}},{value},{value}\n" for time, value in zip(times, VALUES, strict=True)]
    return f"{heading},ph_1,other\n" + "".join(rows[first:end])


def judged(tmp_path, log, *options, **style):
    path = write(tmp_path, "log.csv", log)
    return rows_of(run("filter", "--field-log", path, *options, data=data(**style)).out)


def logged(rows, name="ph_1"):
    return [i for i, row in enumerate(rows) if "log" in row[f"{name}_reason"]]


@pytest.mark.parametrize(("action", "flag"), [("fail", "4"), ("suspect", "3")])
def test_a_visit_is_flagged(tmp_path, action, flag):
    rows = judged(tmp_path, HEAD + f"ph*,2024-04-03 10:00,2024-04-03 12:00,{action},,cleaned")
    assert (logged(rows), logged(rows, "other")) == ([10, 11, 12], [])
    assert (rows[11]["ph_1_flag"], rows[11]["ph_1_clean"] == "") == (flag, action == "fail")


def test_a_false_alarm_is_accepted(tmp_path):
    row = judged(tmp_path, HEAD + "ph_1,2024-04-07 04:00,2024-04-07 04:00,accept")[100]
    assert (row["ph_1_flag"], row["ph_1_reason"], row["ph_1_clean"]) == ("1", "log", row["ph_1"])
    assert row["other_flag"] == "4"


@pytest.mark.parametrize(
    ("entries", "correct"),
    [
        (["offset,-0.5"], lambda i, v: v - 0.5),
        (["scale,1.1"], lambda i, v: v * 1.1),
        (["drift,2"], lambda i, v: v + 2 * (i - 24) / 96),
        (["offset,1", "scale,2"], lambda i, v: 2 * (v + 1)),
    ],
)
def test_a_correction_goes_into_clean_alone(tmp_path, entries, correct):
    log = HEAD + "".join(f"ph_1,2024-04-04 00:00,2024-04-08 00:00,{e}\n" for e in entries)
    rows = judged(tmp_path, log)
    assert logged(rows) == list(range(24, 121))
    for i in logged(rows):
        row = rows[i]
        assert (row["ph_1"], row["ph_1_flag"]) == (row["other"], row["other_flag"])
        assert float(row["ph_1_clean"]) == pytest.approx(correct(i, float(row["other_clean"])))


@pytest.mark.parametrize("form", ["records", "jsonl", "influx"])
def test_every_format_has_the_correction(tmp_path, form):
    path = write(tmp_path, "log.csv", HEAD + "*,,,offset,0.1")
    out = run("filter", "--field-log", path, "--to", form, data="time,x\n1700000000,0.2\n").out
    assert "log" in out
    assert "0.3," in out or "=0.3 " in out


KEPT = {
    "semicolons and a decimal comma": "Channel;Start;End;Action;Value\r\n"
    "ph_1;03.04.2024 10:00;03.04.2024 12:00;Offset;0,5\r\n".encode("utf-8-sig"),
    "a title, empty rows and a long note": "Mill Pond,,\n,,\nnotes,action,value,channel,start,end,by\n,,\n"
    '"two\nlines",offset,.5,ph_1,2024-04-03 10:00:00,2024-04-03T12:00Z,me\n# done\n',
    "tabs in UTF-16": (HEAD + "ph_1,3 Apr 2024 10:00 AM,3 Apr 2024 12:00 PM,offset,0.5")
    .replace(",", "\t")
    .encode("utf-16"),
    "epochs": HEAD + "ph_1,1712138400,1712145600,offset,5e-1",
}


@pytest.mark.parametrize("kind", KEPT)
def test_it_is_read_as_people_keep_it(tmp_path, kind):
    rows = judged(tmp_path, KEPT[kind])
    assert logged(rows) == [10, 11, 12]
    assert float(rows[10]["ph_1_clean"]) == pytest.approx(VALUES[10] + 0.5)


def test_its_times_are_read_as_the_datas_are(tmp_path):
    log = HEAD + "ph_1,03/04/2024 10:00,03/04/2024 12:00,fail"
    style = {"stamp": "%d/%m/%Y %H:%M", "heading": '"Date Time, GMT-08:00"'}
    assert logged(judged(tmp_path, log, **style)) == [10, 11, 12]
    path = tmp_path / "log.csv"
    assert "--date-order" in run("filter", "--field-log", path, data=data(), status=2).err
    assert logged(judged(tmp_path, log, "--date-order", "dmy", "--timezone", "+02:00")) == [
        10,
        11,
        12,
    ]


def test_a_day_is_taken_whole_and_an_end_may_be_open(tmp_path):
    rows = judged(tmp_path, HEAD + "ph_1,2024-04-04,2024-04-04,suspect\nph_1,2024-04-11,,suspect")
    assert logged(rows) == [*range(24, 48), *range(192, 200)]


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("a,b\n", "needs a header"),
        (HEAD + "\nx,2024-01-01,2024-01-02,mend", "line 3: the action is 'mend'"),
        (HEAD + "x,2024-01-01,2024-01-02,offset,", "line 2: offset needs a number"),
        (HEAD + 'x,2024-01-01,2024-01-02,offset,"1,234"', "decimal comma or thousands"),
        (HEAD + "x,2024-01-03,2024-01-01,fail", "line 2: its end is not after"),
        (HEAD + "x,soon,2024-01-01,fail", "'soon' is no date"),
        (HEAD + "x,2024-01-01,,drift,1", "needs a start and an end"),
    ],
)
def test_a_wrong_entry_is_named(tmp_path, log, message):
    path = write(tmp_path, "log.csv", log)
    assert message in run("filter", "--field-log", path, data=data(), status=2).err


def test_an_entry_that_matches_nothing_is_named(tmp_path):
    path = write(tmp_path, "log.csv", HEAD + "pH,,,fail")
    assert "line 2: no channel matched 'pH'" in run("filter", "--field-log", path, data=data()).err


def test_a_date_saved_as_a_number_is_named(tmp_path):
    path = write(tmp_path, "log.csv", HEAD + "ph_1,45385.25,45385.5,fail")
    said = run("filter", "--field-log", path, data=data()).err
    assert said.count("line 2: '45385.25' is read as a count, not as a spreadsheet's day") == 1


def test_events_can_be_reviewed_and_fed_back(tmp_path):
    values = noisy([5] * 900)
    values[500:700] = [values[500]] * 200
    feed = "time,=x+1\n" + "".join(f"{1_700_000_000 + i},{v}\n" for i, v in enumerate(values))
    log = tmp_path / "events.csv"
    assert ",4,stuck," in run("filter", "--events", log, data=feed).out
    (event,) = rows_of(log.read_text())
    assert (event["channel"], event["action"], event["note"][:6]) == ("'=x+1", "fail", "stuck:")
    log.write_text(log.read_text().replace(",fail,", ",accept,"))
    assert "stuck" not in run("filter", "--field-log", log, data=feed).out


def test_the_daemon_reads_it_again_on_sighup(tmp_path):
    log = write(tmp_path, "log.csv", HEAD)
    with Daemon(tmp_path, "--field-log", log) as daemon:
        daemon.send(data(end=90))
        daemon.await_lines(60)
        log.write_text(HEAD + "ph_1,2024-04-06 16:00,2024-04-06 19:00,fail")
        daemon.process.send_signal(signal.SIGHUP)
        until(lambda: "reloaded" in daemon.log())
        daemon.send(data(first=90))
        assert logged(rows_of(daemon.stop())) == [88, 89, 90, 91]


def test_the_report_lists_it_as_text(tmp_path):
    path = write(tmp_path, "log.csv", HEAD + "ph_1,2024-04-04,2024-04-05,fail,,<b>wiped</b>")
    assert "&#60;b&#62;wiped" in run("report", "--field-log", path, data=data()).out


@needs_shared
@pytest.mark.parametrize(("name", "tolerance"), [("ph", 0.001), ("cond", 0.02)])
def test_the_technicians_corrections_are_reproduced(name, tolerance):
    files = SHARED / "data/files"
    log = "--field-log", files / "river_mainstreet_field_log.csv"
    rows = rows_of(run("filter", "--columns", name, *log, files / "river_mainstreet.csv").out)
    agree = [
        abs(float(row[f"{name}_clean"]) - float(row[f"{name}_cor"])) <= tolerance
        for row in rows
        if (row[f"{name}_flag"], row[f"{name}_reason"]) == ("1", "log")
    ]
    assert len(agree) > 5000
    assert sum(agree) >= 0.99 * len(agree)
