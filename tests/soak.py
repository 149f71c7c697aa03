#!/usr/bin/env python3
"""Sends 100 million samples through a daemon whose connections drop and which is restarted, both
gently and by kill -9. No acknowledged sample may be lost, and memory must stay flat.

    ./dev soak
"""

import contextlib
import itertools
import os
import random
import socket
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

from harness import EDITQ
from live import Daemon, free_port

SENDERS, CHANNELS, ROWS = 2, 50, 1_000_000
LONGEST_SECONDS, MOST_MEGABYTES = 400, 60


class Relay:
    """Passes connections on to the daemon, and cuts each after a while."""

    def __init__(self, target):
        self.server, self.target, self.cuts = socket.create_server(("127.0.0.1", 0)), target, 0
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        while True:
            threading.Thread(target=self.carry, args=[self.server.accept()[0]], daemon=True).start()

    def carry(self, near):
        with (
            near,
            contextlib.suppress(OSError),
            socket.create_connection(("127.0.0.1", self.target)) as far,
        ):
            threading.Thread(target=self.copy, args=[far, near, float("inf")], daemon=True).start()
            self.cuts += self.copy(near, far, random.uniform(1e7, 6e7))

    @staticmethod
    def copy(source, sink, allowance):
        with contextlib.suppress(OSError):
            while allowance > 0 and (data := source.recv(1 << 18)):
                sink.sendall(data)
                allowance -= len(data)
        for end in (source, sink):
            with contextlib.suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)
        return allowance <= 0


def start_sender(number, port):
    feed = [
        EDITQ,
        "simulate",
        "--to",
        "proto",
        "--rows",
        ROWS,
        "--channels",
        CHANNELS,
        "--seed",
        number,
        "--start",
        0,
    ]
    source = subprocess.Popen(list(map(str, feed)), stdout=subprocess.PIPE)
    with tempfile.NamedTemporaryFile("w", suffix=".toml", delete=False) as config:
        config.write(f"input.prefix = 's{number}'")
    command = [EDITQ, "send", "-c", config.name, "--connect", str(port)]
    return subprocess.Popen(command, stdin=source.stdout, stderr=subprocess.DEVNULL)


def tally(path, folder):
    """How many of the samples are missing from the output, and how many it has more than once."""
    subprocess.run(
        ["protoc", "-I", "proto", f"--python_out={folder}", "editq/v1/stream.proto"], check=True
    )
    sys.path[:0] = [str(folder), "examples"]
    from client import read_message

    # The channels of a block share its times, and a sender's are always written together.
    seen, total = {f"s{number}": bytearray(ROWS) for number in range(SENDERS)}, 0
    with path.open("rb") as stream:
        while stream.peek(1):
            for block in read_message(stream).batch.blocks:
                assert [len(column.flags) for column in block.columns] == [
                    len(block.times)
                ] * CHANNELS
                rows = seen[block.columns[0].channel.split(".")[0]]
                total += len(block.times)
                for nanoseconds in block.times:
                    rows[nanoseconds // 10**9] = 1
    present = sum(rows.count(1) for rows in seen.values())
    return (SENDERS * ROWS - present) * CHANNELS, (total - present) * CHANNELS


def soak(looks_per_life):
    """Whether all is well. The daemon's peak memory is read twice a second."""
    with tempfile.TemporaryDirectory() as name:
        folder, port, deadline = Path(name), free_port(), time.monotonic() + LONGEST_SECONDS
        relay, peaks, lives = Relay(port), [], 0
        senders = [start_sender(number, relay.server.getsockname()[1]) for number in range(SENDERS)]

        def sending():
            assert time.monotonic() < deadline, "the soak did not end"
            return any(sender.poll() is None for sender in senders)

        try:
            while sending():
                lives += 1
                with Daemon(
                    folder, "--to", "proto", "--state", folder / "state", listen=port
                ) as daemon:
                    for _ in itertools.takewhile(lambda _: sending(), range(looks_per_life)):
                        time.sleep(0.5)
                        peaks.append(round(daemon.peak_megabytes()))
                    if lives % 2 == 0:
                        daemon.process.terminate()
                        assert daemon.process.wait(60) == 0, daemon.log()
        finally:
            for sender in senders:
                sender.kill()
                os.unlink(sender.args[3])
        assert [sender.wait() for sender in senders] == [0] * SENDERS, "not all was acknowledged"
        lost, repeated = tally(folder / "out", folder)
    print(
        f"{SENDERS * CHANNELS * ROWS:,} samples, {relay.cuts} cut connections, {lives - 1} restarts"
    )
    print(f"lost {lost:,}; written twice {repeated:,}; peak MB as it went {peaks}")
    return lost == 0 and max(peaks) <= MOST_MEGABYTES


def main():
    random.seed(1)
    # A leak would not show between restarts, so the second soak has none.
    return 0 if soak(2) and soak(2 * LONGEST_SECONDS) else 1


if __name__ == "__main__":
    sys.exit(main())
