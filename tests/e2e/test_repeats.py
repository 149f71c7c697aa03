"""A row is skipped only if it is proved to be one that was taken before."""

import itertools
import json
import random
import shutil
import socket

import pytest
from harness import ROOT, START, rows_of, run, table, write
from ledger import closing_ledger, headed, lines, live_ledger, rows_in, value_at
from live import Daemon, Receiver, until

PROMPT = "--max-delay", "20ms"
Y2K = 946_684_800


def rain(seed, rows=960, dry_start=100):
    generator = random.Random(seed)
    wet = set(generator.sample(range(dry_start, rows), rows // 40))
    return [generator.choice([0.2, 0.2, 0.4]) if row in wet else 0 for row in range(rows)]


def gauge(values, first=0):
    return table(values, range(Y2K + 60 * first, Y2K + 60 * (first + len(values)), 60))


def marked(output):
    return [row for row in rows_of(output) if "corrected" in row["x_reason"]]


@pytest.mark.parametrize("seed", range(5))
def test_a_rain_gauge_whose_clock_restarts_loses_no_row(seed):
    data = "".join(gauge(rain(3 * seed + life)) for life in range(3))
    done = run("serve", data=data)
    assert done.out == run("filter", data=data).out
    assert closing_ledger(done.err) == {"read": 2880, "written": 2880}


def test_the_same_in_small_uploads_with_retries_and_restarts(tmp_path):
    def upload(values, first=0):
        options = "--state", tmp_path / "state", "-o", tmp_path / "out"
        closing_ledger(run("filter", *options, data=gauge(values, first)).err)

    lives = [rain(life, 240, 50) for life in range(3)]
    upload(lives[0])
    for life in lives[1:]:
        for first, end in itertools.pairwise([0, 1, 30, 60, 150, 240]):
            upload(life[first:end], first)
            upload(life[end - 1 : end], end - 1)
    written = [(int(r["time"]), float(r["x"])) for r in rows_of((tmp_path / "out").read_text())]
    assert sorted(written) == sorted(
        (Y2K + 60 * row, value) for life in lives for row, value in enumerate(life)
    )


@pytest.mark.parametrize("values", [rain(1), [0] * 960], ids=["showers", "dry"])
def test_a_replay_that_is_mostly_zero_is_skipped(values):
    done = run("serve", data=gauge(values[:900]) + gauge(values))
    assert closing_ledger(done.err) == {"read": 1860, "written": 960, "repeated": 900}


@pytest.mark.parametrize("signal", ["pressure", "rain"])
@pytest.mark.parametrize(
    "changed",
    [range(100, 104), range(4), range(996, 1000), range(5, 1000, 200)],
    ids=["within", "first", "last", "scattered"],
)
def test_corrected_rows_come_out_once_more_and_are_marked(tmp_path, signal, changed):
    values = rain(1, 1000) if signal == "rain" else [float(value_at(row)) for row in range(1000)]
    fixed = [value + 0.5 * (row in changed) for row, value in enumerate(values)]
    fixed = [new if new != old else old for old, new in zip(values, fixed, strict=True)]
    with Daemon(tmp_path, "--write") as daemon:
        for body in (values, fixed, fixed, values):
            assert daemon.post(table(body))[0] == 204
        output = daemon.stop()
    assert rows_in(output) == [*range(1000), *changed]
    assert [(float(r["x"]), r["x_flag"]) for r in marked(output)] == [
        (fixed[row], "3") for row in changed
    ]


@pytest.mark.parametrize("changed", [range(400, 1000), range(600), range(0, 1000, 3)], ids=str)
def test_many_corrections_do_not_make_the_equal_rows_new(tmp_path, changed):
    fixed = [f"{float(value_at(row)) + 0.005 * (row in changed):.3f}" for row in range(1000)]
    with Daemon(tmp_path, "--write") as daemon:
        for body in ([value_at(row) + "0" for row in range(1000)], fixed):
            assert daemon.post(table(body))[0] == 204
        assert rows_in(daemon.stop()) == [*range(1000), *changed]
        assert len(marked(daemon.output())) == len(changed)


def test_provisional_output_marks_a_corrected_row_too():
    again = lines(0, 110).replace(f"{START + 50},1013", f"{START + 50},1014")
    done = run("serve", "--provisional", data=headed(0, 100) + again)
    assert [(r["x"], r["x_reason"]) for r in marked(done.out)] == [("1014.50", "time+corrected")]


def test_a_replay_row_by_row_survives_a_corrected_first_row(tmp_path):
    with Daemon(tmp_path, "--write") as daemon:
        daemon.post(headed(0, 30))
        for body in (f"{START},1013.99\n", *lines(1, 32).splitlines(True)):
            assert daemon.post(body)[0] == 204
        assert rows_in(daemon.stop()) == [*range(30), 0, 30, 31]


def test_rows_that_differ_only_in_a_text_cell_are_all_written(tmp_path):
    with Daemon(tmp_path, "--write") as daemon:
        for door in ("north", "south", "east", "south"):
            assert daemon.post(f'{{"time":{START},"x":1,"note":"{door}"}}')[0] == 204
        notes = [json.loads(line)["note"] for line in daemon.stop().splitlines()]
    assert notes == ["north", "south", "east"]


def test_rows_with_no_time_of_their_own_are_never_skipped(tmp_path):
    with Receiver(tmp_path, "--write") as daemon:
        for _ in range(3):
            assert daemon.post(f"air t=1 {START}000000000\nair u=0\nair u=0\n")[0] == 204
        assert sorted(r["channel"] for r in rows_of(daemon.stop())) == ["air.t"] + ["air.u"] * 6
    options = "filter", "--state", tmp_path / "state", "--stamp", "row"
    for name in ("a.csv", "b.csv"):
        path = write(tmp_path, name, f"x,y\n{name == 'a.csv':d},0\n" + "0,0\n" * 50)
        assert closing_ledger(run(*options, path).err) == {"read": 102, "written": 102}


def test_the_same_rows_from_another_host_are_written_and_flagged(tmp_path):
    with Daemon(tmp_path) as daemon:
        for host in ("127.0.0.1", "127.0.0.2", "127.0.0.2"):
            address = "127.0.0.1", daemon.ports()[0]
            with socket.create_connection(address, 60, (host, 0)) as connection:
                connection.sendall(headed(0, 100).encode())
                connection.shutdown(socket.SHUT_WR)
                assert connection.recv(1) == b""
        assert [r["x_reason"] for r in rows_of(daemon.stop())] == [""] * 100 + ["time"] * 100


def test_a_backlog_is_known_after_its_channel_was_idle_and_a_restart(tmp_path):
    config = write(tmp_path, "c.toml", "limits.idle = '100ms'")
    options = "-c", config, "--state", tmp_path / "state", *PROMPT
    for end in (100, 110):
        with Daemon(tmp_path, *options) as daemon:
            for more in (0, 5):
                daemon.send(headed(0, end + more))
                daemon.await_lines(end + more + 1)
                until(lambda: daemon.metric("channels") == 0)
            assert rows_in(daemon.stop()) == list(range(end + 5))


def test_skipped_rows_are_listed(tmp_path):
    with Daemon(tmp_path, "--repeats", tmp_path / "repeats") as daemon:
        daemon.send(headed(0, 50))
        daemon.send(headed(30, 60))
        until(lambda: live_ledger(daemon).get("repeated") == 20)
        daemon.stop()
    listed = [json.loads(line) for line in (tmp_path / "repeats").read_text().splitlines()]
    assert [row["text"] for row in listed] == lines(30, 50).splitlines()
    assert listed[0]["source"].startswith("127.0.0.1:")
    assert listed[0]["time"] == "2023-11-14T22:13:50Z"
    assert listed[0]["values"] == {"x": float(value_at(30))}


def test_rows_that_release_1_1_took_are_still_known(tmp_path):
    shutil.copytree(ROOT / "tests/fixtures/rows-of-1.1", tmp_path / "state")
    for end, new in ((210, 10), (230, 20)):
        done = run("filter", "--state", tmp_path / "state", data=headed(0, end))
        assert rows_in(done.out) == list(range(end - new, end))
