"""Senders that come back, repeat themselves, die in mid-line, or are taken for one another."""

import contextlib
import re
import resource
import socket
import time
import urllib.error

import pytest
from harness import SANITIZED, START, rows_of, run, write
from ledger import headed, lines, live_ledger, rows_in, value_at
from live import Daemon, Running, until

PROMPT = "--max-delay", "20ms"


def configured(folder, text):
    return "-c", write(folder, "c.toml", text)


def test_send_sends_each_new_row_once(tmp_path):
    # With no memory of rows, only the bookmarks count.
    options = *configured(tmp_path, "limits.remembered_rows = 0"), "--state", tmp_path / "state"
    path = write(tmp_path, "in.csv", headed(0, 101)[:-4])

    def send(*files):
        done = run("send", *files, "--sender", "north", "--connect", daemon.ports()[0])
        return int(re.search(r"sent (\d+) sample", done.err)[1])

    with Daemon(tmp_path, *options, "--to", "records") as daemon:
        assert send(path) == 100
        daemon.stop()
    with Daemon(tmp_path, *options, "--to", "records") as daemon:
        path.write_text(headed(0, 200))
        assert send(path) == 100
        assert send(path, write(tmp_path, "next.csv", headed(200, 300))) == 100
        assert send(path, tmp_path / "next.csv") == 0
        assert [r["value"] for r in rows_of(daemon.output())] == [
            value_at(row).rstrip("0").rstrip(".") for row in range(300)
        ]
        alike = write(tmp_path, "alike.csv", headed(0, 1) + lines(300, 600))
        assert (send(alike), send(alike), send(path)) == (301, 0, 0)


def test_a_sender_that_counts_from_1_again_is_told_on(tmp_path, client):
    with Daemon(tmp_path) as daemon, daemon.connect() as connection:
        for second in (1, 2):
            message = client.Message()
            message.batch.sender, message.batch.sequence = "north", 1
            message.batch.blocks.add(times=[second * 10**9]).columns.add(channel="x", values=[1])
            client.write_message(connection, message)
        until(lambda: "needs a new name" in daemon.log())


def test_a_backlog_that_is_sent_again_is_skipped_and_counted(tmp_path):
    options = "--state", tmp_path / "state", *PROMPT
    with Daemon(tmp_path, *options) as daemon:
        daemon.send(headed(0, 200))
        daemon.send(headed(50, 250))
        until(lambda: live_ledger(daemon) == {"read": 400, "written": 250, "repeated": 150})
        daemon.stop()
    with Daemon(tmp_path, *options) as daemon:
        daemon.send(headed(0, 300))
        daemon.await_lines(301)
        assert rows_in(daemon.stop()) == list(range(300))
        assert "two stations" not in daemon.log()


def test_a_replay_within_a_connection_is_skipped():
    done = run("serve", data=headed(0, 200) + lines(0, 220))
    assert done.out == run("filter", data=headed(0, 220)).out


def test_a_replay_keeps_the_rows_that_were_never_sent(tmp_path):
    with Daemon(tmp_path) as daemon:
        daemon.send(headed(0, 100) + lines(200, 300))
        daemon.send(headed(0, 300))
        assert sorted(rows_in(daemon.stop())) == list(range(300))


def test_repeats_too_old_to_compare_are_flagged(tmp_path):
    with Daemon(tmp_path, *configured(tmp_path, "limits.remembered_rows = 100")) as daemon:
        daemon.send(headed(0, 500))
        daemon.send(headed(0, 510))
        result = rows_of(daemon.stop())
    assert [int(r["time"]) - START for r in result if r["x_reason"] != "time"] == list(range(510))
    assert len(result) == 510 + 400


def test_a_clock_set_back_and_rows_within_one_second_are_no_repeats():
    again = "".join(f"{START + row},{value_at(row + 1)}\n" for row in range(200))
    data = headed(0, 200) + again + lines(200, 201) * 10
    assert run("serve", data=data).out == run("filter", data=data).out


