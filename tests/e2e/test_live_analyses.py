"""[[analysis]] and [[volume]] tables, in `filter` and `serve`."""

import io
import json
import re

import pytest
from harness import (
    REFERENCE,
    ROOT,
    START,
    noisy,
    records,
    rows_of,
    run,
    run_json,
    simulate,
    table,
    write,
)
from live import Daemon, until

FEED = ("--rows", 1000, "--channels", 3, "--interval", "1min", "--spikes", 0.01, "--dropouts", 0.01)
REGRESS = '[[analysis]]\nkind = "regress"\ny = "ch3"\nx = ["ch1", "ch2"]\n'
CALIBRATION = ROOT / "tests/fixtures/calibration-v1.toml"


def analyse(folder, config, data):
    out = run(
        "filter",
        "-c",
        write(folder, "c.toml", config),
        "--analysis-output",
        folder / "results",
        data=data,
    ).out
    return out, [json.loads(line) for line in (folder / "results").read_text().splitlines()]


def rows_within(filtered, result, last_included):
    head, *lines = filtered.splitlines(keepends=True)
    end = result["end"] + ("~" if last_included else "")
    return head + "".join(line for line in lines if result["start"] <= line < end)


@pytest.mark.parametrize(
    ("window", "count"),
    [
        ("window = 200", 5),
        ("window = 300\nstep = 100", 7),
        ('window = "4h"', 5),
        ('window = "4h"\nstep = "2h"', 8),
    ],
)
@pytest.mark.parametrize("kind", ["regress", "leverage"])
def test_a_live_analysis_equals_the_command_on_the_same_rows(tmp_path, kind, window, count):
    filtered, results = analyse(
        tmp_path, REGRESS.replace("regress", kind) + window, simulate(*FEED)
    )
    assert len(results) == count
    for result in results:
        command = run_json(
            kind, "--y", "ch3", data=rows_within(filtered, result, '"' not in window)
        )
        assert result["rows"] == command["rows_used"]
        if kind == "regress":
            assert result["result"]["steps"] == command["steps"]
        else:
            assert [p | {"row": 0} for p in result["result"]["points"]] == [
                p | {"row": 0} for p in command["points"]
            ]


def test_a_live_tank_calibration(tmp_path):
    lines = (REFERENCE / "cuds_figure10.csv").read_text().split()
    data = "time," + "".join(f"{i or ''}{',' * bool(i)}{line}\n" for i, line in enumerate(lines))
    _, (result,) = analyse(tmp_path, '[[analysis]]\nkind = "tank"\nwindow = 26', data)
    assert (
        result["result"]["runs"][0]["sections"]
        == run_json("tank", REFERENCE / "cuds_figure10.csv")["runs"][0]["sections"]
    )


def test_channels_are_aligned_within_a_tolerance_however_they_interleave(tmp_path):
    a, b = noisy(range(100), seed=1), noisy(range(0, 200, 2), seed=2)
    data = (
        "time,channel,value\n"
        + "".join(f"{START + i},a,{v}\n" for i, v in enumerate(a))
        + "".join(f"{START + i + 0.2},b,{v}\n" for i, v in enumerate(b) if i % 2)
    )
    _, (result,) = analyse(
        tmp_path,
        '[[analysis]]\nkind = "regress"\ny = "b"\nx = "a"\nwindow = 50\ntolerance = "300ms"',
        data,
    )
    assert result["result"]["steps"][0]["predictors"][0]["coefficient"] == pytest.approx(
        2, abs=0.01
    )
    assert result["result"]["rows_left_out"] == 50


def on_two_clocks(rows, lag, every=1):
    return "time,channel,value\n" + "".join(
        f"{START + i},a,{a}\n" + f"{START + i + lag},b,{2 * a}\n" * (i % every == 0)
        for i, a in enumerate(noisy(range(rows)))
    )


