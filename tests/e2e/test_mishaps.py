"""Mixes mishaps at random over a followed file, text and proto on TCP, POST and MQTT, and finds every
sample in the output once. EDITQ_MISHAP_SEEDS=200 tries more."""

import collections
import contextlib
import datetime
import http.client
import json
import os
import random
import resource
import shutil
import signal
import socket
import subprocess
import time

import pytest
from broker import Mosquitto, await_acknowledged, needs_mosquitto
from harness import START, rows_of, write
from ledger import append, closing_ledger, headed, lines, live_ledger, value_at
from live import Daemon, until

pytestmark = needs_mosquitto
# An hour apart, so that samples are held whenever something happens.
STEP = 3600
# A gauge's clock restarts only when it has run for so many rows, and so has seen some showers.
SHORTEST_LIFE = 100


def rain_at(life, row):
    """Mostly zero. Each life of the gauge's clock has its showers at other times."""
    return 0.2 * (1 + row % 2) if row % 23 == (7 * life + 5) % 23 else 0


class Site:
    def __init__(self, folder, seed, client, broker, sensor):
        self.folder, self.random, self.client = folder, random.Random(seed), client
        self.sensor = sensor
        self.config = write(
            folder,
            "c.toml",
            f"""
            [run]
            state = '{folder / "state"}'
            checkpoint_interval = '{self.random.choice(["20ms", "300ms", "1h"])}'
            threads = {self.random.choice([1, 2])}
            [output]
            format = 'records'
            rejects = '{folder / "bad"}'
            [limits]
            spool_bytes = {self.random.choice([20_000, 100_000_000])}
            [mqtt]
            broker = '127.0.0.1:{broker.port}'
            subscribe = 'site'
            prefix = ''
            """,
        )
        self.file = write(folder, "data.csv", headed(0, 5, "file", STEP))
        self.rows = {"file": 5, "text": 0, "proto": 0, "post": 0, "mqtt": 0}
        self.file_start, self.unwritten, self.rotations = 0, "", 0
        self.header_kept = False
        self.cut = set()
        self.batches, self.acknowledged = [], 0
        self.corrections = {}  # The values that each posted row has had since its first.
        self.lives = [0]  # How many rows the rain gauge has sent since each start of its clock.
        self.outputs = []  # Each file that has been the output, kept open.
        self.daemon = None

    def start(self, *options):
        inputs = "--follow", self.file, "--write"
        self.daemon = Daemon(self.folder, "-c", self.config, *inputs, *options)

    def more(self, channel):
        first = self.rows[channel]
        self.rows[channel] += self.random.choice([1, 3, 40, 300])
        return first, self.rows[channel]

    def file_grows(self):
        text = self.unwritten + lines(*self.more("file"), STEP)
        size = len(text) - self.random.choice([0, 0, 1, 4, 12])
        append(self.file, text[:size])
        self.unwritten = text[size:]

    def finish_line(self):
        append(self.file, self.unwritten)
        self.unwritten = ""

    def file_rotates(self):
        self.finish_line()
        self.rotations += 1
        self.random.choice([os.rename, shutil.copy])(self.file, f"{self.file}.{self.rotations}")
        # Files are put in order by their times, which the system keeps coarsely.
        time.sleep(0.02)
        self.file_start, end = self.more("file")
        self.file.write_text(headed(self.file_start, end, "file", STEP))

    def file_is_replaced(self):
        self.finish_line()
        self.file_start = max(0, self.file_start - self.random.choice([0, 7]))
        text = headed(self.file_start, self.more("file")[1], "file", STEP)
        write(self.folder, "new", text).replace(self.file)

    def send_text(self, first, end, tail=""):
        bare = self.header_kept and self.random.random() < 0.5
        self.daemon.send(
            (lines(first, end, STEP) if bare else headed(first, end, "text", STEP)) + tail
        )
        self.header_kept = True

    def logger_sends(self):
        self.send_text(*self.more("text"), self.random.choice(["", "", "garbled\n"]))

    def logger_replays(self):
        end = self.more("text")[1]
        self.send_text(0, end)

    def logger_dies_in_mid_line(self):
        first, end = self.more("text")
        self.send_text(first, end, lines(end, end + 1, STEP)[:-4])
        self.cut.add(end)

    def sender_sends(self, flush=False):
        rows = range(*self.more("proto"))
        message = self.client.Message()
        message.batch.sender, message.batch.sequence = "sender", len(self.batches) + 1
        message.batch.flush = flush
        block = message.batch.blocks.add(times=[(START + row * STEP) * 10**9 for row in rows])
        block.columns.add(channel="proto", values=[float(value_at(row)) for row in rows])
        self.batches.append(message)
        with self.daemon.connect() as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            for batch in self.batches[self.acknowledged :]:
                self.client.write_message(connection, batch)
            replies = connection.makefile("rb")
            while flush and self.acknowledged < len(self.batches):
                self.acknowledged = self.client.read_message(replies).ack.sequence

    def sender_awaits_its_answer(self):
        self.sender_sends(flush=True)

    def upload(self, first, end):
        values = (self.corrections.get(row, [value_at(row)])[-1] for row in range(first, end))
        rows = (f"{START + row * STEP},{value}\n" for row, value in enumerate(values, first))
        return self.daemon.post("time,post\n" + "".join(rows))[0]

    def station_posts(self):
        assert self.upload(*self.more("post")) == 204

    def station_corrects_its_file(self):
        if self.rows["post"] < 40:
            return self.station_posts()
        first = self.random.randrange(self.rows["post"] - 4)
        for row in range(first, first + self.random.choice([1, 4])):
            values = self.corrections.setdefault(row, [])
            values.append(f"{float(value_at(row)) + len(values) + 1:.2f}")
        assert self.upload(0, self.rows["post"]) == 204

    def post_rain(self, first, end):
        life = len(self.lives) - 1
        rows = (f"{START + row * STEP},{rain_at(life, row)}\n" for row in range(first, end))
        assert self.daemon.post("time,rain\n" + "".join(rows))[0] == 204
        self.lives[-1] = end

    def gauge_posts(self):
        self.post_rain(self.lives[-1], self.lives[-1] + self.random.choice([1, 3, 40, 300]))

    def gauge_replays(self):
        first = self.random.choice([0, max(0, self.lives[-1] - 10)])
        self.post_rain(first, self.lives[-1] + 3)

    def gauge_finishes_its_life(self):
        self.post_rain(self.lives[-1], max(self.lives[-1] + 1, SHORTEST_LIFE))

    def gauge_clock_restarts(self):
        self.gauge_finishes_its_life()
        self.lives.append(0)
        self.gauge_posts()

    def sensor_publishes(self):
        rows = range(*self.more("mqtt"))
        readings = [{"time": START + row * STEP, "mqtt": float(value_at(row))} for row in rows]
        await_acknowledged(
            [
                self.sensor.publish("site", json.dumps(readings[i : i + 10]), 1)
                for i in range(0, len(readings), 10)
            ]
        )

    def disk_fills(self):
        """No file can grow beyond the output's size, so the output or the state fails first."""
        size = self.daemon.path.stat().st_size + self.random.randrange(2000)
        resource.prlimit(self.daemon.process.pid, resource.RLIMIT_FSIZE, (size, size))
        self.sensor_publishes()
        first = self.rows["post"]
        self.rows["post"] += 300
        with contextlib.suppress(OSError, AssertionError, http.client.HTTPException):
            if self.upload(first, self.rows["post"]) == 204:
                first = None
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.daemon.process.wait(0.2)
        self.daemon_crashes()
        # What was not acknowledged is sent again.
        assert first is None or self.upload(first, self.rows["post"]) == 204

    def output_is_lost(self):
        if not self.daemon.path.exists():
            return
        self.outputs.append(self.daemon.path.open())
        if self.random.random() < 0.5:
            self.daemon.path.unlink()
        else:
            self.daemon.path.rename(self.folder / f"out.{len(self.outputs)}")
            self.daemon.process.send_signal(signal.SIGHUP)
        # A crash in the very write that follows a rotation may double it.
        self.sender_sends(flush=True)
        until(self.daemon.path.exists)

    def while_down(self):
        for _ in range(self.random.randrange(3)):
            changes = self.file_grows, self.file_rotates, self.file_is_replaced
            self.random.choice([*changes, self.sensor_publishes])()
        self.start()

    def daemon_restarts(self):
        self.daemon.stop()
        closing_ledger(self.daemon.log())
        self.while_down()

    def daemon_crashes(self):
        self.daemon.__exit__()
        self.header_kept = False
        self.while_down()

    def finish(self):
        self.finish_line()
        self.logger_replays()
        self.gauge_finishes_its_life()
        self.sender_awaits_its_answer()
        self.daemon.stop()
        self.start("--max-delay", "20ms")
        expected = self.expected()
        # The comparison that follows says more than a timeout would.
        with contextlib.suppress(AssertionError):
            until(lambda: self.samples()[0] >= expected)
        self.daemon.stop()
        closing_ledger(self.daemon.log())

    def expected(self):
        samples = [
            (channel, row, float(value_at(row)))
            for channel, count in self.rows.items()
            for row in range(count)
        ]
        for row, values in self.corrections.items():
            samples += [("post", row, float(value)) for value in values]
        for life, count in enumerate(self.lives):
            samples += [("rain", row, rain_at(life, row)) for row in range(count)]
        return collections.Counter(samples)

    def samples(self):
        """How often each was written with its value, and the rows that came out as missing."""
        texts = [self.daemon.output()]
        for output in self.outputs:
            output.seek(0)
            texts.append(output.read())
        counts, missing = collections.Counter(), []
        for record in (r for text in texts for r in rows_of(text[: text.rfind("\n") + 1])):
            instant = datetime.datetime.fromisoformat(record["time"].replace("Z", "+00:00"))
            row = (int(instant.timestamp()) - START) // STEP
            if record["flag"] == "9":
                missing.append((record["channel"], row))
            else:
                counts[record["channel"], row, float(record["value"])] += 1
        return counts, missing


