"""A source keeps its clock's context from one connection, POST or file to the next."""

import datetime
import os
import time
import zoneinfo

import pytest
from harness import rows_of, run, write
from live import Receiver, Running

BERLIN = "--timezone", "Europe/Berlin"


def autumn(minutes):
    """Times in UTC, through the hour that Berlin has twice, and their rows in local time."""
    start = datetime.datetime(2024, 10, 26, 22, tzinfo=datetime.UTC)
    times = [start + datetime.timedelta(minutes=m) for m in range(0, 300, minutes)]
    local = [t.astimezone(zoneinfo.ZoneInfo("Europe/Berlin")) for t in times]
    return [f"{t:%Y-%m-%dT%H:%M:%SZ}" for t in times], [f"{t:%Y-%m-%d %H:%M:%S}" for t in local]


@pytest.mark.parametrize(
    ("head", "row"),
    [("time,x\n", "{},0\n"), ("", "{},0\n"), ("", '{{"time":"{}","x":0}}\n')],
    ids=["headed", "bare", "json"],
)
def test_the_second_autumn_hour_in_new_posts_with_retries_and_a_crash(tmp_path, head, row):
    times, local = autumn(10)
    options = "--write", "--state", tmp_path / "state", *BERLIN
    for part in (local[:18], local[18:]):
        with Receiver(tmp_path, *options) as daemon:
            for first in range(0, len(part), 2):
                for _ in range(2):
                    assert (
                        daemon.post(head + "".join(map(row.format, part[first : first + 2])))[0]
                        == 204
                    )
    run("serve", "--state", tmp_path / "state", "--to", "records", "-o", daemon.path)
    assert [r["time"] for r in rows_of(daemon.output())] == times


@pytest.mark.parametrize("minutes", [10, 60])
@pytest.mark.parametrize("state", [False, True])
def test_the_second_autumn_hour_in_a_new_file(tmp_path, minutes, state):
    times, local = autumn(minutes)
    cut = 180 // minutes
    files = [
        write(tmp_path, name, "time,x\n" + "".join(f"{stamp},0\n" for stamp in part))
        for name, part in (("a.csv", local[:cut]), ("b.csv", local[cut:]))
    ]
    command = "filter", "--to", "records", *BERLIN
    if state:
        outputs = [run(*command, "--state", tmp_path / "state", file).out for file in files]
    else:
        outputs = [run(*command, *files).out]
    assert [r["time"] for output in outputs for r in rows_of(output)] == times


@pytest.mark.parametrize("body", ["0\n", "0,0\n", "x\n0\n", '{"x":0}\n', "air x=0\n"])
def test_the_count_of_rows_goes_on_through_posts_and_a_crash(tmp_path, body):
    options = "--state", tmp_path / "state", "--stamp", "row"
    for _ in range(2):
        with Receiver(tmp_path, "--write", *options) as daemon:
            for _ in range(3):
                assert daemon.post(body + body.splitlines(True)[-1] * 9)[0] == 204
    run("serve", *options, "--to", "records", "-o", daemon.path)
    rows = rows_of(daemon.output())
    assert [r["time"] for r in rows if r["channel"] == rows[0]["channel"]] == [
        f"1970-01-01T00:00:{second:02}Z" for second in range(60)
    ]


def test_daily_files_keep_the_order_of_their_dates(tmp_path):
    days = [datetime.date(2024, 1, 31) + datetime.timedelta(i) for i in range(12)]
    options = "--follow", tmp_path / "*.csv", "--state", tmp_path / "state", "--to", "records"
    for count, some in ((6, days[:6]), (12, days[6:])):
        for day in some:
            rows = "".join(f"{day:%d/%m/%Y} {hour:02}:00,{hour}.5\n" for hour in range(24))
            age = time.time() - 100 + days.index(day)
            os.utime(write(tmp_path, f"{day}.csv", "time,x\n" + rows), (age, age))
        with Running(tmp_path, "serve", *options, "--max-delay", "20ms") as running:
            running.await_lines(24 * count + 1)
            rows = rows_of(running.stop())
    assert [r["time"][:10] for r in rows] == [str(day) for day in days for _ in range(24)]


def test_a_file_whose_dates_show_another_order_keeps_its_own(tmp_path):
    files = [
        write(tmp_path, f"{i}.csv", f"time,x\n{day}/2024 10:00,1\n{day}/2024 11:00,2\n")
        for i, day in enumerate(["31/01", "01/02", "02/13", "03/01"])
    ]
    done = run("filter", *files, "--to", "records")
    assert [r["time"][5:10] for r in rows_of(done.out)][::2] == ["01-31", "02-01", "02-13", "03-01"]
    assert "1.csv: its dates are read as dmy, as the earlier ones were" in done.err
