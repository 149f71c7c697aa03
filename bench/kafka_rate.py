#!/usr/bin/env python3
"""One Kafka worker's throughput beside a plain consume-and-produce loop: `./dev bench-kafka`."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from broker import Broker, Worker

CHANNELS, ROWS = 200, 20_000
MESSAGES = CHANNELS * ROWS


def worker_rate(broker: Broker, folder: Path, group: str) -> tuple[float, float]:
    """Messages per second, and the peak memory in MB."""
    with Worker(folder, broker, "bench", group, f'output_topic = "{group}"') as worker:
        began, first = 0.0, 0.0
        while True:
            counts = re.findall(
                r"^editq_(?:samples_total{.*}|held_samples) (.*)$", worker.get("/metrics"), re.M
            )
            done = sum(map(float, counts))
            if not first:
                began, first = time.perf_counter(), done
            if done >= MESSAGES:
                return (done - first) / (time.perf_counter() - began), worker.peak_megabytes()
            time.sleep(0.05)


def main() -> None:
    build = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as name, Broker(Path(name)) as broker:
        broker.create("bench", 8)
        feed = f"{build}/editq simulate --to records --channels {CHANNELS} --rows {ROWS} | awk -F, 'NR > 1 {{print $2 \"|\" $0}}'"
        subprocess.run(
            f"{feed} | kcat -P -b {broker.address} -t bench -K '|'", shell=True, check=True
        )
        plain, ours, megabytes = 0.0, 0.0, 0.0
        for turn in range(5):  # The first turns also warm the broker up.
            # Neither is timed while its topics are being created.
            for topic in f"copy{turn}", f"worker{turn}", f"bench-worker{turn}-state":
                broker.create(topic, 8)
            copy = [
                str(build / "kafka_copy"),
                broker.address,
                "bench",
                f"copy{turn}",
                str(MESSAGES),
            ]
            plain = max(plain, float(subprocess.check_output(copy)))
            rate, peak = worker_rate(broker, Path(name), f"worker{turn}")
            ours, megabytes = max(ours, rate), max(megabytes, peak)
    print(f"plain loop {plain:,.0f} messages/s; one worker {ours:,.0f} ({100 * ours / plain:.0f}%)")
    print(f"the worker's memory: {megabytes:.0f} MB at the peak")


if __name__ == "__main__":
    main()
