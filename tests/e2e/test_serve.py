"""`editq serve`, and `editq filter` on a pipe that stays open."""

import contextlib
import gzip
import os
import random
import shutil
import signal
import socket
import subprocess
import sys
import threading
import time
import urllib.error

import pytest
from harness import (
    ROOT,
    SANITIZED,
    START,
    flagged,
    noisy,
    rows_of,
    run,
    simulate,
    table,
    verdicts,
    write,
)
from live import Daemon, Running, free_port, until

FEED = ("--rows", 600, "--spikes", 0.01, "--wild", 0.002)


def in_pieces(data, seed):
    generator = random.Random(seed)
    while data:
        size = generator.choice([1, 1, 2, 7, 100, 3000])
        yield data[:size]
        data = data[size:]


def lines_of(values, first=0):
    return "".join(f"{START + first + i},{value}\n" for i, value in enumerate(values))


@pytest.mark.parametrize("form", ["table", "records", "jsonl", "influx", "proto", "gzip"])
@pytest.mark.parametrize("threads", [1, 2])
def test_file_pipe_and_tcp_agree_for_any_split(tmp_path, form, threads):
    data = gzip.compress(simulate(*FEED)) if form == "gzip" else simulate(*FEED, "--to", form)
    by_file = verdicts(run("filter", write(tmp_path, "in", data), "--to", "records").out)
    options = "--to", "records", "--threads", threads
    with (
        Daemon(tmp_path, *options) as daemon,
        Running(tmp_path, "filter", *options, name="pipe") as pipe,
    ):
        with daemon.connect() as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for piece in in_pieces(data, threads):
                connection.sendall(piece)
                pipe.process.stdin.write(piece)
                time.sleep(0.0003)
        pipe.process.stdin.close()
        assert pipe.process.wait() == 0
        assert verdicts(pipe.output()) == by_file
        assert verdicts(daemon.stop()) == by_file


@pytest.mark.parametrize("command", ["filter", "serve"])
def test_five_rows_on_an_open_pipe_come_out_without_a_sixth(tmp_path, command):
    with Running(tmp_path, command) as running:
        running.feed(table([1, 2, 3, 4, 5]))
        running.await_lines(6)
        assert running.process.poll() is None
        running.process.stdin.close()
        assert running.process.wait() == 0


def test_max_delay_releases_a_slow_channel(tmp_path):
    with Running(tmp_path, "filter", "--max-delay", "100ms") as running:
        running.feed(table([1, 2, 3], times=[0, 86400, 172800]))
        running.await_lines(4)


def test_many_senders_in_different_formats(tmp_path):
    with Daemon(tmp_path, "--to", "records") as daemon:
        connections = [daemon.connect() for _ in range(30)]
        for i, value in enumerate(noisy([5] * 40 + [15] + [5] * 40)):
            for k, connection in enumerate(connections):
                forms = [
                    f"{START + i},c{k},{value}",
                    f'{{"time":{START + i},"c{k}":{value}}}',
                    f"m c{k}={value} {START + i}000000000",
                ]
                connection.sendall(forms[k % 3].encode() + b"\n")
        channels = verdicts(daemon.stop())
    assert len(channels) == 30
    assert {"".join(sample[1] for sample in samples) for samples in channels.values()} == {
        "1" * 40 + "4" + "1" * 40
    }


def test_a_channel_keeps_its_history_across_connections(tmp_path):
    values = noisy([5] * 40 + [15] + [5] * 40)
    times = range(0, 81 * 3600, 3600)
    with Daemon(tmp_path) as daemon:
        for start in range(0, 81, 3):
            daemon.send(table(values[start : start + 3], times[start : start + 3]))
        assert daemon.stop() == run("filter", data=table(values, times)).out


def test_sources_keep_stations_apart_and_name_their_columns(tmp_path):
    config = """
        [[source]]
        listen = 0
        prefix = "north"
        [[source]]
        listen = "127.0.0.1:0"
        prefix = "{peer}"
        names = ["x", "y"]
        stamp = "arrival"
        [channels.x]
        range = [0, 1]
    """
    with Daemon(
        tmp_path, "-c", write(tmp_path, "c.toml", config), "--to", "records", listen=None
    ) as daemon:
        daemon.send(table([5]))
        daemon.send("0.5 7\n0.6 8\n", index=1)
        channels = verdicts(daemon.stop())
    assert {name: [s[1] for s in samples] for name, samples in channels.items()} == {
        "north.x": ["4"],
        "127.0.0.1.x": ["1", "1"],
        "127.0.0.1.y": ["2", "2"],
    }
    assert channels["127.0.0.1.x"][0][0][:4] == time.strftime("%Y", time.gmtime())


