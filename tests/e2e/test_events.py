"""Lasting faults and silences, as events, in summaries, on pages and as metrics."""

import html
import json
import re
import shutil
import subprocess
import time
from datetime import datetime

import pytest
from harness import ROOT, START, noisy, rows_of, run, table, write
from live import Daemon, Running, until
from situations import daily, one

HOSTILE = "<b>x</b><script>document.title='run'</script>\"'&amp;\\"
FROZEN = range(1000, 1400)
VALUES = [5.0 if i in FROZEN else value for i, value in enumerate(noisy([5] * 2000))]
ALERTS = ROOT / "configs/alerts.yml"


def part(start, stop, values=VALUES):
    return table(values[start:stop], range(START + start, START + stop))


def rows(start, stop, values=VALUES):
    return part(start, stop, values).partition("\n")[2]


def events(path, reason=None):
    """Those written so far. A half-written line is left for later."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [event for event in map(json.loads, lines) if reason in (None, event["reason"])]


def span(event):
    """The numbers of its first and last samples."""
    return tuple(datetime.fromisoformat(event[key]).timestamp() - START for key in ("start", "end"))


def assert_is_the_whole_fault(event):
    first, last = span(event)
    # The first of the equal values may pass as the last good reading.
    assert first in FROZEN[:2]
    assert (last, event["samples"]) == (FROZEN[-1], last - first + 1)
    assert (event["reason"], event["flag"], event["open"]) == ("stuck", 4, False)
    assert "stayed at 5 " in event["evidence"]


def test_a_file_gives_one_line_for_each_fault(tmp_path):
    offset = noisy([25 if 600 <= i < 650 else 5 for i in range(2000)], seed=2)
    columns = zip(VALUES, offset, noisy([5] * 2000, seed=3), strict=True)
    data = "time,x,y,z\n" + "".join(
        f"{START + i},{x},{y},{z}\n" for i, (x, y, z) in enumerate(columns)
    )
    done = run("filter", "--events", tmp_path / "events", write(tmp_path, "in.csv", data))
    x, y = sorted(events(tmp_path / "events"), key=lambda event: event["channel"])
    assert list(x) == ["channel", "start", "end", "reason", "flag", "samples", "evidence", "open"]
    assert_is_the_whole_fault(x)
    assert x["samples"] == sum("stuck" in row["x_reason"] for row in rows_of(done.out))
    assert (y["channel"], y["reason"], y["samples"], span(y)) == ("y", "offset", 50, (600, 649))
    assert re.search(r"2 lasting faults:\n.*'x' stuck.*\n.*'y' offset.*\n.*ledger", done.err)


def test_the_report_leads_with_faults_and_names_stay_text(tmp_path):
    data = table(VALUES).replace("x", '"' + HOSTILE.replace('"', '""') + '"')
    run("filter", "--events", tmp_path / "events", write(tmp_path, "in.csv", data))
    (event,) = events(tmp_path / "events")
    assert event["channel"] == HOSTILE
    page = run("report", data=data).out
    assert re.search("<h2>(.*?)</h2>", page)[1] == "Lasting faults"
    listed = html.unescape(page.split("<h2>")[1])
    assert HOSTILE in listed and event["evidence"] in listed
    assert "<script" not in page and "<b>x" not in page

    healthy = run("report", data=part(0, 1000)).out
    assert "Lasting faults" not in healthy
    assert page.count('class="shade"') > healthy.count('class="shade"')


@pytest.mark.parametrize("target", ["in.csv", "./in.csv", "out.csv", "./out.csv"])
def test_events_overwrite_neither_an_input_nor_the_output(tmp_path, target):
    source = write(tmp_path, "in.csv", table(VALUES))
    run("filter", "in.csv", "-o", "out.csv", "--events", target, cwd=tmp_path, status=2)
    assert source.read_text() == table(VALUES)


def test_a_pipe_tells_when_a_fault_opens_and_when_it_closes(tmp_path):
    path = tmp_path / "events"
    with Running(tmp_path, "filter", "--events", path) as pipe:
        pipe.feed(part(0, 1300))
        (opened,) = until(lambda: events(path, "stuck"))
        pipe.feed(rows(1300, 2000))
        until(lambda: len(events(path, "stuck")) > 1)
        pipe.stop()
    _, closed = events(path, "stuck")
    assert (opened["open"], opened["start"]) == (True, closed["start"])
    assert_is_the_whole_fault(closed)


def test_a_pipe_tells_of_a_shift_once_it_has_stayed(tmp_path):
    path = tmp_path / "events"
    values = noisy([5 + 3 * (i >= 600) for i in range(800)])
    with Running(tmp_path, "filter", "--events", path) as pipe:
        pipe.feed(part(0, 800, values))
        (shift,) = until(lambda: events(path, "shift"))
        pipe.stop()
    assert (span(shift), shift["open"]) == ((600, 600), False)
    assert events(path, "shift") == [shift]


def test_a_backlog_that_pauses_is_not_held_for_the_rules_of_days(tmp_path):
    with Running(tmp_path, "filter") as pipe:
        pipe.feed(one("water_temp", daily(900, 12, 2)).text())
        pipe.await_lines(750)
        assert len(rows_of(pipe.stop())) == 900


def test_a_daemon_shows_a_fault_while_it_is_open(tmp_path):
    path = tmp_path / "events"
    with Daemon(tmp_path, "--events", path) as daemon:
        assert daemon.metric('open_faults{reason="stuck"}') == 0
        daemon.send(part(0, 1300))
        assert until(lambda: events(path, "stuck"))[0]["open"]
        assert daemon.metric('open_faults{reason="stuck"}') == 1
        assert daemon.metric('channel_open_faults{channel="x"}') >= 1
        assert re.search("<i>stuck</i>.*still open", daemon.get("/"))
        served = set(re.findall(r"^editq_\w+", daemon.get("/metrics"), re.M))
        assert set(re.findall(r"editq_\w+", ALERTS.read_text())) <= served

        daemon.send(part(1300, 2000))
        until(lambda: len(events(path, "stuck")) > 1)
        assert daemon.metric('open_faults{reason="stuck"}') == 0
        assert "still open" not in re.search("<i>stuck</i>.*?</tr>", daemon.get("/"))[0]
        daemon.stop()
    _, closed = events(path, "stuck")
    assert_is_the_whole_fault(closed)


@pytest.mark.parametrize("command", ["filter", "serve"])
def test_a_channel_falls_silent_and_returns(tmp_path, command):
    path = tmp_path / "events"
    with Running(tmp_path, command, "--events", path) as pipe:
        pipe.feed(part(0, 100))
        until(lambda: events(path))
        pipe.feed(rows(200, 201))
        until(lambda: len(events(path)) > 1)
    assert [(e["reason"], e["flag"], e["open"], span(e)) for e in events(path)[:2]] == [
        ("silent", 9, True, (99, 99)),
        ("silent", 9, False, (99, 200)),
    ]


def test_a_silence_is_an_open_fault_in_the_metrics(tmp_path):
    with Daemon(tmp_path) as daemon:
        daemon.send(part(0, 100))
        until(lambda: daemon.metric('open_faults{reason="silent"}') == 1)
        assert daemon.metric('channel_open_faults{channel="x"}') == 1


def test_a_silence_ends_at_the_first_sample_that_comes(tmp_path):
    path = tmp_path / "events"
    with Daemon(tmp_path, "--events", path) as daemon:
        daemon.send(part(0, 100))
        until(lambda: events(path))
        daemon.send(part(200, 300))
        until(lambda: len(events(path)) > 1)
    assert span(events(path)[1]) == (99, 200)


def test_a_fault_that_spans_a_restart_is_closed_once(tmp_path):
    path = tmp_path / "events"
    options = ("--events", path, "--state", tmp_path / "state")
    with Daemon(tmp_path, *options) as daemon:
        daemon.send(part(0, 1300))
        until(lambda: events(path, "stuck"))
        daemon.stop()
    with Daemon(tmp_path, *options) as daemon:
        assert daemon.metric('open_faults{reason="stuck"}') == 1
        daemon.send(part(1300, 2000))
        until(lambda: len(events(path, "stuck")) > 1)
        daemon.stop()
    opened, closed = events(path, "stuck")
    assert opened["open"]
    assert_is_the_whole_fault(closed)


def test_a_feed_in_real_time_does_not_wait_for_hindsight(tmp_path):
    rate, step, most = 50, 600, 1200
    values = noisy([5] * step + [25] * most)
    lines = [f"{START + i / rate:.2f},{value}\n" for i, value in enumerate(values)]
    config = write(tmp_path, "editq.toml", f"[defaults]\nhindsight = {2 * most}")
    with Running(tmp_path, "filter", "-c", config) as pipe:
        pipe.feed("time,x\n" + "".join(lines[: step - 10]))
        # It never falls silent, and never sends as many as the hindsight.
        for line in lines[step - 10 :]:
            pipe.feed(line)
            time.sleep(1 / rate)
            if pipe.output().count("\n") > step + 20:
                return
    pytest.fail("the samples after the step were held back")


def test_the_example_has_a_frozen_sensor_and_keeps_its_shower(tmp_path):
    station = ROOT / "examples/station.dat"
    done = run("filter", station, "--to", "records", "--events", tmp_path / "events")
    assert [(e["channel"], e["reason"]) for e in events(tmp_path / "events")] == [("RH", "stuck")]
    rain = [record for record in rows_of(done.out) if record["channel"] == "Rain_mm"]
    assert sum(float(record["clean"]) for record in rain) == pytest.approx(7.8)
    assert {record["flag"] for record in rain} == {"1"}


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
def test_the_alert_rules():
    subprocess.run(["promtool", "check", "rules", ALERTS], check=True)
    cases = ROOT / "tests/fixtures/alerts-test.yml"
    subprocess.run(["promtool", "test", "rules", cases], check=True)
