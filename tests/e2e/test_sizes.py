"""The analyses on large inputs. bench/scaling.py measures their times."""

import json
import re
import signal
import subprocess

import pytest
from harness import EDITQ, SANITIZED, START, noisy, run, run_json, simulate, table, write
from live import Daemon, Running, until

LEVERAGE = '[[analysis]]\nkind = "leverage"\nx = ["ch1", "ch2"]\nwindow = 100000\nstep = 10000\n'


@pytest.fixture(scope="module")
def long_feed():
    return simulate("--rows", 200_000, "--channels", 2, "--spikes", 0)


def own_clocks(channels, rows):
    return "time,channel,value\n" + "".join(
        f"{START + i}.{k:04},c{k},{(i * 7 + k) % 13}\n"
        for i in range(rows)
        for k in range(channels)
    )


@pytest.mark.skipif(SANITIZED, reason="sanitizers take memory of their own")
@pytest.mark.parametrize(
    ("arguments", "shown"),
    [(["suggest"], '[channels."c1999"]'), (["esd", "--column", "c7"], "30 rows used")],
)
def test_channels_on_their_own_clocks_take_no_table_of_all_times(tmp_path, arguments, shown):
    # Such a table would take 960 MB.
    path = write(tmp_path, "in.csv", own_clocks(2000, 30))
    limited = ["prlimit", f"--data={200 << 20}", EDITQ, *arguments, path]
    assert shown in subprocess.check_output(limited, text=True)


def test_samples_make_one_row_by_their_time_in_whatever_order_they_come():
    a, b = noisy(range(60), seed=1), noisy(range(0, 120, 2), seed=2)
    lines = [f"{START + i},a,{a[i]}\n" for i in range(0, 60, 2)]
    lines += [f"{START + i},b,{b[i]}\n" for i in range(60)]
    lines += [f"{START + i},a,{a[i]}\n" for i in range(1, 50, 2)]
    # A second sample at one time gets a row of its own.
    data = "time,channel,value\n" + "".join(lines) + f"{START + 4},b,99\n"
    result = run_json("regress", "--y", "b", data=data)
    assert (result["rows_used"], result["rows_left_out"]) == (55, 6)
    assert result["steps"][0]["predictors"][0]["coefficient"] == pytest.approx(2, abs=0.01)


def test_esd_finds_thousands_of_outliers():
    values = noisy([0] * 20_000, 1)
    values[::10] = range(100, 2100)
    result = run_json("esd", "--max-outliers", 3000, data=table(values))
    assert sorted(result["outlier_rows"]) == list(range(1, 20_000, 10))


def test_a_long_leverage_says_how_long_it_will_take(tmp_path, long_feed):
    path = write(tmp_path, "in.csv", long_feed)
    with Running(tmp_path, "leverage", path, stdout=subprocess.DEVNULL) as running:
        until(lambda: "to go" in running.log())
        assert re.search(r"200,000 rows: \d+% done, about [\d.]+ (s|min|h) to go", running.log())


@pytest.mark.parametrize("command", ["serve", "filter"])
def test_a_stop_does_not_wait_for_queued_windows(tmp_path, command, long_feed):
    config = write(tmp_path, "c.toml", "[defaults]\nauto = false\n" + LEVERAGE)
    options = "-c", config, "--analysis-output", tmp_path / "results"
    data = b"".join(long_feed.splitlines(keepends=True)[:131_000])
    with (
        Daemon(tmp_path, *options) if command == "serve" else Running(tmp_path, "filter", *options)
    ) as running:
        running.send(data) if command == "serve" else running.feed(data.decode())
        running.await_lines(130_100)
        running.process.send_signal(signal.SIGTERM)
        running.process.wait(60)
    results = [json.loads(line) for line in (tmp_path / "results").read_text().splitlines()]
    assert len(results) == 4
    assert results[-1]["error"] == "skipped: editq was stopped"
    assert "windows of the analyses are skipped" in running.log()


@pytest.mark.parametrize(
    "arguments",
    [["tank"], ["esd", "--column", "volume", "--max-outliers", 900]],
    ids=["tank", "esd"],
)
def test_a_page_does_not_grow_with_the_rows(tmp_path, arguments):
    sizes = []
    for rows in (2000, 10_000):
        volumes = noisy(range(0, 10 * rows, 10))
        data = "reading,volume\n" + "".join(f"{i},{v}\n" for i, v in enumerate(volumes))
        printed = run(*arguments, "--html", tmp_path / "page.html", data=data).out
        page = (tmp_path / "page.html").read_text()
        assert "more lines, which the command prints" in page
        assert page.count("\n") < 500 < printed.count("\n")
        sizes.append(len(page))
    assert sizes[1] < 2.5 * sizes[0]