def test_an_instrument_is_called_again(tmp_path):
    port = free_port()
    values = noisy([5] * 60)
    with Daemon(tmp_path, "--connect", port, "--to", "records", listen=None) as daemon:
        until(lambda: "calling again" in daemon.log())
        with socket.create_server(("127.0.0.1", port)) as instrument:
            instrument.settimeout(60)
            for text in ("time,level\n" + lines_of(values[:30]), lines_of(values[30:], 30)):
                with instrument.accept()[0] as connection:
                    connection.sendall(text.encode())
            assert [r["channel"] for r in rows_of(daemon.stop())] == ["level"] * 60


def test_a_line_of_100_mb_costs_one_reject(tmp_path):
    with Daemon(tmp_path, "--to", "records") as daemon:
        before = daemon.peak_megabytes()
        daemon.send(b"time,x\n1,5\n" + b"9" * 100_000_000 + b"\n2,6\n")
        assert daemon.metric("rejects_total") == 1
        assert SANITIZED or daemon.peak_megabytes() < before + 20
        assert [r["value"] for r in rows_of(daemon.stop())] == ["5", "6"]


def test_limits_refuse_the_excess_and_no_more(tmp_path):
    config = write(tmp_path, "c.toml", "[limits]\nconnections = 2\nchannels = 2\n")
    with Daemon(tmp_path, "-c", config, "--rejects", tmp_path / "bad") as daemon:
        with daemon.connect() as first, daemon.connect(), daemon.connect() as third:
            assert b"limit of 2 connections" in third.recv(200)
            first.sendall(b"m a=1 1\nm b=1 1\nm c=1 1\nm a=1 2\n")
            until(lambda: daemon.metric("rejects_total") == 1)
        assert daemon.metric("connections_refused_total") == 1
        assert len(daemon.stop().splitlines()) == 3
        assert "limits.channels" in daemon.log()
        assert (tmp_path / "bad").read_text() == "m c=1 1\n"


def test_an_unreadable_sender_troubles_no_other(tmp_path):
    with Daemon(tmp_path, "--rejects", tmp_path / "bad") as daemon:
        daemon.send("GET / HTTP/1.1\nHost: here\n")
        daemon.send(random.Random(1).randbytes(100_000))
        daemon.send(table([1, 2]))
        assert daemon.stop().endswith(run("filter", data=table([1, 2])).out)
        assert (tmp_path / "bad").read_bytes().startswith(b"GET / HTTP/1.1\nHost: here\n")


@pytest.mark.parametrize("threads", [1, 2])
def test_idle_channels_are_forgotten(tmp_path, threads):
    config = write(tmp_path, "c.toml", '[limits]\nidle = "300ms"\nchannels = 3\n')
    with Daemon(tmp_path, "-c", config, "--threads", threads) as daemon:
        for turn in range(3):
            daemon.send(f"m{turn} a=1,b=1,c=1 1\nm{turn} a=1,b=1,c=1 {10**15}\n")
            daemon.await_lines(2 * turn + 2)
            until(lambda: daemon.metric("channels") == 0)
        assert daemon.metric("rejects_total") == 0


@pytest.mark.parametrize("threads", [1, 3])
def test_filter_forgets_the_idle_channels_of_a_pipe(tmp_path, threads):
    # Only forgetting releases these samples: three of their intervals are over a month.
    config = write(tmp_path, "c.toml", '[limits]\nidle = "300ms"\nchannels = 2\n')
    options = ("-c", config, "--from", "influx", "--to", "records", "--threads", threads)
    with Running(tmp_path, "filter", *options) as pipe:
        for turn in range(4):
            pipe.feed("".join(f"m{turn} a={turn},b={turn} {i * 10**15}\n" for i in range(1, 4)))
            pipe.await_lines(6 * turn + 7)
        pipe.process.stdin.close()
        assert pipe.process.wait(60) == 0, pipe.log()
        assert "24 samples in 0 channels" in pipe.log()
        assert [line.split(",")[1:3] for line in pipe.output().splitlines()[1:]] == [
            [f"m{turn}.{field}", str(turn)] for turn in range(4) for field in "ababab"
        ]


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stalled_output_pushes_back_and_loses_nothing(tmp_path, threads):
    data = simulate("--rows", 100_000 if SANITIZED else 600_000, "--channels", 8)
    with Daemon(tmp_path, "--threads", threads, stdout=subprocess.PIPE) as daemon:
        sender = threading.Thread(target=daemon.send, args=[data])
        sender.start()
        until(lambda: daemon.metric("output_stalled_seconds") > 3.5)
        assert daemon.metric("input_bytes_total") < len(data)
        received = []
        reader = threading.Thread(target=lambda: received.append(daemon.process.stdout.readall()))
        reader.start()
        sender.join()
        assert SANITIZED or daemon.peak_megabytes() < 50
        daemon.stop()
        reader.join()
    assert received[0] == run("filter", data=data).stdout


