#!/usr/bin/env python3
"""Times `editq filter` beside a mawk range check on 1,000,000 rows of 8 channels."""

import subprocess
import sys
import tempfile
import time

RANGE_CHECK = '{s=$0;for(i=2;i<=NF;i++)s=s "," (($i<0||$i>50)?4:1);print s}'


def best_seconds(command: list[str]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - start)
    return min(times)


def main() -> None:
    editq = sys.argv[1]
    with tempfile.NamedTemporaryFile(suffix=".csv") as feed:
        size = ["--rows", "1000000", "--channels", "8"]
        subprocess.run([editq, "simulate", *size], stdout=feed, check=True)
        ours = best_seconds([editq, "filter", "--range", "0:50", feed.name])
        theirs = best_seconds(["mawk", "-F,", RANGE_CHECK, feed.name])
    print(f"editq {ours:.2f} s, mawk {theirs:.2f} s: {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
