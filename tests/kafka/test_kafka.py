"""`editq serve` as a consumer group, against a real broker."""

import json
import subprocess
import threading

from broker import Worker
from harness import START, noisy, run, simulate, table, verdicts, write
from live import until
from revisions import STEP, last_revisions
from revisions import feed as revised_feed

HEADER = "time,channel,value,flag,reason,clean,uncertainty\n"


def as_text(messages):
    return HEADER + "".join(message.value().decode() + "\n" for message in messages)


def test_each_sample_once_through_a_kill_a_join_and_a_broker_restart(tmp_path, broker):
    data = simulate(
        "--to", "records", "--channels", 200, "--rows", 1000, "--spikes", 0.01, "--dropouts", 0.005
    )
    lines = data.splitlines()[1:]
    broker.create("feed", 8)
    upheaval_over = threading.Event()

    def feed():
        producer = broker.producer()
        for i, line in enumerate(lines):
            producer.produce("feed", line, line.split(b",")[1])
            if i % 200 == 199:
                upheaval_over.wait(0.12)
        producer.flush(120)

    # Snapshots that are neither all fresh nor all from the start.
    settings = '[run]\ncheckpoint_interval = "3s"'
    with (
        Worker(tmp_path, broker, "feed", "g-a", settings) as first,
        Worker(tmp_path, broker, "feed", "g-b", settings) as second,
    ):
        until(lambda: first.partitions() == second.partitions() == 4)
        feeder = threading.Thread(target=feed)
        feeder.start()
        try:
            until(lambda: first.metric('samples_total{flag="1"}') > 6000)
            first.process.kill()
            until(lambda: second.partitions() == 8)
            with Worker(tmp_path, broker, "feed", "g-c", settings) as third:
                until(
                    lambda: third.partitions() == 4 and third.metric('samples_total{flag="1"}') > 0
                )
                assert feeder.is_alive()
                broker.restart()
                upheaval_over.set()
                messages = broker.read("feed-verdicts", len(lines))
                until(lambda: 'editq_kafka_lag{partition="' in third.get("/metrics"))
        finally:
            upheaval_over.set()
            feeder.join()
    assert len(messages) == len(lines)
    assert all(message.key() == message.value().split(b",")[1] for message in messages)
    assert verdicts(as_text(messages)) == verdicts(run("filter", data=data).out)
    placed = {(message.key(), message.partition()) for message in messages}
    assert placed == {(m.key(), m.partition()) for m in broker.read("feed", len(lines))}


def test_the_clocks_releases_are_not_written_again_after_a_crash(tmp_path, broker):
    broker.create("slow", 1)
    lines = [("x", f"{START + i},x,{value}") for i, value in enumerate(noisy([5] * 100))]
    settings = '[kafka.consumer]\nsession.timeout.ms = 6000\n[run]\nmax_delay = "200ms"'
    with Worker(tmp_path, broker, "slow", "s-a", settings):
        broker.send("slow", lines[:50])
        assert len(broker.read("slow-verdicts", 50)) == 50
    with Worker(tmp_path, broker, "slow", "s-b", settings) as second:
        broker.send("slow", lines[50:])
        messages = broker.read("slow-verdicts", 100)
        second.stop()
    assert [message.value().split(b",")[2].decode() for message in messages] == [
        line.split(",")[2] for _, line in lines
    ]


def test_each_revision_is_written_once_through_a_crash(tmp_path, broker):
    broker.create("soon", 1)
    samples = run("filter", "--to", "records", data=revised_feed()).out.splitlines()[1:]
    lines = [("k", ",".join(line.split(",")[:3])) for line in samples]
    provisional = "filter", "--provisional", "--to", "records"
    head, *expected = run(*provisional, data=revised_feed()).out.splitlines(keepends=True)
    settings = "[kafka.consumer]\nsession.timeout.ms = 6000\n[output]\nprovisional = true"
    with Worker(tmp_path, broker, "soon", "p-a", settings):
        broker.send("soon", lines[: 2 * STEP + 2])
        assert len(broker.read("soon-verdicts", 2 * STEP + 2)) > 2 * STEP + 2
    with Worker(tmp_path, broker, "soon", "p-b", settings):
        broker.send("soon", lines[2 * STEP + 2 :])
        messages = broker.read("soon-verdicts", len(lines), linger=5)
    written = head + "".join(message.value().decode() + "\n" for message in messages)
    assert last_revisions(written) == last_revisions(head + "".join(expected))


