"""Wrong settings, and what operators do to topics."""

import json
import signal
from types import SimpleNamespace

import pytest
from broker import Worker
from harness import START, noisy, run, simulate, write
from live import closed_port, free_port, until


def readings(first, count, channel="x"):
    values = noisy([5] * count, seed=first)
    return [(channel, f"{START + first + i},{channel},{value}") for i, value in enumerate(values)]


def written(broker, topic, count):
    """The values that came out."""
    messages = broker.read(f"{topic}-verdicts", count, seconds=30, linger=0.3)
    return [message.value().split(b",")[2].decode() for message in messages]


def values_of(messages):
    return [line.split(",")[2] for _, line in messages]


def await_commit(worker, samples):
    until(lambda: worker.taken() == samples and worker.metric("kafka_commits_total") > 0)


def test_a_worker_with_no_broker_is_unhealthy_and_says_why(tmp_path):
    with closed_port() as port:
        nobody = SimpleNamespace(address=f"127.0.0.1:{port}")
        with Worker(tmp_path, nobody, "t", "n") as worker:
            until(lambda: "joining again" in worker.log())
            until(lambda: worker.get("/healthz") and worker.status == 503)
            health = worker.get("/healthz")
            assert health.startswith("cannot reach the brokers"), worker.log()
            assert "Connection refused" in health, worker.log()
            worker.stop()


def test_health_follows_the_broker(tmp_path, broker):
    broker.create("well", 1)
    with Worker(tmp_path, broker, "well", "h") as worker:
        until(worker.partitions)
        assert (worker.get("/healthz"), worker.status) == ("ok\n", 200)
        broker.restart(lambda: until(lambda: worker.get("/healthz") and worker.status == 503, 25))
        until(lambda: worker.get("/healthz") == "ok\n")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("properties.linger.msec = 5", "does not know the property 'linger.msec'"),
        (
            'consumer.fetch.min.bytes = "some"',
            "refuses the value of the property 'fetch.min.bytes'",
        ),
        ("producer.acks = 1", "`acks` must be set to `all`"),
        ('consumer.group.id = "other"', "group.id is editq's to set"),
        ('commit_interval = "1h"', "commit_interval is too long"),
        ('commit_interval = "30s"\nproducer.transaction.timeout.ms = 10000', "longer than commit"),
        ('[output]\npath = "out"', "all topics"),
    ],
)
def test_check_refuses_what_a_worker_would(tmp_path, settings, message):
    config = f'[kafka]\nbrokers = "127.0.0.1:{free_port()}"\ninput_topic = "t"\n'
    assert run("check", write(tmp_path, "c.toml", config)).err == ""
    assert message in run("check", write(tmp_path, "c.toml", config + settings), status=2).err


def test_a_reload_that_cannot_work_leaves_the_old_configuration(tmp_path, broker):
    broker.create("reload", 1)
    data = readings(0, 50)
    with Worker(tmp_path, broker, "reload", "r") as worker:
        until(worker.partitions)
        path = tmp_path / "r.toml"
        good = path.read_text()
        for settings, message in (
            ("properties.linger.msec = 5", "the old configuration stays in force"),
            ("producer.transaction.timeout.ms = 9000000", "old configuration is in force again"),
        ):
            path.write_text(good + settings)
            worker.process.send_signal(signal.SIGHUP)
            until(lambda text=message: text in worker.log())
        broker.send("reload", data)
        await_commit(worker, 50)
        assert (worker.get("/healthz"), worker.status) == ("ok\n", 200)


def test_a_commit_interval_may_be_longer_than_ten_seconds(tmp_path, broker):
    broker.create("rare", 1)
    with Worker(tmp_path, broker, "rare", "l", 'commit_interval = "14s"') as worker:
        until(worker.partitions)
        # A reject opens the transaction at once.
        broker.send("rare", [("k", b"\xff\x00")])
        assert len(broker.read("rare-rejects", 1, seconds=40, linger=0)) == 1
        assert worker.metric("kafka_rejoins_total") == 0


def test_a_long_analysis_does_not_outlast_its_transaction(tmp_path, broker):
    broker.create("long", 1)
    head, *lines = simulate("--rows", 151_000, "--channels", 2).splitlines(keepends=True)
    broker.send(
        "long", [("k", head + b"".join(lines[i : i + 1000])) for i in range(0, 151_000, 1000)]
    )
    settings = '[defaults]\nauto = false\n[[analysis]]\nkind = "leverage"\nx = ["ch1", "ch2"]\nwindow = 148000'
    with Worker(tmp_path, broker, "long", "a", settings) as worker:
        (message,) = broker.read("long-analyses", 1, seconds=60, linger=0)
        assert "transaction.timeout.ms" in json.loads(message.value())["error"]
        assert worker.metric("kafka_rejoins_total") == 0


