"""Files that grow: `--follow`, and `filter --state` run again. Each row comes out once."""

import contextlib
import gzip
import os
import resource
import shutil
import signal
import time

import pytest
from harness import START, rows_of, run, simulate, write
from ledger import append, closing_ledger, headed, lines, rows_in, value_at
from live import Running, until

PROMPT = "--max-delay", "20ms"


@pytest.fixture
def cron(tmp_path):
    """Runs the job, and returns its ledger. No row is remembered, so only places count."""
    config = write(tmp_path, "c.toml", "limits.remembered_rows = 0")

    def job(*args):
        options = "-c", config, "--state", tmp_path / "state", "-o", tmp_path / "out"
        return closing_ledger(run("filter", *args, *options).err)

    job.output = (tmp_path / "out").read_text
    return job


def age(path, seconds):
    os.utime(path, (time.time() - seconds,) * 2)


def test_a_job_on_a_grown_file_takes_only_the_new_rows(tmp_path, cron):
    path = write(tmp_path, "in.csv", headed(0, 20_000))
    assert cron(path) == {"read": 20_000, "written": 20_000}
    assert cron(path) == {}
    append(path, "bad\n" + lines(20_000, 20_050))
    assert cron(path, "--rejects", tmp_path / "bad") == {"read": 51, "written": 50, "rejected": 1}
    assert cron(path, "--rejects", tmp_path / "bad") == {}
    assert rows_in(cron.output()) == list(range(20_050))
    assert cron.output().count("time") == 1
    assert (tmp_path / "bad").read_text() == "bad\n"


@pytest.mark.parametrize("form", ["table", "records", "jsonl", "influx", "proto", "gzip", "utf-16"])
def test_any_format_goes_on_where_it_stopped(tmp_path, cron, form):
    def part(day):
        to = form if form not in ("gzip", "utf-16") else "table"
        data = simulate("--rows", 50, "--channels", 2, "--start", f"2024-01-0{day}", "--to", to)
        data = data.split(b"\n", 1)[1] if day > 1 and to in ("table", "records") else data
        if form == "utf-16":
            return data.decode().encode("utf-16-le")
        return gzip.compress(data) if form == "gzip" else data

    for day in (1, 2, 3):
        append(tmp_path / "in", part(day))
        assert cron(tmp_path / "in", "--to", "records") == {"read": 100, "written": 100}
    written = {(r["time"], r["channel"]) for r in rows_of(cron.output())}
    assert (len(written), len({channel for _, channel in written})) == (300, 2)


def test_a_line_that_is_being_written_waits_for_its_end(tmp_path, cron):
    text = headed(0, 60)
    path = write(tmp_path, "in.csv", text[:-4])
    assert cron(path)["written"] == 59
    append(path, text[-4:-1])
    assert cron(path)["written"] == 1
    append(path, "\n" + lines(60, 70))
    assert cron(path)["written"] == 10
    assert [r["x"] for r in rows_of(cron.output())] == [value_at(row) for row in range(70)]


def test_a_line_that_stays_cut_comes_out_as_missing(tmp_path, cron):
    path = write(tmp_path, "in.csv", headed(0, 60)[:-4])
    age(path, 7200)
    assert cron(path)["written"] == 60
    assert cron(path) == {}
    assert rows_of(cron.output())[-1]["x_flag"] == "9"


@pytest.mark.parametrize("rotate", [os.rename, shutil.copy])
def test_rows_that_were_rotated_away_between_jobs_are_found(tmp_path, cron, rotate):
    path = write(tmp_path, "in.csv", headed(0, 50))
    age(path, 60)
    cron(path)
    append(path, lines(50, 70))
    rotate(path, tmp_path / "in.csv.2")
    path.write_text(headed(70, 90))
    rotate(path, tmp_path / "in.csv.1")
    path.write_text(lines(90, 100))
    assert cron(path) == {"read": 50, "written": 50}
    assert cron(path) == {}
    assert rows_in(cron.output()) == list(range(100))
    assert cron.output().count("time") == 1


def test_a_longer_copy_under_a_new_name_goes_on_from_the_shorter(tmp_path, cron):
    cron(write(tmp_path, "monday.csv", headed(0, 50)))
    assert cron(write(tmp_path, "tuesday.csv", headed(0, 80))) == {"read": 30, "written": 30}


