"""A verdict at once, revised if the future says otherwise."""

import json
import re
import sqlite3

import pytest
from harness import ROOT, START, noisy, records, rows_of, run, run_json, table, write
from ledger import closing_ledger
from live import Daemon, Running, until
from revisions import FROZEN, SPIKE, STEP, feed, last_revisions

PROVISIONAL = "--provisional", "--to", "records"
FORMATS = ["table", "records", "jsonl", "influx", "proto"]


@pytest.fixture(scope="module")
def final():
    return last_revisions(run("filter", "--to", "records", data=feed()).out)


@pytest.fixture(scope="module")
def written():
    return records(feed(), "--provisional")


def each_row(pattern):
    return "".join(pattern.format(**row) for row in rows_of(feed()))


def history(written, channel, row):
    """Each flag that a sample got, with how many later samples had been written by then."""
    own = [r for r in written if r["channel"] == channel]
    time = [r["time"] for r in own if r["revision"] == "0"][row]
    return [
        (int(r["flag"]), sum(e["revision"] == "0" for e in own[:i]) - row - (r["revision"] != "0"))
        for i, r in enumerate(own)
        if r["time"] == time
    ]


def test_the_last_revisions_are_the_files_verdicts(final):
    done = run("filter", *PROVISIONAL, data=feed())
    assert last_revisions(done.out) == final
    assert closing_ledger(done.err) == {"read": 1400, "written": 1400}


def test_what_is_certain_fails_at_once(written):
    assert history(written, "y", 50)[0] == (4, 0)
    assert history(written, "y", FROZEN.stop - 5) == [(4, 0)]


def test_a_spike_is_suspect_and_fails_within_four_samples(written):
    first, second = history(written, "x", SPIKE)[:2]
    assert (first, second[0]) == ((3, 0), 4)
    assert second[1] <= 4


def test_a_step_is_suspect_and_then_passes(written):
    assert [flag for flag, _ in history(written, "x", STEP)] == [3, 1]
    assert history(written, "x", STEP + 3) == [(1, 0)]


def test_hindsight_revises_the_start_of_a_fault(written):
    flags = [flag for flag, _ in history(written, "y", FROZEN.start + 2)]
    assert (flags[0], flags[-1]) == (1, 4)


def test_a_good_sample_is_written_once(written):
    assert sum(r["revision"] != "0" and r["channel"] == "x" for r in written) < 10


@pytest.mark.parametrize("command", ["filter", "serve"])
def test_each_sample_is_written_before_the_next_comes(tmp_path, command):
    with Running(tmp_path, command, *PROVISIONAL) as running:
        running.feed("time,x\n")
        for i in range(5):
            running.feed(f"{START + 900 * i},{i}\n")
            running.await_lines(i + 2)
        assert [r["flag"] for r in rows_of(running.output())] == ["1"] * 5


@pytest.mark.parametrize(
    ("source", "form"),
    [("table", form) for form in FORMATS] + [(form, form) for form in FORMATS[1:]],
)
def test_reading_back_keeps_the_last_revision(source, form):
    data = {
        "table": feed(),
        "records": "time,channel,value\n" + each_row("{time},x,{x}\n{time},y,{y}\n"),
        "jsonl": each_row('{{"time":{time},"x":{x},"y":{y}}}\n'),
        "influx": each_row("editq,channel=x value={x} {time}000000000\n")
        + each_row("editq,channel=y value={y} {time}000000000\n"),
        "proto": run("filter", "--to", "proto", data=feed()).stdout,
    }[source]
    provisional = run("filter", "--provisional", "--to", form, data=data).stdout
    plain = run("filter", "--to", form, data=data).stdout
    again = [
        last_revisions(run("filter", "--to", "records", data=d).out) for d in (provisional, plain)
    ]
    assert again[0] == again[1]
    assert len(again[0]) == 1400
    fit = "regress", "--y", "x", "--x", "y"
    assert run_json(*fit, data=provisional) == run_json(*fit, data=plain)


def test_a_table_writes_the_whole_row_again():
    rows = rows_of(run("filter", "--provisional", data=feed()).out)
    assert list(rows[0])[-2:] == ["revision", "final_until"]
    spike = [row for row in rows if row["time"] == str(START + SPIKE)]
    assert [row["revision"] for row in spike] == [str(i) for i in range(len(spike))]
    assert (spike[-1]["x_flag"], spike[-1]["y_flag"]) == ("4", "1")


def test_the_manuals_upsert_keeps_the_last_revision(written, final):
    manual = (ROOT / "docs/provisional.md").read_text()
    create, upsert, _ = re.search(r"```sql(.*?)```", manual, re.S)[1].split(";")
    database = sqlite3.connect(":memory:")
    database.execute(create)
    database.executemany(upsert, written)
    kept = database.execute("SELECT channel, time, flag FROM verdicts")
    assert {(channel, time): str(flag) for channel, time, flag in kept} == {
        key: record["flag"] for key, record in final.items()
    }


