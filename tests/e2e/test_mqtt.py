"""Against a real mosquitto, on loopback."""

import json
import urllib.error

import pytest
from broker import Mosquitto, await_acknowledged, needs_mosquitto
from certificates import Authority, identity
from harness import START, noisy, rows_of, run, write
from live import Daemon, closed_port, free_port, until

pytestmark = needs_mosquitto
TOPICS = 'subscribe = "#"\nverdict_topic = "qc/verdicts"\nevent_topic = "qc/events"\n'


class Bridge(Daemon):
    def __init__(self, folder, port, settings=TOPICS, *args):
        config = write(folder, "c.toml", f'[mqtt]\nbroker = "127.0.0.1:{port}"\n{settings}')
        super().__init__(folder, "-c", config, *args, listen=None)

    def await_broker(self):
        until(lambda: "subscribed to" in self.log())

    def await_messages(self, count):
        until(lambda: self.metric("mqtt_messages_total") >= count)


def readings(count):
    values = noisy([5] * count)
    values[count // 2] = 50
    return [json.dumps({"time": START + i, "x": value}) for i, value in enumerate(values)]


def publish(client, messages, topic="north"):
    return [client.publish(topic, message, 1) for message in messages]


def test_channels_are_named_from_topics(tmp_path):
    messages = [
        ("site/north/temp", " 12.5\n"),
        ("site/north/temp", "unavailable"),
        ("node/sensor/rh/state", "55"),
        ("station/south", '{"temp": 7, "wind": {"speed": 3}}'),
        ("terse", '{"t": 21.5}'),
        ("logger", f"time,level\n{START},1.5\n"),
        ("lines", f"air,site=a temp=3 {START}000000000"),
        ("odd", '{"a+b#\\u0001": 1}'),
        ("site/north/status", "online"),
    ]
    with Mosquitto(tmp_path) as broker, broker.client() as client:
        await_acknowledged([client.publish("old/temp", "99", 1, retain=True)])
        with Bridge(tmp_path, broker.port, TOPICS, "--rejects", tmp_path / "rejects") as daemon:
            daemon.await_broker()
            for topic, payload in messages:
                client.publish(topic, payload, 1)
            daemon.await_messages(len(messages))
            rows = rows_of(daemon.stop())
        until(lambda: len(client.heard) == len(rows))
    assert sorted((row["channel"], row["value"]) for row in rows) == [
        ("lines.air,site=a.temp", "3"),
        ("logger.level", "1.5"),
        ("node/sensor.rh", "55"),
        ("odd.a+b#\x01", "1"),
        ("site/north.temp", ""),
        ("site/north.temp", "12.5"),
        ("station/south.temp", "7"),
        ("station/south.wind.speed", "3"),
        ("terse.t", "21.5"),
    ]
    heard = dict(client.heard)
    assert heard["qc/verdicts/station/south.temp"]["value"] == 7
    assert heard["qc/verdicts/odd.a_b__"]["channel"] == "odd.a+b#\x01"
    assert (tmp_path / "rejects").read_text() == "online\n"
    assert "'site/north/status', line 1: rejected" in daemon.log()


def test_a_prefix_takes_levels_of_the_topic_and_events_are_published(tmp_path):
    frozen = [*noisy([5] * 300), *[5.01] * 200]
    settings = 'subscribe = "v3/+/up"\nprefix = "site-{2}"\nevent_topic = "qc/events"'
    with Mosquitto(tmp_path) as broker, broker.client() as client:
        with Bridge(tmp_path, broker.port, settings) as daemon:
            daemon.await_broker()
            rows = [{"time": START + 60 * i, "x": x} for i, x in enumerate(frozen)]
            publish(client, [json.dumps(rows)], "v3/a/up")
            daemon.await_messages(1)
            assert {row["channel"] for row in rows_of(daemon.stop())} == {"site-a.x"}
        until(lambda: any(not event["open"] for _, event in client.heard))
    assert {(t, event["reason"]) for t, event in client.heard} == {("qc/events/site-a.x", "stuck")}


def test_nothing_is_lost_when_the_broker_and_then_editq_restart_in_mid_feed(tmp_path):
    messages, state = readings(3000), ("--state", tmp_path / "state")
    with Mosquitto(tmp_path) as broker, broker.client() as client:
        with Bridge(tmp_path, broker.port, TOPICS, *state) as daemon:
            daemon.await_broker()
            receipts = publish(client, messages[:1500])
            daemon.await_messages(200)
            broker.restart()
            receipts += publish(client, messages[1500:2500])
            daemon.await_messages(1800)
            daemon.stop()
            assert "lost editq's session" not in daemon.log()
        await_acknowledged(receipts + publish(client, messages[2500:]))
        with Bridge(tmp_path, broker.port, TOPICS, *state) as daemon:
            until(lambda: len({row["time"] for row in rows_of(daemon.output())}) == 3000)
            rows = rows_of(daemon.stop())
        times = {row["time"] for row in rows}
        until(lambda: {v["time"] for t, v in client.heard if "verdicts" in t} == times)
    assert [float(row["value"]) for row in rows] == [json.loads(text)["x"] for text in messages]


def test_a_backlog_outlasts_a_full_output_and_kill_9(tmp_path):
    messages, settings = readings(4000), ('subscribe = "#"', "--state", tmp_path / "state")
    command = "serve", "-c", tmp_path / "c.toml", *settings[1:]
    with Mosquitto(tmp_path) as broker, broker.client() as client:
        with Bridge(tmp_path, broker.port, *settings) as daemon:
            daemon.await_broker()
            daemon.stop()
        await_acknowledged(publish(client, messages))
        for _ in range(3):
            run(*command, "-o", "/dev/full", status=1)
        for _ in range(2):
            with Bridge(tmp_path, broker.port, *settings) as daemon:
                daemon.await_broker()
        with Bridge(tmp_path, broker.port, *settings) as daemon:
            daemon.await_lines(4001)
            rows = rows_of(daemon.stop())
    assert [float(row["value"]) for row in rows] == [json.loads(text)["x"] for text in messages]


def test_a_message_is_acknowledged_only_once_it_is_in_the_spool(tmp_path):
    settings = 'subscribe = "#"', "--state", tmp_path / "state"
    with Mosquitto(tmp_path) as broker, broker.client() as client:
        with Bridge(tmp_path, broker.port, *settings) as daemon:
            daemon.await_broker()
            for name in ("spool.1", "checkpoint.new"):
                (tmp_path / "state" / name).symlink_to("/dev/full")
            daemon.path.unlink()
            daemon.path.symlink_to("/dev/full")
            publish(client, readings(10))
            assert daemon.process.wait(60) == 1
        for path in (daemon.path, *(tmp_path / "state").iterdir()):
            path.unlink()
        with Bridge(tmp_path, broker.port, *settings) as daemon:
            daemon.await_messages(10)


def test_verdicts_wait_for_a_broker_that_is_away_and_their_loss_is_an_error(tmp_path):
    feed = "\n".join(readings(100)) + "\n"
    broker = Mosquitto(tmp_path)
    with broker, broker.client():
        pass
    with Bridge(tmp_path, broker.port, 'verdict_topic = "qc/verdicts"') as daemon:
        daemon.feed(feed)
        daemon.await_lines(100)
        assert daemon.metric("mqtt_unpublished_bytes") > 0
        with broker, broker.client() as client:
            until(lambda: len(client.heard) == 100)
        assert client.heard[50][1]["flag"] == 4
        daemon.feed(json.dumps({"time": START + 100, "x": 5}) + "\n")
        daemon.await_lines(101)
        daemon.stop(status=1)
        assert "has not taken 1 message" in daemon.log()


def test_it_is_unhealthy_without_its_broker(tmp_path):
    def health():
        try:
            daemon.get("/healthz")
        except urllib.error.HTTPError as error:
            return error.read().decode()

    with closed_port() as port, Bridge(tmp_path, port) as daemon:
        assert "Connection refused" in until(health)
        assert daemon.metric("mqtt_connected") == 0
        daemon.stop()
        assert daemon.log().count("trying again") == 2


def test_tls_verifies_the_broker_and_shows_a_certificate(tmp_path):
    ours, theirs, port = Authority(tmp_path, "ours"), Authority(tmp_path, "theirs"), free_port()
    pem, key = ours.issue("broker")
    secured = f"listener {port} 127.0.0.1\ncertfile {pem}\nkeyfile {key}\ncafile {ours.path}\n"
    tls = TOPICS + 'username = "u"\npassword = "s3cret"\n[tls]\nuse = ["mqtt"]\n'
    tls += identity(ours.issue("editq"))
    with Mosquitto(tmp_path, secured + "require_certificate true\n") as broker:
        with Bridge(tmp_path, port, f'{tls}ca = "{theirs.path}"') as daemon:
            until(lambda: "certificate verify failed" in daemon.log())
            assert "connected to" not in daemon.log() and "s3cret" not in daemon.log()
        with (
            Bridge(tmp_path, port, f'{tls}ca = "{ours.path}"') as daemon,
            broker.client() as client,
        ):
            daemon.await_broker()
            publish(client, readings(500))
            daemon.await_messages(500)
            daemon.stop()
            until(lambda: sum("verdicts" in topic for topic, _ in client.heard) == 500)


def test_a_broker_that_refuses_says_why(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous false\n") as broker,
        Bridge(tmp_path, broker.port) as daemon,
    ):
        until(lambda: "not authorised" in daemon.log())
        assert daemon.stop() == ""


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("broker = 'hub'", "needs subscribe"),
        ("subscribe = 'a/#/b'", "a whole level may be +"),
        ("verdict_topic = 'a/+'", "no wildcard"),
        ("broker = 'mqtt://u:s3cret@hub'", "not a URL"),
        ("subscribe = 'a'\npassword = 's3cret'", "needs a username"),
    ],
)
def test_wrong_settings_are_named(tmp_path, settings, message):
    said = run("check", write(tmp_path, "c.toml", "[mqtt]\n" + settings), status=2).err
    assert message in said and "s3cret" not in said
