"""POST /write."""

import gzip
import json
import socket

import pytest
from harness import SANITIZED, START, noisy, rows_of, run, table, verdicts, write
from live import Receiver, until

DATA = table(noisy([5] * 100))


def test_it_is_off_unless_configured(tmp_path):
    with Receiver(tmp_path) as daemon:
        assert daemon.post(DATA)[0] == 405
        assert daemon.post(None, "/ping", "GET")[0] == 404
        assert daemon.stop() == ""
    assert "give --http" in run("serve", "--write", status=2).err


@pytest.mark.parametrize(
    "body",
    [
        DATA,
        DATA.rstrip(),
        gzip.compress(DATA.encode()),
        [line.encode() for line in DATA.splitlines(True)],
        json.dumps([{"time": int(r["time"]), "x": float(r["x"])} for r in rows_of(DATA)], indent=1),
    ],
    ids=["table", "no last line end", "gzip", "chunked", "a JSON array"],
)
def test_a_body_gets_the_verdicts_of_a_file(tmp_path, body):
    with Receiver(tmp_path, "--write") as daemon:
        assert daemon.post(iter(body) if isinstance(body, list) else body) == (204, "")
        assert verdicts(daemon.stop()) == verdicts(run("filter", "--to", "records", data=DATA).out)


def test_a_logger_sends_its_header_once_and_a_retry_is_written_once(tmp_path):
    lines = DATA.splitlines(True)
    with Receiver(tmp_path, "--write") as daemon:
        for body in ("".join(lines[:5]), *lines[5:20], lines[19], *lines[20:]):
            assert daemon.post(body)[0] == 204
        assert verdicts(daemon.stop()) == verdicts(run("filter", "--to", "records", data=DATA).out)
        assert "comes from both" not in daemon.log()


def test_influxdbs_clients_can_write(tmp_path):
    with Receiver(tmp_path, "--write") as daemon:
        assert daemon.post(None, "/ping", "GET")[0] == 204
        assert daemon.post("air t=1 28333334", "/write?db=a&precision=m")[0] == 204
        assert daemon.post(f"air t=2 {START + 100}000", "/api/v2/write?precision=ms")[0] == 204
        assert daemon.post("air t=3")[0] == 204
        assert daemon.post("air t=4 1", "/write?precision=weeks")[0] == 400
        rows = rows_of(daemon.stop())
    assert [row["time"] for row in rows[:2]] == ["2023-11-14T22:14:00Z", "2023-11-14T22:15:00Z"]
    assert [row["value"] for row in rows] == ["1", "2", "3"]


def test_each_station_can_have_a_path(tmp_path):
    sources = "".join(
        f'[[source]]\nwrite = "/write/{name}"\nprefix = "{name}"\nstamp = "arrival"\n'
        for name in ("north", "south")
    )
    with Receiver(tmp_path, "-c", write(tmp_path, "c.toml", sources)) as daemon:
        assert daemon.post('{"temp": 1}', "/write/north")[0] == 204
        assert daemon.post("air t=2", "/write/south/api/v2/write")[0] == 204
        assert daemon.post('{"t": 3}', "/write/west")[0] == 405
        assert {row["channel"] for row in rows_of(daemon.stop())} == {"north.temp", "south.air.t"}


def test_bad_lines_are_named_in_the_answer_and_kept(tmp_path):
    with Receiver(tmp_path, "--write", "--rejects", tmp_path / "rejects") as daemon:
        status, answer = daemon.post(DATA + "<b>,7\n")
        assert status == 400
        assert "1 bad line, and the rest was taken; line 102" in json.loads(answer)["error"]
        assert daemon.post(b"\x00\xff" * 500)[0] == 400
        assert len(rows_of(daemon.stop())) == 100
    assert b"<b>,7\n" in (tmp_path / "rejects").read_bytes()


def test_what_is_too_long_cut_off_or_from_a_web_page_is_not_taken(tmp_path):
    limits = write(tmp_path, "c.toml", "[limits]\nmessage_bytes = 10_000\n")
    with Receiver(tmp_path, "--write", "-c", limits) as daemon:
        assert daemon.post(DATA * 1000)[0] == 413
        assert daemon.post(iter([DATA.encode()] * 1000))[0] == 413
        assert daemon.post(gzip.compress(DATA.encode() + b"x\n" * 4_000_000))[0] == 413
        assert daemon.post(DATA, Origin="https://example.org")[0] == 403
        assert daemon.post(DATA, method="PUT")[0] == 405
        with daemon.connect("HTTP") as connection:
            connection.sendall(
                f"POST /write HTTP/1.1\r\nContent-Length: 9000\r\n\r\n{DATA}".encode()
            )
            connection.shutdown(socket.SHUT_WR)
            assert connection.recv(100).startswith(b"HTTP/1.1 400")
        assert daemon.stop() == ""


def test_a_client_that_expects_to_be_asked_for_its_body_is(tmp_path):
    with Receiver(tmp_path, "--write") as daemon, daemon.connect("HTTP") as connection:
        head = (
            f"POST /write HTTP/1.1\r\nExpect: 100-continue\r\nContent-Length: {len(DATA)}\r\n\r\n"
        )
        connection.sendall(head.encode())
        assert connection.recv(100) == b"HTTP/1.1 100 Continue\r\n\r\n"
        connection.sendall(DATA.encode())
        assert connection.recv(100).startswith(b"HTTP/1.1 204")


@pytest.mark.skipif(SANITIZED, reason="sanitizers take memory of their own")
def test_bodies_in_hand_take_bounded_memory(tmp_path):
    with Receiver(tmp_path, "--write") as daemon:
        head = b"POST /write HTTP/1.1\r\nContent-Length: 4000000\r\n\r\n"
        connections = [daemon.connect("HTTP") for _ in range(50)]
        for connection in connections:
            connection.sendall(head + b"1" * 3_999_000)
        assert connections[-1].recv(100).startswith(b"HTTP/1.1 503")
        assert daemon.peak_megabytes() < 150
        for connection in connections:
            connection.close()
        until(lambda: daemon.post(DATA * 2000)[0] != 503)
