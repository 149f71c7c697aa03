"""An output is known by what it holds, and its loss is noticed. Inputs are never written to."""

import shutil
import signal
import subprocess
import time

import pytest
from harness import EDITQ, ROOT, rows_of, run, simulate, write
from ledger import closing_ledger, headed, lines, rows_in
from live import Daemon, Running, until

PROMPT = "--max-delay", "20ms"


def replace(path):
    path.rename(path.with_name("old"))
    path.touch()


MISHAPS = {
    "deleted": lambda path: path.unlink(),
    "emptied": lambda path: path.write_text(""),
    "replaced": replace,
}


@pytest.mark.parametrize("mishap", MISHAPS)
@pytest.mark.parametrize("command", ["filter", "serve"])
def test_an_output_that_is_gone_starts_again_with_its_header(tmp_path, command, mishap):
    with Running(tmp_path, command, *PROMPT) as running:
        running.feed(headed(0, 50))
        running.await_lines(51)
        MISHAPS[mishap](running.path)
        running.feed(lines(50, 80))
        running.await_lines(31)
        output = running.stop()
        assert ("was deleted" in running.log()) == (mishap == "deleted")
    assert output.startswith("time,x,x_flag")
    assert rows_in(output) == list(range(50, 80))


def test_a_daemon_that_cannot_make_its_output_again_stops(tmp_path):
    (tmp_path / "folder").mkdir()
    with (
        (tmp_path / "stdout").open("w") as stdout,
        Running(
            tmp_path, "serve", *PROMPT, "-o", tmp_path / "folder/out", stdout=stdout
        ) as running,
    ):
        until((tmp_path / "folder/out").exists)
        shutil.rmtree(tmp_path / "folder")
        running.feed(headed(0, 50))
        assert running.process.wait(60) == 1
        assert "cannot open" in running.log()


def test_rows_always_stand_under_their_own_header(tmp_path):
    runs = [("a",), ("b",), ("a",), ("a",), ("a", "--fitted"), ("a", "--to", "records")]
    for turn, (name, *options) in enumerate(runs):
        data = headed(10 * turn, 10 * turn + 10, name)
        run("serve", "-o", tmp_path / "out", *options, data=data)
    output = (tmp_path / "out").read_text().splitlines()
    heads = [(i, line.split(",")[1]) for i, line in enumerate(output) if line.startswith("time")]
    assert heads == [(0, "a"), (11, "b"), (22, "a"), (43, "a"), (54, "channel")]


def test_a_rotated_table_of_json_gets_the_header_that_is_in_force(tmp_path):
    with Running(tmp_path, "serve", "--to", "table", *PROMPT) as running:
        running.feed('{"time":1,"a":1}\n{"time":2,"b":1}\n')
        running.await_lines(4)
        last = running.output().splitlines()[2][5]
        running.path.unlink()
        running.feed(f'{{"time":3,"{last}":2}}\n')
        running.await_lines(2)
        assert [r[last] for r in rows_of(running.stop())] == ["2"]


@pytest.mark.parametrize("held", ["table", "jsonl", "influx", "proto"])
@pytest.mark.parametrize("wanted", ["records", "jsonl", "influx", "proto"])
def test_another_format_is_refused_and_nothing_is_cut(tmp_path, held, wanted):
    path = tmp_path / "out"
    run("filter", "--to", held, "-o", path, data=headed(0, 50))
    before = path.read_bytes()
    fits = held in (wanted, "table" if wanted == "records" else None)
    for command in (["serve"], ["filter", "--state", tmp_path / "state"]):
        done = run(*command, "--to", wanted, "-o", path, data=headed(50, 60), status=2 * (not fits))
        assert fits or f"holds the format {held}" in done.err
    assert path.read_bytes().startswith(before)
    assert (path.read_bytes() == before) != fits


def test_with_no_format_named_a_daemon_keeps_the_outputs_and_filter_refuses(tmp_path):
    path = tmp_path / "out"
    run("filter", "--to", "proto", "-o", path, data=headed(0, 50))
    run("filter", "--state", tmp_path / "state", "-o", path, data=headed(50, 60), status=2)
    assert "goes on as proto" in run("serve", "-o", path, data=headed(50, 60)).err
    assert len(rows_of(run("filter", path, "--to", "records").out)) == 60


@pytest.mark.skipif(not shutil.which("strace"), reason="strace is not installed")
def test_rotation_syncs_the_old_file_and_the_folder(tmp_path):
    config = write(tmp_path, "c.toml", "output.sync = true")
    with Daemon(tmp_path, "-c", config, *PROMPT) as daemon:
        daemon.send(headed(0, 50))
        daemon.await_lines(51)
        trace = ["strace", "-fy", "-e", "fsync", "-o", tmp_path / "trace"]
        with subprocess.Popen(
            [*trace, "-p", str(daemon.process.pid)], stderr=subprocess.PIPE
        ) as tracer:
            if b"attached" not in tracer.stderr.readline():
                pytest.skip("processes can't be traced here")
            daemon.path.rename(tmp_path / "old")
            daemon.process.send_signal(signal.SIGHUP)
            try:
                until(lambda: f"<{tmp_path}>" in (tmp_path / "trace").read_text())
            finally:
                tracer.terminate()
    assert f"<{tmp_path}/old>" in (tmp_path / "trace").read_text()