@pytest.mark.parametrize("newest_first", [False, True])
def test_a_download_of_the_last_days_adds_only_its_new_rows(tmp_path, newest_first):
    for first, end in ((0, 100), (40, 150), (90, 200)):
        rows = lines(first, end).splitlines(keepends=True)[:: -1 if newest_first else 1]
        path = write(tmp_path, "in.csv", "time,x\n" + "".join(rows))
        done = run("filter", path, "--state", tmp_path / "state", "-o", tmp_path / "out")
    assert closing_ledger(done.err) == {"read": 110, "written": 50, "repeated": 60}
    assert sorted(rows_in((tmp_path / "out").read_text())) == list(range(200))


@pytest.mark.parametrize("command", ["filter", "serve"])
def test_a_file_is_followed_as_it_grows_rotates_and_is_replaced(tmp_path, command):
    path = tmp_path / "in.csv"
    with Running(tmp_path, command, "--follow", path, *PROMPT) as running:
        until(lambda: "waiting for one" in running.log())
        path.write_text(headed(0, 50)[:-4])
        running.await_lines(50)
        append(path, headed(0, 60)[len(headed(0, 50)) - 4 :])
        path.rename(tmp_path / "old")
        running.await_lines(61)
        append(tmp_path / "old", lines(60, 70))
        running.await_lines(71)
        path.write_text(headed(70, 90))
        running.await_lines(91)
        path.write_text(lines(90, 95))
        running.await_lines(96)
        write(tmp_path, "new", headed(80, 120)).replace(path)
        running.await_lines(121)
        result = rows_of(running.stop())
        assert closing_ledger(running.log()) == {"read": 135, "written": 120, "repeated": 15}
    assert [(r["time"], r["x"]) for r in result] == [
        (str(START + row), value_at(row)) for row in range(120)
    ]


def test_a_glob_takes_the_oldest_first_and_passes_over_what_it_cannot_read(tmp_path):
    for day in range(80):
        age(write(tmp_path, f"{99 - day}.csv", headed(10 * day, 10 * day + 10)), 1000 - day)
    age(write(tmp_path, "notes.csv", "just\nsome words\n" * 2000), 2000)
    options = "--follow", tmp_path / "*.csv", *PROMPT
    with Running(tmp_path, "filter", *options, name="out.csv") as running:
        running.await_lines(801)
        append(tmp_path / "20.csv", lines(800, 805))
        running.await_lines(806)
        write(tmp_path, "new.csv", headed(805, 810))
        running.await_lines(811)
        assert rows_in(running.stop()) == list(range(810))


def test_sources_follow_their_own_files(tmp_path):
    config = ""
    for name in ("north", "south"):
        config += f"[[source]]\nfollow = '{write(tmp_path, name, headed(0, 40))}'\n"
        config += f"prefix = '{name}'\n"
    with Running(tmp_path, "serve", "-c", write(tmp_path, "c.toml", config), *PROMPT) as running:
        running.await_lines(81)
        channels = sorted(r["channel"] for r in rows_of(running.stop()))
    assert channels == ["north.x"] * 40 + ["south.x"] * 40


@pytest.mark.parametrize(("command", "threads"), [("filter", 1), ("filter", 3), ("serve", 2)])
def test_kill_9_neither_loses_nor_doubles_a_row(tmp_path, command, threads):
    path = write(tmp_path, "in.csv", "time,x\n")
    options = command, "--follow", path, "--state", tmp_path / "state", "--threads", threads
    for life in range(4):
        append(path, lines(30_000 * life, 30_000 * (life + 1)))
        with Running(tmp_path, *options, *PROMPT) as running:
            running.await_lines(30_000 * life + 1000)
    with Running(tmp_path, *options, *PROMPT) as running:
        until(lambda: "table" in running.log() or "resumed" in running.log())
        append(path, lines(120_000, 120_001))
        running.await_lines(120_002)
        assert rows_in(running.stop()) == list(range(120_001))
        closing_ledger(running.log())