@pytest.mark.parametrize("transport", ["tcp", "filter", "serve"])
@pytest.mark.parametrize(("last", "flag"), [("1013", "9"), ("1013.", "9"), ("1013.42", "1")])
def test_a_last_line_with_no_end_passes_only_if_it_looks_whole(tmp_path, transport, last, flag):
    data = headed(0, 60) + f"{START + 60},{last}"
    if transport == "tcp":
        with Daemon(tmp_path) as daemon:
            daemon.send(data)
            output, log = daemon.stop(), daemon.log()
    else:
        done = run(transport, data=data)
        output, log = done.out, done.err
    assert [(r["x"], r["x_flag"]) for r in rows_of(output)[60:]] == [(last, flag)]
    assert ("line 62: it has no line end, and looks cut off" in log) == (flag == "9")


def test_a_logger_keeps_its_layout_without_its_header_and_through_a_crash(tmp_path):
    options = "--state", tmp_path / "state", "--to", "records", "--range", "level=0:9", *PROMPT
    with Daemon(tmp_path, *options) as daemon:
        daemon.send("time;level\n13.01.2024 10:00;1,5\n")
        daemon.send("13.01.2024 10:01;2,5\n")
        daemon.await_lines(3)
        checkpoint = tmp_path / "state/checkpoint"
        until(lambda: checkpoint.exists() and b"listen " in checkpoint.read_bytes())
    with Daemon(tmp_path, *options) as daemon:
        daemon.send("01.02.2024 10:00;10,5\n")
        daemon.await_lines(4)
        result = rows_of(daemon.stop())
    assert [(r["time"][:10], r["channel"], r["value"], r["flag"]) for r in result] == [
        ("2024-01-13", "level", "1.5", "1"),
        ("2024-01-13", "level", "2.5", "1"),
        ("2024-02-01", "level", "10.5", "4"),
    ]


@pytest.mark.parametrize("command", ["filter", "serve"])
def test_a_pipe_keeps_its_layout_across_a_restart(tmp_path, command):
    options = command, "--state", tmp_path / "state", "--to", "records"
    run(*options, data=headed(0, 50, "level"))
    assert {r["channel"] for r in rows_of(run(*options, data=lines(50, 60)).out)} == {"level"}


def test_a_sender_that_is_joined_in_mid_line_and_starts_with_an_error(tmp_path):
    with Daemon(tmp_path, "--to", "records", *PROMPT) as daemon, daemon.connect() as connection:
        connection.sendall(b"3.5\n")
        for row in range(12):
            second = "ERR" if row == 0 else "7.5"
            connection.sendall(f"2024-01-01T00:00:{row:02}Z,3.5,{second}\n".encode())
            time.sleep(0.4 if row == 0 else 0.01)
        until(lambda: daemon.output().count("column3,7.5,") == 11)
        assert sum(r["value"] == "3.5" for r in rows_of(daemon.stop())) == 12


def test_prefixes_show_in_the_output_or_are_refused(tmp_path):
    config = configured(
        tmp_path, "".join(f"[[source]]\nlisten = 0\nprefix = '{name}'\n" for name in "ns")
    )
    assert "use --to records" in run("serve", *config, "--to", "table", status=2).err
    with Daemon(tmp_path, *config, listen=None) as daemon:
        for index in (0, 1):
            daemon.send(headed(0, 1), index)
        assert sorted(r["channel"] for r in rows_of(daemon.stop())) == ["n.x", "s.x"]
        assert "two stations" not in daemon.log()


@pytest.mark.parametrize("lag", [0, 1])
def test_two_stations_with_the_same_columns_get_a_warning(tmp_path, lag):
    with Daemon(tmp_path) as daemon, daemon.connect() as north, daemon.connect() as south:
        for row in range(2):
            for k, connection in enumerate((north, south)):
                connection.sendall(f'{{"time":{2 * row + k * lag},"x":{k}}}\n'.encode())
                until(lambda count=2 * row + k + 1: live_ledger(daemon).get("read") == count)
        assert daemon.log().count("give each a [[source]] with a prefix") == 1


def test_settings_that_match_nothing_are_mentioned(tmp_path):
    config = f"""
        output.analysis_path = '{tmp_path / "results"}'
        [channels.tmep]
        range = [0, 1]
        [[analysis]]
        kind = "regress"
        y = "x"
        x = ["flow"]
        window = 100
    """
    with Daemon(tmp_path, *configured(tmp_path, config)) as daemon:
        daemon.send(headed(0, 5))
        until(lambda: "needs the channel 'flow'" in daemon.log())
        assert "no channel matched 'tmep'" in daemon.log()
        assert daemon.metric("unmatched_settings") == 2