@pytest.mark.parametrize(("rows", "every"), [(200, 1), (200, 10), (5, 1)])
@pytest.mark.parametrize("lag", [0.1, -0.1])
def test_clocks_that_differ_get_a_hint_that_works(tmp_path, rows, every, lag):
    config = '[[analysis]]\nkind = "regress"\ny = "b"\nx = "a"\nwindow = 1000\n'
    options = "-c", write(tmp_path, "c.toml", config), "--analysis-output", tmp_path / "results"
    data = on_two_clocks(rows, lag, every)
    (hint,) = re.findall(r"0.1 s apart.*(tolerance = .*)", run("filter", *options, data=data).err)
    _, (result,) = analyse(tmp_path, config + hint, data)
    assert result["rows"] == rows // every
    assert "tolerance" not in run("filter", *options, data=on_two_clocks(rows, 0, every)).err


def test_a_daemon_gives_that_hint_while_it_runs(tmp_path):
    config = '[[analysis]]\nkind = "regress"\ny = "b"\nx = "a"\nwindow = 50\n'
    options = "-c", write(tmp_path, "c.toml", config), "--analysis-output", tmp_path / "results"
    with Daemon(tmp_path, *options, "--max-delay", "100ms") as daemon:
        daemon.send(on_two_clocks(100, 0.1))
        until(lambda: 'tolerance = "0.15s"' in daemon.log())


@pytest.mark.parametrize(
    ("window", "message"),
    [("window = 2", "too few rows"), ('window = "1h"\nmax_rows = 10', "more than 10 rows")],
)
def test_a_window_that_cannot_be_analysed_says_why(tmp_path, window, message):
    _, results = analyse(tmp_path, REGRESS + window, simulate(*FEED))
    assert all(message in result["error"] and "result" not in result for result in results)
    assert len(results) > 10


def test_windows_survive_a_restart_and_can_go_out_as_proto(tmp_path, client):
    config = REGRESS + "window = 300\nstep = 100\n"
    _, unbroken = analyse(tmp_path, config, simulate(*FEED))
    path = write(
        tmp_path,
        "d.toml",
        config + f'[output]\nanalysis_format = "proto"\nanalysis_path = "{tmp_path}/proto"',
    )
    head, *lines = simulate(*FEED).splitlines(keepends=True)
    for part in (lines[:450], lines[450:]):
        with Daemon(tmp_path, "-c", path, "--state", tmp_path / "state") as daemon:
            daemon.send(head + b"".join(part))
            daemon.stop()
    stream = io.BytesIO((tmp_path / "proto").read_bytes())
    for result in unbroken:
        assert json.loads(client.read_message(stream).analysis.result_json) == result["result"]


def test_analyses_need_an_output(tmp_path):
    assert (
        "--analysis-output"
        in run("filter", "-c", write(tmp_path, "c.toml", REGRESS + "window = 9"), status=2).err
    )


def test_a_level_becomes_a_volume(tmp_path):
    config = (
        "-c",
        write(
            tmp_path,
            "c.toml",
            f'[[volume]]\nlevel = "x"\nname = "litres"\ncalibration = "{CALIBRATION}"',
        ),
    )
    levels = [round(140 + i / 5, 1) for i in range(60)]
    levels[20] = 100
    volumes = [r for r in records(table(levels), *config) if r["channel"] == "litres"]
    known = run_json("tank", "--calibration", CALIBRATION, "--at", "140,144")["volumes"]
    assert (float(volumes[0]["value"]), float(volumes[0]["uncertainty"])) == pytest.approx(
        (known[0]["volume"], known[0]["uncertainty"]), abs=1
    )
    assert (volumes[20]["flag"], volumes[20]["reason"], float(volumes[20]["clean"])) == (
        "4",
        "spike",
        pytest.approx(known[1]["volume"], abs=1),
    )
    assert {(r["flag"], r["reason"], r["clean"]) for r in volumes[51:]} == {("4", "range", "")}
    wide = rows_of(run("filter", *config, data=table(levels)).out)
    assert [(r["litres"], r["litres_flag"], r["litres_uncertainty"]) for r in wide] == [
        (r["clean"], r["flag"], r["uncertainty"]) for r in volumes
    ]