def test_rows_that_are_stamped_on_arrival_are_not_doubled_either(tmp_path):
    path = write(tmp_path, "in.csv", "a,b\n")
    options = "filter", "--follow", path, "--state", tmp_path / "state", "--stamp", "arrival"
    for life in range(1, 4):
        with Running(tmp_path, *options, *PROMPT) as running:
            append(path, f"1.5,2.5\n{life}.5,2.5\n" * 20)
            running.await_lines(40 * life + 1)
            if life == 3:
                assert [r["a"] for r in rows_of(running.stop())] == [
                    value for turn in (1, 2, 3) for value in ["1.5", f"{turn}.5"] * 20
                ]


def test_a_write_that_failed_halfway_is_made_again_whole(tmp_path):
    path = write(tmp_path, "in.csv", headed(0, 30_000))
    command = "filter", path, "--state", tmp_path / "state", "-o", tmp_path / "out"
    full = (500_000, 500_000)
    run(*command, status=1, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, full))
    assert closing_ledger(run(*command).err)["repeated"] > 0
    assert (tmp_path / "out").read_text() == run("filter", path).out


@pytest.mark.parametrize(
    "arguments",
    [("filter", "--follow"), ("filter", "--follow", "."), ("serve", "--follow"), ("serve", "a")],
)
def test_follow_needs_files(arguments):
    assert "follow" in run(*arguments, status=2).err


@contextlib.contextmanager
def frozen(running):
    """editq sees nothing of what happens in this block until it is all done."""
    running.process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        running.process.send_signal(signal.SIGCONT)


@pytest.mark.parametrize("restart", [False, True])
def test_a_file_that_came_and_was_rotated_between_two_looks_is_read(tmp_path, restart):
    path = write(tmp_path, "in.csv", headed(0, 50))
    age(path, 60)
    options = "serve", "--follow", path, "--state", tmp_path / "state", *PROMPT

    def rotate_again():
        write(tmp_path, "in.csv", headed(60, 90)).rename(tmp_path / "in.csv.2")
        path.write_text(headed(90, 100))

    with Running(tmp_path, *options) as running:
        running.await_lines(51)
        path.rename(tmp_path / "in.csv.1")
        append(tmp_path / "in.csv.1", lines(50, 60))
        running.await_lines(61)
        # Files are put in order by their times, which the system keeps coarsely.
        time.sleep(0.02)
        if restart:
            running.stop()
            rotate_again()
        else:
            with frozen(running):
                rotate_again()
            running.await_lines(101)
            running.stop()
    with Running(tmp_path, *options) as running:
        running.await_lines(101)
        assert sorted(rows_in(running.output())) == list(range(100))


def test_a_folder_of_many_files_that_comes_back_is_not_read_again(tmp_path):
    (tmp_path / "logs").mkdir()
    for day in range(400):
        age(write(tmp_path / "logs", f"{day}.csv", headed(3 * day, 3 * day + 3)), 1000 - day)
    patterns = tmp_path / "logs/*.csv", tmp_path / "other.csv"
    with Running(tmp_path, "filter", "--follow", *patterns, *PROMPT) as running:
        running.await_lines(1201)
        (tmp_path / "logs").rename(tmp_path / "away")
        # Each of these takes a scan.
        for row in range(1200, 1203):
            append(tmp_path / "other.csv", headed(row, row + 1))
            running.await_lines(row + 2)
        (tmp_path / "away").rename(tmp_path / "logs")
        append(tmp_path / "logs/399.csv", lines(1203, 1204))
        running.await_lines(1205)
        running.stop()
        assert closing_ledger(running.log()) == {"read": 1204, "written": 1204}


@pytest.mark.parametrize("rotate", [os.rename, shutil.copy])
def test_an_output_that_is_rotated_to_a_followed_name_is_not_read(tmp_path, rotate):
    path = write(tmp_path, "in.csv", headed(0, 50))
    options = "serve", "--follow", tmp_path / "*.csv", "--state", tmp_path / "state", *PROMPT
    for life in range(2):
        with Running(tmp_path, *options, "--to", "records") as running:
            if life == 0:
                running.await_lines(51)
                append(path, lines(50, 51))
                running.await_lines(52)
                rotate(running.path, tmp_path / "old.csv")
                running.path.write_text("")
            append(path, lines(51 + life, 52 + life))
            running.await_lines(2 + life)
            running.stop()
            assert closing_ledger(running.log())["read"] == (1 if life else 52)
