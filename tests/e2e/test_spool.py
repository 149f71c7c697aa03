"""With --state, what editq has acknowledged comes out once, after kill -9 or a full disk.
EDITQ_DISK_FAULTS=full,once,crash tries each kind of fault at each write."""

import collections
import contextlib
import http.client
import itertools
import os
import resource
import shutil
import subprocess
import threading
import urllib.error
from pathlib import Path

import pytest
from harness import ROOT, SANITIZED, START, rows_of, run, simulate, write
from ledger import append, closing_ledger, headed, live_ledger, rows_in
from live import Daemon, Running, until

# An hour apart, so that the clock releases nothing.
STEP = 3600


def finish(folder, *options):
    """Starts again with no input, writes what is held, and returns the whole output."""
    done = run("serve", "--state", folder / "state", "-o", folder / "out", *options)
    closing_ledger(done.err)
    return (folder / "out").read_text()


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("form", ["table", "records", "jsonl", "influx", "proto"])
def test_a_post_that_was_answered_survives_kill_9(tmp_path, form, threads):
    options = "--rows", 300, "--interval", "1h", "--spikes", 0.02, "--dropouts", 0.02
    data = simulate(*options, "--channels", 3, "--to", form)
    to = "--to", "records" if form == "proto" else form
    state = "--state", tmp_path / "state", "--threads", threads
    with Daemon(tmp_path, "--write", *state, *to) as daemon:
        assert daemon.post(data)[0] == 204
    unbroken = run("filter", *to, data=data).out
    assert sorted(finish(tmp_path, *to).splitlines()) == sorted(unbroken.splitlines())
    assert sorted(os.listdir(tmp_path / "state")) == ["checkpoint", "journal", "lock"]


def test_text_that_was_read_survives_kill_9_after_kill_9(tmp_path):
    for life in range(3):
        with Daemon(tmp_path, "--state", tmp_path / "state") as daemon, daemon.connect() as sender:
            sender.sendall(headed(100 * life, 100 * life + 100, step=STEP).encode())
            until(lambda: live_ledger(daemon).get("read") == 100)
    assert finish(tmp_path) == run("filter", data=headed(0, 300, step=STEP)).out


def test_lines_that_waited_for_their_layout_survive_kill_9(tmp_path):
    options = "--state", tmp_path / "state"
    with Daemon(tmp_path, *options) as daemon, daemon.connect() as sender:
        sender.sendall(headed(0, 4, step=STEP).encode()[:-3])
        until(lambda: daemon.metric("spool_bytes") > 0)
        # Before the connection closes, which would end the half-sent line.
        daemon.process.kill()
        daemon.process.wait()
    for _ in range(2):
        with Daemon(tmp_path, *options) as daemon:
            until(lambda: live_ledger(daemon).get("held") == 3)
    assert finish(tmp_path) == run("filter", data=headed(0, 3, step=STEP)).out


@pytest.mark.parametrize("command", ["filter", "serve"])
def test_stamped_rows_of_a_file_that_is_gone_after_kill_9(tmp_path, command):
    options = command, "--follow", tmp_path / "*.csv", "--state", tmp_path / "state"
    for day in range(3):
        write(tmp_path, f"{day}.csv", f"day,rain\n{day},0.2\n" + "7,0\n" * 199)
        with Running(tmp_path, *options, "--stamp", "arrival") as running:
            running.await_lines(200 * day + 100)
        (tmp_path / f"{day}.csv").unlink()
    assert [r["day"] for r in rows_of(finish(tmp_path))] == [
        value for day in "012" for value in [day] + ["7"] * 199
    ]


def test_a_daemon_whose_output_stays_full_takes_no_more(tmp_path):
    options = "--write", "--state", tmp_path / "state"
    (tmp_path / "out").symlink_to("/dev/full")
    with Daemon(tmp_path, *options) as daemon:
        status = daemon.post(headed(0, 200))[0]
        assert daemon.process.wait(60) == 1
    assert status in (204, 503)
    said = run("serve", "--http", 0, *options, "-o", "/dev/full", status=1).err
    assert "No space left" in said and "for HTTP" not in said
    (tmp_path / "out").unlink()
    assert rows_in(finish(tmp_path)) == list(range(200))


def test_a_spool_that_cannot_be_written_is_not_acknowledged(tmp_path):
    with Daemon(tmp_path, "--write", "--state", tmp_path / "state") as daemon:
        assert daemon.post(headed(0, 5, step=STEP))[0] == 204
        resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (20_000, 20_000))
        assert daemon.post(headed(5, 2000, step=STEP))[0] == 503
        assert daemon.process.wait(60) == 1
    assert "File too large" in daemon.log()


def test_the_spool_is_bounded_and_a_full_one_holds_senders_back(tmp_path):
    config = write(tmp_path, "c.toml", "limits.spool_bytes = 100_000")
    with Daemon(tmp_path, "--write", "--state", tmp_path / "state", "-c", config) as daemon:
        daemon.send(headed(0, 50_000))
        until(lambda: daemon.metric("spool_bytes") < 50_000)
        # No checkpoint can be written now.
        (tmp_path / "state/checkpoint.new").mkdir()
        sender = threading.Thread(target=daemon.send, args=[headed(50_000, 100_000)])
        sender.start()
        until(lambda: "no checkpoint" in daemon.log() and daemon.metric("spool_bytes") > 100_000)
        with pytest.raises(urllib.error.HTTPError, match="503"):
            daemon.get("/healthz")
        assert daemon.post(headed(0, 5, "y"))[0] == 503
        assert sum(path.stat().st_size for path in tmp_path.glob("state/spool.*")) < 500_000
        assert sender.is_alive()
        (tmp_path / "state/checkpoint.new").rmdir()
        sender.join()
        until(lambda: daemon.metric("spool_bytes") < 100_000)
        assert daemon.get("/healthz") == "ok\n"
    assert rows_in(finish(tmp_path)) == list(range(100_000))