@pytest.mark.parametrize(("command", "status"), [("filter", 1), ("serve", 0)])
def test_a_full_rejects_file_costs_no_good_row(command, status):
    data = headed(0, 50) + "bad\n" + lines(50, 100)
    done = run(command, "--rejects", "/dev/full", data=data, status=status)
    assert rows_in(done.out) == list(range(100))
    assert "No space left on device; the verdicts go on" in done.err
    assert closing_ledger(done.err) == {"read": 101, "written": 100, "rejected": 1}


@pytest.mark.parametrize(
    "command",
    [
        "tank run.csv --save run.csv",
        "tank run.csv --html link.csv",
        "serve -o run.csv < run.csv",
        "serve -c names.toml < run.csv",
        "serve --follow run.csv -o link.csv",
        "filter --follow 'r*.csv' -o run.csv",
        "filter -c c.toml -o c.toml run.csv",
        "filter -c itself.toml run.csv",
        "filter -c names.toml run.csv",
        "filter run.csv --rejects ./run.csv",
        "filter run.csv >> run.csv",
        "filter run.csv -o new --events ./new",
        "report -o run.csv < run.csv",
        "suggest run.csv -c c.toml -o c.toml",
        "simulate -o new --truth new",
    ],
)
def test_nothing_that_is_read_is_written(tmp_path, command):
    shutil.copy(ROOT / "examples/tank-run1.csv", tmp_path / "run.csv")
    (tmp_path / "link.csv").symlink_to("run.csv")
    write(tmp_path, "c.toml", "defaults.window = 31\n")
    write(tmp_path, "names.toml", "output.path = 'run.csv'\n")
    write(tmp_path, "itself.toml", "output.rejects = 'itself.toml'\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = subprocess.run(
        f"exec {EDITQ} {command}", shell=True, cwd=tmp_path, capture_output=True, timeout=60
    )
    assert done.returncode == 2
    assert b"both read and written" in done.stderr or b"a file of its own" in done.stderr
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("keeps_state", [False, True])
def test_a_signal_before_the_end_of_a_file_is_a_failure(tmp_path, keeps_state):
    path = write(tmp_path, "in.csv", headed(0, 100_000))
    options = ["--state", tmp_path / "state"] if keeps_state else []
    with Running(tmp_path, "filter", path, *options, stdout=subprocess.PIPE) as running:
        first = running.process.stdout.read(1)
        running.process.terminate()
        output = (first + running.process.stdout.readall()).decode()
        assert running.process.wait(60) == 1
        assert "before the end of the input" in running.log()
    if keeps_state:
        assert rows_in(output + run("filter", path, *options).out) == list(range(100_000))


def test_a_daemon_whose_stdout_closes_has_failed(tmp_path):
    with Running(tmp_path, "serve", *PROMPT, stdout=subprocess.PIPE) as running:
        running.process.stdout.close()
        running.feed(headed(0, 50))
        assert running.process.wait(60) == 1
        assert "the output was closed" in running.log()


@pytest.mark.parametrize("command", ["filter", "serve"])
def test_it_waits_for_a_pipe_to_be_read_before_it_ends(tmp_path, command):
    with Running(tmp_path, command, stdout=subprocess.PIPE) as running:
        running.feed(headed(0, 50))
        began = time.monotonic()
        running.process.stdin.close()
        assert running.process.wait(60) == 0
        assert time.monotonic() - began >= 1
        assert len(rows_in(running.process.stdout.readall().decode())) == 50


@pytest.mark.parametrize("name", ["=1+1", "@SUM(A1)", "+cmd|x", "-1+1"])
def test_a_name_that_a_spreadsheet_would_run_stays_text(name):
    data = f'{{"time":1,"{name}":1,"-10cm":2}}\n'
    result = rows_of(run("filter", "--to", "records", data=data).out)
    assert [r["channel"] for r in result] == ["'" + name, "-10cm"]
    (row,) = rows_of(run("filter", "--to", "table", data=data).out)
    assert [column for column in row if name in column] == [
        f"'{name}{end}" for end in ("", "_flag", "_reason", "_clean")
    ]
    (row,) = rows_of(run("filter", data=f"time,{name}\n1,5\n").out)
    assert list(row)[1:3] == [name, f"'{name}_flag"]


def test_quiet_leaves_warnings_and_levels_tell_them_apart():
    good, bad = simulate("--rows", 50), b"bad\n"
    assert run("filter", "--quiet", data=good).err == ""
    (warning,) = run("filter", "--quiet", data=good + bad).err.splitlines()
    assert "line 52: rejected" in warning
    levels = {line[:3] for line in run("filter", "--log-levels", data=good + bad).err.splitlines()}
    assert levels == {"I! ", "W! "}
    assert run("filter", "--log-levels", "--window", 1, status=2).err.startswith("E! editq: ")