def test_a_dead_station_stays_old_across_a_restart(tmp_path):
    run("filter", "--state", tmp_path / "state", data=headed(0, 5))
    heard = time.time()
    time.sleep(0.5)
    with Daemon(tmp_path, "--state", tmp_path / "state") as daemon:
        least = time.time() - heard
        assert daemon.metric('channel_age_seconds{channel="x"}') >= least - 0.01


def test_closed_subscribers_do_not_count_but_half_closed_ones_are_served(tmp_path):
    options = *configured(tmp_path, "limits.connections = 1"), "--publish", 0, *PROMPT
    with Daemon(tmp_path, *options) as daemon:
        with daemon.connect("subscribers"):
            until(lambda: daemon.metric("subscribers") == 1)
        until(lambda: daemon.metric("subscribers") == 0)
        with daemon.connect("subscribers") as listener:
            until(lambda: daemon.metric("subscribers") == 1)
            listener.shutdown(socket.SHUT_WR)
            until(lambda: daemon.metric("subscribers") == 0)
            daemon.send(headed(0, 5))
            assert listener.recv(6) == b"time,x"
            until(lambda: daemon.metric("subscribers") == 1)


def health(daemon):
    try:
        return daemon.get("/healthz")
    except urllib.error.HTTPError as error:
        return error.read().decode()


@pytest.mark.skipif(SANITIZED, reason="UBSan needs a descriptor of its own to check a type")
def test_a_daemon_with_no_descriptors_left_is_unhealthy(tmp_path):
    with Daemon(tmp_path) as daemon:
        resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (32, 32))
        with contextlib.ExitStack() as stack:
            for _ in range(40):
                stack.enter_context(daemon.connect())
            until(lambda: "out of file descriptors" in daemon.log())
            assert [health(daemon) for _ in range(3)] == ["out of file descriptors\n"] * 3
        until(lambda: health(daemon) == "ok\n")


def test_unfinished_lines_are_limited_in_sum(tmp_path):
    config = "[limits]\nline_bytes = 9000\nmessage_bytes = 9000\nunfinished_bytes = 20000\n"
    options = *configured(tmp_path, config), "--rejects", tmp_path / "bad"
    with Daemon(tmp_path, *options) as daemon, contextlib.ExitStack() as stack:
        modest = stack.enter_context(daemon.connect())
        modest.sendall(headed(0, 5).encode()[:-3])
        for _ in range(10):
            stack.enter_context(daemon.connect()).sendall(b"7" * 8000)
        until(lambda: daemon.metric("rejects_total") == 8)
        assert 16_000 < daemon.metric("unfinished_bytes") < 20_000
        assert "limits.unfinished_bytes" in daemon.log()
        assert (tmp_path / "bad").read_bytes() == (b"7" * 8000 + b"\n") * 8
        modest.sendall(headed(0, 5).encode()[-3:])
        assert rows_in(daemon.stop()) == list(range(5))


@contextlib.contextmanager
def deaf_server(address, port=0):
    """A port whose queue is full, so that a call gets no answer."""
    with (
        socket.create_server(
            (address, port), family=socket.AF_INET6 if ":" in address else socket.AF_INET, backlog=0
        ) as server,
        socket.create_connection(server.getsockname()[:2]),
    ):
        yield server.getsockname()[1]


def test_a_call_that_gets_no_answer_has_timed_out(tmp_path):
    config = configured(tmp_path, "limits.connect = '50ms'")
    with deaf_server("127.0.0.1") as port:
        with Running(tmp_path, "serve", *config, "--connect", port) as running:
            until(lambda: "timed out; calling again" in running.log())
        options = *config, "--connect", port, "--retry-for", "10ms"
        assert "timed out" in run("send", *options, data=headed(0, 5), status=1).err


def test_a_hosts_next_address_is_tried_after_a_timeout(tmp_path):
    found = socket.getaddrinfo("localhost", None, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(entry[4][0] for entry in found))
    if sorted(addresses) != ["127.0.0.1", "::1"] or not socket.has_dualstack_ipv6():
        pytest.skip("localhost has one address")
    config = configured(tmp_path, "limits.connect = '50ms'")
    with (
        deaf_server(addresses[0]) as port,
        socket.create_server((addresses[1], port), family=found[-1][0]),
        Running(tmp_path, "serve", *config, "--connect", f"localhost:{port}") as running,
    ):
        until(lambda: "connected to" in running.log())