@pytest.fixture
def left_by_a_crash(tmp_path):
    """A state whose spool has a table, stamped line protocol, and a numbered proto batch."""
    shutil.copytree(ROOT / "tests/fixtures/spool-v1/state", tmp_path / "state")
    return tmp_path / "state/spool.1"


def samples(text):
    return [",".join(line.split(",")[:3]) for line in text.splitlines()]


def test_a_spool_of_version_1_still_loads(tmp_path, left_by_a_crash, client):
    again = client.Message()
    again.batch.sender, again.batch.sequence = "north", 1
    again.batch.blocks.add(times=[1]).columns.add(channel="flow", values=[1])
    body = again.SerializeToString()
    done = run(
        "serve", "--state", tmp_path / "state", "--to", "records", data=bytes([len(body)]) + body
    )
    expected = (ROOT / "tests/fixtures/spool-v1/expected.csv").read_text()
    assert sorted(samples(done.out)) == sorted(expected.splitlines())


def test_a_damaged_spool_gives_what_it_can_and_is_kept(tmp_path, left_by_a_crash):
    damaged = left_by_a_crash.read_bytes().replace(b"flow", b"flaw")
    left_by_a_crash.write_bytes(damaged)
    done = run("serve", "--state", tmp_path / "state", "--to", "records")
    assert f"{left_by_a_crash} is damaged at byte" in done.err
    assert {r["channel"] for r in rows_of(done.out)} == {"temp", "rh", "air.t"}
    assert left_by_a_crash.with_name("spool.1.damaged").read_bytes() == damaged


def test_a_spool_of_a_later_version_is_an_error_and_stays(tmp_path, left_by_a_crash):
    later = left_by_a_crash.read_bytes().replace(b"EDITQSPL\x01", b"EDITQSPL\x02")
    left_by_a_crash.write_bytes(later)
    assert "format version 2" in run("serve", "--state", tmp_path / "state", status=1).err
    assert left_by_a_crash.read_bytes() == later


@pytest.fixture(scope="module")
def failing_disk(tmp_path_factory):
    library = tmp_path_factory.mktemp("disk") / "failing_disk.so"
    source = Path(__file__).with_name("failing_disk.cc")
    subprocess.run(["g++", "-std=c++20", "-shared", "-fPIC", "-o", library, source], check=True)
    return library


def feed_until_it_fails(daemon, client, followed, acknowledged):
    """Notes each sample that is acknowledged, as its channel and its value."""

    def post(channel, values, line):
        if daemon.post("".join(line.format(v, START + STEP * v) for v in values))[0] == 204:
            acknowledged.update((channel, value) for value in values)

    for turn in range(2):
        values = range(40 * turn, 40 * turn + 40)
        post("posted", values, '{{"time":{1},"posted":{0}}}\n')
        post("stamped.x", values, "stamped x={0}\n")
        append(followed, "".join(f"{START + STEP * value},{value}\n" for value in values))
        message = client.Message()
        message.batch.sender, message.batch.sequence, message.batch.flush = "north", turn + 1, True
        block = message.batch.blocks.add(times=[value * STEP * 10**9 for value in values])
        block.columns.add(channel="proto", values=values)
        with daemon.connect() as connection:
            client.write_message(connection, message)
            assert client.read_message(connection.makefile("rb")).ack.sequence == turn + 1
        acknowledged.update(("proto", value) for value in values)


@pytest.mark.parametrize("fault", os.environ.get("EDITQ_DISK_FAULTS", "full").split(","))
def test_each_write_fails_in_turn_and_no_acknowledged_sample_is_lost_or_doubled(
    tmp_path, client, failing_disk, fault
):
    config = write(tmp_path, "c.toml", "limits.spool_bytes = 8000\noutput.format = 'records'")
    # A sanitizer makes each start slow.
    for at in itertools.count(1, 4 if SANITIZED else 1):
        disk = tmp_path / f"disk{at}"
        disk.mkdir()
        followed, acknowledged = tmp_path / f"{at}.csv", set()
        options = "-c", config, "--state", disk / "state", "-o", disk / "out"
        under = (
            *("env", f"LD_PRELOAD={failing_disk}", "ASAN_OPTIONS=verify_asan_link_order=0"),
            *(f"DISK_FOLDER={disk}", f"DISK_FAILS_AT={at}", f"DISK_FAULT={fault}"),
        )
        inputs = "--write", "--follow", followed
        with Daemon(tmp_path, *options, *inputs, under=under, stdout=subprocess.DEVNULL) as daemon:
            append(followed, "time,file\n")
            # An assertion fails, and an answer is cut short, if the daemon has ended.
            with contextlib.suppress(
                OSError, ValueError, AssertionError, http.client.HTTPException
            ):
                feed_until_it_fails(daemon, client, followed, acknowledged)
            daemon.process.terminate()
            status = daemon.process.wait(60)
        failed = "the disk fails now" in daemon.log()
        assert status in ((0, 1, -9, -15) if failed else (0,)), daemon.log()
        closing_ledger(run("serve", *options).err)
        in_file = followed.read_text().count("\n") - 1
        if in_file:
            run("filter", followed, *options)
        acknowledged.update(("file", value) for value in range(in_file))
        counts = collections.Counter(
            (r["channel"], int(r["value"])) for r in rows_of((disk / "out").read_text())
        )
        assert acknowledged <= set(counts), f"write {at}"
        assert set(counts.values()) <= {1}, f"write {at}"
        if not failed:
            break
    assert len(acknowledged) == 320 and at > 30