def test_a_slow_subscriber_is_cut_off_and_the_others_get_everything(tmp_path):
    config = write(tmp_path, "c.toml", "[limits]\nsubscriber_bytes = 4000000\n")
    with (
        Daemon(tmp_path, "-c", config, "--publish", 0, "--to", "records") as daemon,
        daemon.connect("subscribers") as fast,
        daemon.connect("subscribers"),
    ):
        until(lambda: daemon.metric("subscribers") == 2)
        received = bytearray()

        def read():
            while piece := fast.recv(1 << 20):
                received.extend(piece)

        reader = threading.Thread(target=read)
        reader.start()
        for day in range(1, 13):
            daemon.send(simulate("--rows", 8000, "--start", f"2024-01-{day:02}"))
            until(lambda: len(received) > daemon.path.stat().st_size - 500_000)
        assert daemon.metric("subscribers_cut_off_total") == 1
        output = daemon.stop()
        reader.join()
    assert received.decode() == output


def test_sighup_reopens_the_output_and_reloads_but_keeps_the_windows(tmp_path):
    config = write(tmp_path, "c.toml", "")
    values = noisy([5] * 100 + [15] + [5] * 39 + [7] * 60)
    times = range(0, 200 * 3600, 3600)
    with Daemon(tmp_path, "-c", config, "--to", "records") as daemon:
        daemon.send(table(values[:100], times[:100]))
        daemon.await_lines(2)
        daemon.path.rename(tmp_path / "old")
        for text, message in (
            ("[defaults]\nrange = [0, 6]\nwindow = 41", "reloaded"),
            ("[defaults]\nrang = 1", "old configuration stays"),
        ):
            config.write_text(text.replace("[0, 6]", "[0, 20]\nsuspect_range = [0, 6]"))
            daemon.process.send_signal(signal.SIGHUP)
            until(lambda message=message: message in daemon.log())
        daemon.send(table(values[100:], times[100:]))
        result = rows_of(daemon.stop())
    result = rows_of((tmp_path / "old").read_text()) + result
    assert (flagged(result), flagged(result, 3)) == ([100], list(range(140, 200)))


def test_http_routes(tmp_path):
    config = write(tmp_path, "c.toml", "[limits]\nmetric_channels = 3\n")
    with Daemon(tmp_path, "-c", config, "--max-delay", "10ms") as daemon:
        daemon.send('{"time":1,"a\\"b\\n\\\\":1,"b":null,"c":1,"d":1}\n')
        until(lambda: daemon.metric('samples_total{flag="9"}') == 1)
        page = daemon.get("/metrics")
        assert daemon.get("/healthz") == "ok\n"
        with pytest.raises(urllib.error.HTTPError, match="404"):
            daemon.get("/nowhere")
        with daemon.connect("HTTP") as connection, contextlib.suppress(ConnectionError):
            connection.sendall(b"\x00" * 100)
            assert b"400" in connection.recv(100)
    assert page.count("\neditq_channel_age_seconds{") == 3
    assert r'{channel="a\"b\n\\"}' in page
    if not shutil.which("promtool"):
        pytest.skip("promtool is not installed")
    subprocess.run(["promtool", "check", "metrics"], input=page.encode(), check=True)


def test_the_python_client(tmp_path, proto_folder):
    with Daemon(tmp_path, "--publish", 0, "--to", "proto") as daemon:
        command = [
            sys.executable,
            "-B",
            ROOT / "examples/client.py",
            *map(str, daemon.ports() + daemon.ports("subscribers")),
        ]
        printed = subprocess.check_output(
            command, env=os.environ | {"PYTHONPATH": str(proto_folder)}, text=True, timeout=60
        )
    assert printed.startswith("acknowledged batch 1\ntank.temp 31.4 flag 4 spike -> 20.99")


def test_a_port_in_use_and_a_full_disk_are_errors(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in run("serve", "--listen", taken.getsockname()[1], status=1).err
    assert "No space left" in run("serve", "-o", "/dev/full", data=table([1, 2]), status=1).err