def test_the_state_topic_grows_with_the_input(tmp_path, broker):
    broker.create("wider", 1)
    settings = "consumer.topic.metadata.refresh.interval.ms = 300\n"
    with Worker(tmp_path, broker, "wider", "w", settings) as worker:
        until(worker.partitions)
        broker.grow("wider", 3)
        until(lambda: worker.partitions() == 3)
        broker.send("wider", readings(0, 300), partition=2)
        await_commit(worker, 300)
        assert worker.metric("kafka_rejoins_total") == 0
        worker.stop()
    broker.grow("wider", 4)
    with Worker(tmp_path, broker, "wider", "w", settings) as worker:
        until(lambda: worker.partitions() == 4 and worker.metric("held_samples") > 0)


def test_a_permanent_error_ends_the_worker_with_the_brokers_words(tmp_path, broker):
    broker.create("small", 1)
    broker.create("small-rejects", 1, {"max.message.bytes": 200})
    broker.send("small", [("k", b"\xff\x00" * 500)])
    with Worker(tmp_path, broker, "small", "p") as worker:
        assert worker.process.wait(60) == 1
        last = worker.log().splitlines()[-1]
        assert "Message size too large" in last
        assert "small-rejects" in last


def test_a_state_topic_that_is_not_compacted_or_has_been_deleted_is_reported(tmp_path, broker):
    broker.create("kept", 1)
    broker.create("kept-k-state", 1)
    broker.send("kept", readings(0, 50))
    with Worker(tmp_path, broker, "kept", "k") as worker:
        await_commit(worker, 50)
        worker.stop()
        assert "kept-k-state has cleanup.policy=delete" in worker.log()
    broker.delete("kept-k-state")
    with Worker(tmp_path, broker, "kept", "k") as worker:
        assert worker.process.wait(60) == 1
        assert "reset those offsets" in worker.log()
        assert "cleanup.policy" not in worker.log()


@pytest.mark.parametrize(("topic", "count"), [("shorter", 40), ("longer", 300)])
def test_a_topic_that_is_made_again_is_read_from_its_start(tmp_path, broker, topic, count):
    broker.create(topic, 1)
    old, new = readings(0, 100), readings(1000, count)
    broker.send(topic, old)
    with Worker(tmp_path, broker, topic, topic) as worker:
        await_commit(worker, 100)
        assert worker.metric("held_samples") > 0
        # The longer one is there, and full, before the worker can see that anything has happened.
        if topic == "longer":
            worker.process.send_signal(signal.SIGSTOP)
        broker.delete(topic)
        if topic == "shorter":
            until(lambda: "has been deleted" in worker.log())
        broker.create(topic, 1)
        broker.send(topic, new)
        worker.process.send_signal(signal.SIGCONT)
        until(lambda: worker.taken() == 100 + count)
        worker.stop()
    with Worker(tmp_path, broker, topic, topic) as worker:
        until(worker.partitions)
        broker.send(topic, readings(2000, 3000))
        out = written(broker, topic, 100 + count)
    assert out[: 100 + count] == values_of(old + new)


def test_offsets_that_the_broker_has_dropped_are_reported(tmp_path, broker):
    broker.create("short", 1)
    data = readings(0, 3000)
    broker.send("short", data[:100])
    with Worker(tmp_path, broker, "short", "d") as worker:
        await_commit(worker, 100)
        worker.stop()
    broker.send("short", data[100:])
    broker.drop_messages("short", 150)
    with Worker(tmp_path, broker, "short", "d") as worker:
        assert written(broker, "short", 200)[:200] == values_of(data[:100] + data[150:250])
        assert "deleted offsets 100 to 149 before they were read" in worker.log()
        assert worker.metric("kafka_lost_offsets_total") == 50


def test_an_offset_beyond_the_end_is_not_kept(tmp_path, broker):
    broker.create("ahead", 1)
    data = readings(0, 3000)
    broker.send("ahead", data)
    broker.set_offset("o", "ahead", 5000)
    with Worker(tmp_path, broker, "ahead", "o") as worker:
        assert written(broker, "ahead", 100)[:100] == values_of(data[:100])
        worker.stop()
        assert "no longer reaches offset 5000" in worker.log()
    assert broker.offset("o", "ahead") == 3000