MISHAPS = [
    *[Site.file_grows, Site.logger_sends, Site.sender_sends] * 2,
    *[Site.station_posts, Site.gauge_posts, Site.sensor_publishes],
    Site.station_corrects_its_file,
    Site.gauge_replays,
    Site.gauge_clock_restarts,
    Site.disk_fills,
    Site.file_rotates,
    Site.file_is_replaced,
    Site.logger_replays,
    Site.logger_dies_in_mid_line,
    Site.sender_awaits_its_answer,
    Site.output_is_lost,
    Site.daemon_restarts,
    Site.daemon_crashes,
]


@pytest.mark.parametrize("seed", range(int(os.environ.get("EDITQ_MISHAP_SEEDS", 3))))
def test_every_sample_is_accounted_for(tmp_path, client, seed):
    with Mosquitto(tmp_path) as broker, broker.client() as sensor:
        site = Site(tmp_path, seed, client, broker, sensor)
        site.start()
        try:
            until(lambda: "subscribed to" in site.daemon.log())
            site.daemon_restarts()
            for mishap in site.random.choices(MISHAPS, k=80):
                print(mishap.__name__, site.rows, site.lives)
                mishap(site)
                time.sleep(site.random.choice([0, 0, 0, 0.03]))
                live_ledger(site.daemon)
            site.finish()
        finally:
            site.daemon.__exit__()
    counts, missing = site.samples()
    assert {"lost": site.expected() - counts, "doubled": counts - site.expected()} == {
        "lost": {},
        "doubled": {},
    }
    assert set(missing) <= {("text", row) for row in site.cut}
