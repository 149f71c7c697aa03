"""A feed whose verdicts get revised, and what a reader of provisional records makes of them."""

import math

from harness import START, noisy, rows_of

SPIKE, STEP, FROZEN = 100, 200, range(400, 600)


def feed(first=0, end=700):
    x = noisy([20 + math.sin(i / 40) + 5 * (i == SPIKE) + 4 * (i >= STEP) for i in range(700)])
    y = noisy([7] * 700, seed=2)
    y[FROZEN.start : FROZEN.stop] = [y[FROZEN.start]] * len(FROZEN)
    y[50] = -7999
    return "time,x,y\n" + "".join(f"{START + i},{x[i]},{y[i]}\n" for i in range(first, end))


def last_revisions(text):
    """The records by channel and time. Revisions must rise, and spare what is final."""
    last, final_until = {}, {}
    for record in rows_of(text):
        key = record["channel"], record["time"]
        revision = int(record.pop("revision", 0))
        assert revision > last[key][0] if key in last else revision == 0, record
        assert revision == 0 or record["time"] > final_until[record["channel"]], record
        final_until[record["channel"]] = record.pop("final_until", "")
        last[key] = revision, record
    return {key: record for key, (_, record) in last.items()}
