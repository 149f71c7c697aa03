"""Mixes mishaps at random over a followed file, text on TCP and proto on TCP, and finds every sample
in the output once. EDITQ_MISHAP_SEEDS=100 tries more."""

import collections
import datetime
import os
import random
import shutil
import signal
import socket
import time

import pytest
from harness import START, rows_of, write
from ledger import append, closing_ledger, headed, lines, live_ledger, value_at
from live import Daemon, until

# An hour apart, so that samples are held whenever something happens.
STEP = 3600


class Site:
    def __init__(self, folder, seed, client):
        self.folder, self.random, self.client = folder, random.Random(seed), client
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
            """,
        )
        self.file = write(folder, "data.csv", headed(0, 5, "file", STEP))
        self.rows = {"file": 5, "text": 0, "proto": 0}
        self.file_start, self.unwritten, self.rotations = 0, "", 0
        self.header_kept = False
        self.cut = set()
        self.batches, self.acknowledged = [], 0
        self.outputs = []  # Each file that has been the output, kept open.
        self.daemon = None

    def start(self, *options):
        self.daemon = Daemon(self.folder, "-c", self.config, "--follow", self.file, *options)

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
            self.random.choice([self.file_grows, self.file_rotates, self.file_is_replaced])()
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
        self.sender_awaits_its_answer()
        self.daemon.stop()
        self.start("--max-delay", "20ms")
        until(lambda: len(self.samples()[0]) >= sum(self.rows.values()))
        self.daemon.stop()
        closing_ledger(self.daemon.log())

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
    site = Site(tmp_path, seed, client)
    site.start()
    try:
        site.daemon_restarts()
        for mishap in site.random.choices(MISHAPS, k=60):
            print(mishap.__name__, site.rows)
            mishap(site)
            time.sleep(site.random.choice([0, 0, 0, 0.03]))
            live_ledger(site.daemon)
        site.finish()
    finally:
        site.daemon.__exit__()
    counts, missing = site.samples()
    assert counts == {
        (channel, row, float(value_at(row))): 1
        for channel, count in site.rows.items()
        for row in range(count)
    }
    assert set(missing) <= {("text", row) for row in site.cut}
