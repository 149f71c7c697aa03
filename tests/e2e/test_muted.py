"""A source that sends bytes and gives no samples looks for its layout again, and is unhealthy."""

import json

from harness import START, rows_of, write
from ledger import append, headed, lines, live_ledger
from live import Daemon, Receiver, until

PROMPT = "--max-delay", "20ms"
JUNK = "sensor error\n" * 40


def mutings(folder):
    events = map(json.loads, (folder / "events").read_text().splitlines())
    return [event["open"] for event in events if event["reason"] == "muted"]


def test_a_sender_of_bad_lines_is_unhealthy_until_it_gives_samples(tmp_path):
    options = "--events", tmp_path / "events", "--to", "records", *PROMPT
    with Daemon(tmp_path, *options) as daemon, daemon.connect() as sender:
        sender.sendall(headed(0, 50).encode())
        daemon.await_lines(51)
        sender.sendall(JUNK.encode())
        until(lambda: daemon.metric("muted_sources") == 1)
        status, said = daemon.health()
        assert status == 503 and "its lines are rejected" in said
        sender.sendall(lines(50, 60).encode())
        until(lambda: mutings(tmp_path) == [True, False])
        assert daemon.health() == (200, "ok\n")
        assert [r["channel"] for r in rows_of(daemon.stop())] == ["x"] * 60


def test_a_sender_that_changes_its_format_is_read_by_a_new_layout(tmp_path):
    with Daemon(tmp_path, "--to", "records", *PROMPT) as daemon, daemon.connect() as sender:
        sender.sendall(headed(0, 50).encode())
        daemon.await_lines(51)
        for row in range(50, 100):
            sender.sendall(f'{{"time":{START + row},"y":{row}}}\n'.encode())
        until(lambda: ",y,99," in daemon.output())
        assert daemon.health()[0] == 200
        live_ledger(daemon)
        values = [int(r["value"]) for r in rows_of(daemon.stop()) if r["channel"] == "y"]
    # The first may have been cut, as far as editq knows, and is only rejected.
    assert values == list(range(51, 100))


def test_a_host_whose_posts_are_refused_is_unhealthy_until_one_is_taken(tmp_path):
    with Receiver(tmp_path, "--write") as daemon:
        daemon.post("")
        assert daemon.health()[0] == 200
        assert daemon.post("time,x\n01/02/2024 10:00,1\n")[0] == 400
        status, said = daemon.health()
        assert status == 503 and "--date-order" in said
        assert daemon.post("time,x\n13/02/2024 10:00,1\n")[0] == 204
        assert daemon.health()[0] == 200


def test_a_file_that_is_refused_is_unhealthy_until_it_is_read_or_gone(tmp_path):
    options = "--follow", tmp_path / "*.csv", "--events", tmp_path / "events", *PROMPT
    with Daemon(tmp_path, *options) as daemon:
        notes = write(tmp_path, "notes.csv", "just\nsome words\n" * 2000)
        until(lambda: "notes.csv" in daemon.health()[1])
        notes.unlink()
        until(lambda: daemon.health()[0] == 200)
        data = write(tmp_path, "data.csv", headed(0, 50))
        daemon.await_lines(51)
        append(data, JUNK)
        until(lambda: "data.csv" in daemon.health()[1])
        append(data, lines(50, 60))
        until(lambda: mutings(tmp_path) == [True, False] * 2)
        append(data, JUNK)
        until(lambda: daemon.health()[0] == 503)
        daemon.stop()
    assert mutings(tmp_path) == [True, False] * 3
