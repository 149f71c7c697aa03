"""A state that an earlier release kept in the middle of its work goes on in this one."""

import json
import math
import random
import shutil

import pytest
from harness import ROOT, START, rows_of, run

KEPT_AT, ROWS, STEP = 6000, 6600, 600
FROZEN, RAISED, DRIFT = range(5500, 6200), range(5900, 6100), range(5200, ROWS)


def feed(start, stop):
    """The fixtures' states were kept on SIGTERM, after the first KEPT_AT rows of this."""
    generator = random.Random(1)
    lines = []
    for i in range(ROWS):
        wind = 8 + 3 * math.sin(i / 37) + 2 * math.sin(i / 211)
        a, b, c, level, probe, x = (generator.random() / 10 for _ in range(6))
        gain = 1 + max(0, i - DRIFT.start) / 2000
        probe = 20.5 if i in FROZEN else 20 + math.sin(i / 23) + probe
        level += 50 + math.sin(i / 50) + 9 * (i in RAISED)
        x = 3 + x if i % 400 < 3 and i < KEPT_AT or i == 6020 else 0
        cells = (f"{v:.3f}" for v in (wind + a, wind + b, gain * wind + c, level, probe, x))
        lines.append(f"{START + STEP * i},{','.join(cells)}\n")
    return "time,a,b,c,level,probe,x\n" + "".join(lines[start:stop])


@pytest.fixture(params=["checkpoint-v2-in-fault", "checkpoint-v3"])
def resumed(request, tmp_path):
    """The rows, events and analyses of the rest of the feed."""
    fixture = ROOT / "tests/fixtures" / request.param
    shutil.copytree(fixture / "state", tmp_path / "state")
    (tmp_path / "rest.csv").write_text(feed(KEPT_AT, ROWS))
    done = run(
        *("filter", "rest.csv", "-c", fixture / "editq.toml", "--state", "state"),
        *("--events", "events", "--analysis-output", "analyses"),
        cwd=tmp_path,
    )
    events, analyses = (
        [json.loads(line) for line in (tmp_path / name).read_text().splitlines()]
        for name in ("events", "analyses")
    )
    rows = {(int(row["time"]) - START) // STEP: row for row in rows_of(done.out)}
    assert len(rows) == len(done.out.splitlines()) - 1
    return rows, events, analyses, int((fixture / "written").read_text())


def having(rows, channel, reason):
    return {i for i, row in rows.items() if reason in row[f"{channel}_reason"]}


def test_every_held_row_comes_out_once(resumed):
    rows, _, _, written = resumed
    assert written < RAISED.stop
    assert list(rows) == list(range(written, ROWS))
    sent = rows_of(feed(written, ROWS))
    assert [{key: row[key] for key in sent[0]} for row in rows.values()] == sent


def test_faults_that_were_open_or_in_question_are_whole(resumed):
    rows, events, _, _ = resumed
    # The first of the equal values may pass as the last good reading.
    assert having(rows, "probe", "stuck") - {FROZEN[0]} == set(FROZEN[1:]) & set(rows)
    assert having(rows, "level", "offset") == set(RAISED)
    (frozen,) = (event for event in events if event["reason"] == "stuck")
    assert len(FROZEN) - 1 <= frozen["samples"] <= len(FROZEN)
    assert "stayed at 20.5 " in frozen["evidence"]


def test_what_was_learned_still_counts(resumed):
    rows, _, analyses, _ = resumed
    assert having(rows, "c", "compare") >= set(range(KEPT_AT, ROWS))
    assert having(rows, "a", "compare") == set()
    assert rows[6020]["x_flag"] == "1"
    assert analyses[0]["rows"] == 700
