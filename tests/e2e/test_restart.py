"""Checkpoints, acknowledgements, and what survives a restart."""

import shutil
import subprocess
import threading

import pytest
from harness import EDITQ, ROOT, rows_of, run, simulate, table, verdicts, write
from live import Daemon, Running, free_port, until

# An hour apart, so that the clock releases nothing.
FEED = ("--rows", 400, "--interval", "1h", "--spikes", 0.02, "--dropouts", 0.02)


def halves(form):
    lines = simulate(*FEED, "--to", form).splitlines(keepends=True)
    head = [lines.pop(0)] if form in ("table", "records") else []
    return [b"".join(head + part) for part in (lines[: len(lines) // 2], lines[len(lines) // 2 :])]


def batch(client, sequence, count=10, flush=False, sender="test"):
    message = client.Message()
    message.batch.sender, message.batch.sequence, message.batch.flush = sender, sequence, flush
    block = message.batch.blocks.add(
        times=[(sequence * count + i) * 3600 * 10**9 // count for i in range(count)]
    )
    block.columns.add(channel="x", values=[sequence] * count)
    return message


@pytest.mark.parametrize("form", ["table", "jsonl", "influx"])
def test_a_restarted_daemon_writes_what_an_unbroken_one_would(tmp_path, form):
    first, second = halves(form)
    with Daemon(tmp_path, "--state", tmp_path / "state") as daemon:
        daemon.send(first)
        assert daemon.stop().count("\n") < 200
    with Running(tmp_path, "serve", "--state", tmp_path / "state") as restarted:
        restarted.process.communicate(second)
        unbroken = run("filter", data=simulate(*FEED, "--to", form)).out
        assert sorted(restarted.output().splitlines()) == sorted(unbroken.splitlines())
        assert form != "table" or restarted.output() == unbroken


@pytest.mark.parametrize("method", ["robust", "classic"])
def test_filter_keeps_its_state_too(tmp_path, method):
    first, second = halves("table")
    options = "filter", "--state", tmp_path / "state", "--method", method
    with Running(tmp_path, *options) as running:
        running.process.stdin.write(first)
        running.await_lines(100)
        running.stop()
    run(*options, "-o", running.path, data=second)
    assert running.output() == run("filter", "--method", method, data=simulate(*FEED)).out


def test_without_a_state_folder_sigterm_writes_what_is_held(tmp_path):
    with Running(tmp_path, "filter") as running:
        running.process.stdin.write(halves("table")[0])
        running.await_lines(100)
        assert running.stop() == run("filter", data=halves("table")[0]).out


@pytest.mark.parametrize("version", [1, 2])
def test_a_checkpoint_of_each_version_still_loads(tmp_path, version):
    fixture = ROOT / f"tests/fixtures/checkpoint-v{version}"
    shutil.copytree(fixture / "state", tmp_path / "state")
    done = run(
        "filter",
        "-c",
        fixture / "editq.toml",
        "--state",
        tmp_path / "state",
        fixture / "rest.csv",
        cwd=tmp_path,
    )

    def standing(text):
        """Each sample's value and last flag."""
        return {tuple(row[:2]): row[2:4] for row in (line.split(",") for line in text.splitlines())}

    assert standing(done.out) == standing((fixture / "expected.csv").read_text())


@pytest.mark.parametrize(
    "damage",
    [lambda b: b[:-9], lambda b: b[:40] + bytes([b[40] ^ 1]) + b[41:], lambda b: b""],
    ids=range(3),
)
@pytest.mark.parametrize("command", ["filter", "serve"])
def test_a_damaged_checkpoint_is_an_error_and_stays(tmp_path, damage, command):
    run("filter", "--state", tmp_path, data=table([1, 2, 3]))
    path = tmp_path / "checkpoint"
    damaged = damage(path.read_bytes())
    path.write_bytes(damaged)
    assert (
        f"the checkpoint {path} is damaged"
        in run(command, "--state", tmp_path, data=table([1]), status=1).err
    )
    assert path.read_bytes() == damaged


def test_a_state_folder_serves_one_process(tmp_path):
    with Daemon(tmp_path, "--state", tmp_path / "state"):
        assert (
            "in use" in run("filter", "--state", tmp_path / "state", data=table([1]), status=1).err
        )


def test_periodic_checkpoints_keep_held_samples_through_a_crash(tmp_path):
    options = (
        "--state",
        tmp_path / "state",
        "-c",
        write(tmp_path, "c.toml", '[run]\ncheckpoint_interval = "50ms"'),
    )
    first, second = halves("table")
    with Daemon(tmp_path, *options) as daemon:
        daemon.send(first)
        checkpoint = tmp_path / "state/checkpoint"
        until(lambda: checkpoint.exists() and first.splitlines()[-1] in checkpoint.read_bytes())
    with daemon.path.open("a") as output:
        output.write("2024-01-09T07:00:00Z,half a row")
    run("filter", *options, "-o", daemon.path, data=second)
    assert daemon.output() == run("filter", data=simulate(*FEED)).out
    assert (tmp_path / "out.partial").read_text() == "2024-01-09T07:00:00Z,half a row\n"


def test_a_batch_is_acknowledged_once_written_and_never_written_twice(tmp_path, client):
    options = "--to", "records", "--state", tmp_path / "state"
    with Daemon(tmp_path, *options) as daemon, daemon.connect() as connection:
        for sequence in [1, 2, 2, 3, 4, 5, 6, 1]:
            client.write_message(connection, batch(client, sequence))
        acknowledged = client.read_message(connection.makefile("rb")).ack.sequence
        assert 10 * acknowledged <= len(rows_of(daemon.output())) < 60
        daemon.stop()
    with Daemon(tmp_path, *options) as daemon, daemon.connect() as connection:
        for sequence in range(2, 8):
            client.write_message(connection, batch(client, sequence, flush=sequence == 7))
        replies = connection.makefile("rb")
        until(lambda: client.read_message(replies).ack.sequence == 7)
        assert [r["value"] for r in rows_of(daemon.output())] == [
            str(1 + i // 10) for i in range(70)
        ]


def test_a_bad_batch_is_refused_and_the_next_is_taken(tmp_path, client):
    with Daemon(tmp_path, "--to", "records") as daemon, daemon.connect() as connection:
        bad = batch(client, 1, sender="")
        bad.batch.blocks[0].times.append(0)
        client.write_message(connection, bad)
        client.write_message(connection, batch(client, 2, flush=True, sender=""))
        replies = connection.makefile("rb")
        assert "10 values for 11 times" in client.read_message(replies).refusal.cause
        until(lambda: client.read_message(replies).ack.sequence == 2)
        assert len(rows_of(daemon.output())) == 10


@pytest.mark.parametrize("threads", [1, 2])
def test_after_kill_9_every_acknowledged_sample_is_in_the_output(tmp_path, client, threads):
    with (
        Daemon(tmp_path, "--to", "records", "--threads", threads) as daemon,
        daemon.connect() as connection,
    ):

        def flood():
            try:
                for sequence in range(1, 5000):
                    client.write_message(connection, batch(client, sequence, 500))
            except OSError:
                return

        sender = threading.Thread(target=flood)
        sender.start()
        replies, acknowledged = connection.makefile("rb"), 0
        try:
            while True:
                acknowledged = client.read_message(replies).ack.sequence
                if acknowledged > 200:
                    daemon.process.kill()
        except (ValueError, OSError):
            sender.join()
    assert 200 < acknowledged < 4999
    values = [
        line.split(",")[2] for line in daemon.output().splitlines()[1 : 1 + 500 * acknowledged]
    ]
    assert values == [str(1 + i // 500) for i in range(500 * acknowledged)]


def test_send_carries_a_file_across_a_restart(tmp_path):
    path = write(tmp_path, "in.csv", simulate(*FEED))
    port, options = free_port(), ("--to", "records", "--state", tmp_path / "state")
    command = ["send", path, "--connect", port, "--sender", "once", "--speed", 400 * 3600 / 2]
    with subprocess.Popen([EDITQ, *map(str, command)]) as sender:
        with Daemon(tmp_path, *options, listen=port) as daemon:
            daemon.await_lines(200)
            daemon.stop()
        with Daemon(tmp_path, *options, listen=port) as daemon:
            assert sender.wait(60) == 0
            run(*command)
            assert verdicts(daemon.stop()) == verdicts(run("filter", path, "--to", "records").out)


def test_send_gives_up_on_a_daemon_that_is_not_there():
    assert (
        "not acknowledged"
        in run(
            "send", "--connect", free_port(), "--retry-for", "100ms", data=table([1]), status=1
        ).err
    )