def test_nested_json_has_its_revision_at_the_top():
    line = json.dumps({"time": START, "tank": {"level": 1}})
    judged = json.loads(run("filter", "--provisional", data=line).out.splitlines()[0])
    assert (judged["revision"], judged["final_until"]) == (0, None)


def test_line_protocol_overwrites_stale_fields():
    lines = run("filter", "--provisional", "--to", "influx", data=feed()).out.splitlines()

    def last(channel, row):
        return [s for s in lines if f"={channel} " in s and f" {START + row}000" in s][-1]

    assert 'value_flag=1i,value_reason=""' in last("x", STEP)
    assert "value_clean=-9999," in last("y", FROZEN.start + 2)


def test_analyses_see_only_final_verdicts(tmp_path):
    config = write(
        tmp_path, "c.toml", '[[analysis]]\nkind = "regress"\nx = "y"\ny = "x"\nwindow = 100'
    )
    for name, options in (("plain", ()), ("provisional", ("--provisional",))):
        run("filter", "-c", config, "--analysis-output", tmp_path / name, *options, data=feed())
    assert (tmp_path / "provisional").read_text() == (tmp_path / "plain").read_text() != ""


def batch_of(client, sequence, first, end):
    rows = rows_of(feed(first, end))
    message = client.Message()
    message.batch.sender, message.batch.sequence = "north", sequence
    block = message.batch.blocks.add(times=[int(row["time"]) * 10**9 for row in rows])
    for name in "xy":
        block.columns.add(channel=name, values=[float(row[name]) for row in rows])
    return message


def test_no_revision_of_an_acknowledged_batch_is_lost_in_a_crash(tmp_path, client):
    cuts = [0, SPIKE + 1, STEP + 1, FROZEN.start + 5, 700]
    batches = [batch_of(client, i + 1, *cuts[i : i + 2]) for i in range(4)]
    batches[-1].batch.flush = True
    for batch in batches:
        options = *PROVISIONAL, "--state", tmp_path / "state"
        with Daemon(tmp_path, *options) as daemon, daemon.connect() as connection:
            client.write_message(connection, batch)
            replies = connection.makefile("rb")
            while client.read_message(replies).ack.sequence < batch.batch.sequence:
                pass
    whole = run("filter", "--to", "proto", data=feed()).stdout
    assert last_revisions(daemon.output()) == last_revisions(
        run("filter", "--to", "records", data=whole).out
    )


def test_a_followed_file_has_each_revision_once_through_a_kill(tmp_path):
    path = write(tmp_path, "in.csv", feed(0, STEP + 2))
    options = "filter", "--follow", path, *PROVISIONAL, "--state", tmp_path / "state"
    for end in (STEP + 2, FROZEN.start + 5, 700):
        with path.open("a") as file:
            file.write(feed(0, end)[len(path.read_text()) :])
        with Running(tmp_path, *options) as running:
            until(lambda end=end: len(re.findall(r",0,[^,\n]*\n", running.output())) >= 2 * end)
    assert run("filter", *PROVISIONAL, data=feed()).out.startswith(running.output())


def test_samples_held_by_a_run_without_the_option_are_written_at_once(tmp_path):
    options = "--to", "records", "--state", tmp_path / "state"
    with Daemon(tmp_path, *options) as daemon:
        daemon.send(table(noisy([5] * 20), range(START, START + 12_000, 600)))
        assert daemon.stop() == ""
    with Daemon(tmp_path, *options, "--provisional") as daemon:
        daemon.await_lines(21)
        daemon.stop()
    assert closing_ledger(daemon.log()) == {"resumed": 20, "written": 20}


def test_a_small_look_ahead_holds_few_samples(tmp_path):
    values = noisy([5] * 60)
    with Running(tmp_path, "filter", "--look-ahead", 2) as running:
        running.feed("time,x\n")
        for i, value in enumerate(values):
            running.feed(f"{START + 900 * i},{value}\n")
            running.await_lines(i - 9 if i > 10 else 0)
        assert (
            "ESD every 10" in run("check", write(tmp_path, "c.toml", "defaults.look_ahead = 2")).out
        )


def test_a_jump_that_the_clock_releases_is_suspect(tmp_path):
    values = noisy([5] * 60 + [60] * 6)
    lines = table(values).splitlines(keepends=True)
    with Running(tmp_path, "filter", "--max-delay", "20ms", "--to", "records") as running:
        running.feed("".join(lines[:61]))
        for count in range(61, 67):
            running.await_lines(count)
            running.feed(lines[count])
        flags = [r["flag"] for r in rows_of(running.stop())]
    assert (flags[60], flags[-1]) == ("3", "1")
    assert "4" not in flags


def test_the_live_page_shows_held_samples(tmp_path):
    with Daemon(tmp_path) as daemon:
        daemon.send(table([1, 2, 3], [START, START + 900, START + 1800]).replace("x", "stage"))
        until(lambda: "stage" in daemon.get("/"))
        assert daemon.output() == ""