def test_kcat_any_format_rejects_and_analyses(tmp_path, broker):
    broker.create("mixed", 1)
    values = noisy([5] * 20 + [15] + [5] * 30)
    bad = [b"\xff\x00 nonsense", b'{"time":', b"\x05\x12\xff\xff\xff\xff"]
    broker.send("mixed", [("bad", value) for value in bad])
    proto = run("filter", "--to", "proto", data=table(values).replace("x", "p")).stdout
    influx = "".join(f"m i={value} {START + i}000000000\n" for i, value in enumerate(values))
    broker.send("mixed", [("t", table(values)), ("p", proto), ("i", influx)])
    keyed = "".join(
        f'j|{{"time":{START + i},"channel":"j","value":{value}}}\n'
        for i, value in enumerate(values)
    )
    subprocess.run(
        ["kcat", "-P", "-b", broker.address, "-t", "mixed", "-K", "|"],
        input=keyed.encode(),
        check=True,
    )
    settings = '[output]\nformat = "records"\n[[analysis]]\nkind = "regress"\nx = "x"\ny = "j"\nwindow = 25'
    with Worker(tmp_path, broker, "mixed", "m", settings):
        assert len(broker.read("mixed-verdicts", 4 * len(values))) == 4 * len(values)
        rejects, results = broker.read("mixed-rejects", 3), broker.read("mixed-analyses", 2)
    printed = subprocess.check_output(
        ["kcat", "-C", "-b", broker.address, "-t", "mixed-verdicts", "-e", "-q"], text=True
    )
    (expected,) = verdicts(run("filter", "--to", "records", data=table(values)).out).values()
    assert verdicts(HEADER + printed) == dict.fromkeys(["x", "p", "m.i", "j"], expected)
    assert [(message.key(), message.value()) for message in rejects] == [
        (b"bad", value) for value in bad
    ]
    assert dict(rejects[1].headers())["offset"] == b"1"
    assert [json.loads(message.value())["rows"] for message in results] == [25, 25]


def test_a_fault_opens_and_closes_on_the_events_topic(tmp_path, broker):
    broker.create("frozen", 1)
    values = noisy([5] * 2000)
    values[1000:1400] = [5.0] * 400
    broker.send("frozen", [("k", f"{START + i},x,{value}") for i, value in enumerate(values)])
    with Worker(tmp_path, broker, "frozen", "e", 'events_topic = "faults"'):
        assert len(broker.read("frozen-verdicts", len(values))) == len(values)
        messages = broker.read("faults", 2)
    assert {message.key() for message in messages} == {b"x"}
    events = [json.loads(message.value()) for message in messages]
    opened, closed = (event for event in events if event["reason"] != "silent")
    assert (opened["open"], opened["start"]) == (True, closed["start"])
    run("filter", "--events", tmp_path / "events", data=table(values))
    piped = [json.loads(line) for line in (tmp_path / "events").read_text().splitlines()]
    assert [opened, closed] == piped


def test_secrets_reach_no_log(tmp_path, broker):
    secret = "hunter2-very-secret"
    properties = f'[kafka.properties]\ndebug = "conf,security"\nsecurity.protocol = "sasl_plaintext"\nsasl.mechanism = "PLAIN"\nsasl.username = "u1234"\nsasl.password = "{secret}"'
    with Worker(tmp_path, broker, "feed", "secret", properties) as worker:
        until(lambda: "SASL" in worker.log())
        shown = worker.log() + worker.get("/metrics") + run("check", tmp_path / "secret.toml").out
    wrong = write(
        tmp_path,
        "wrong.toml",
        f'[kafka]\nbrokers = "{broker.address}"\ninput_topic = "t"\nproperties.security.protocol = "{secret}"',
    )
    assert secret not in shown + run("serve", "-c", wrong, status=2).err
