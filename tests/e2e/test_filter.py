"""`editq filter`: its output, its options, and what it does when things go wrong."""

import os
import subprocess

import pytest
from harness import (
    EDITQ,
    REFERENCE,
    ROOT,
    SHARED,
    START,
    assert_matches,
    defaults,
    expected,
    flagged,
    judge,
    needs_shared,
    noisy,
    not_passed,
    records,
    rows_of,
    run,
    run_json,
    simulate,
    table,
    write,
)

FAULTY = ("--rows", 4000, "--spikes", 0.01, "--dropouts", 0.01, "--wild", 0.002, "--steps", 0.002)


def test_rows_come_back_untouched_with_verdicts_beside_them():
    data = simulate(*FAULTY).decode()
    lines = run("filter", data=data).out.splitlines()
    assert lines[0].endswith(
        ",ch4,ch1_flag,ch1_reason,ch1_clean,ch2_flag,ch2_reason,ch2_clean,ch3_flag,ch3_reason,ch3_clean,ch4_flag,ch4_reason,ch4_clean"
    )
    for before, after in zip(data.splitlines(), lines, strict=True):
        assert after.startswith(before + ",")
        assert after.count(",") == 16


def test_planted_faults_are_found_and_repaired(tmp_path):
    result = records(simulate(*FAULTY, "--truth", tmp_path / "truth"))
    truth = {(r["time"], r["channel"]): r for r in rows_of((tmp_path / "truth").read_text())}
    bad = {key for key, r in truth.items() if r["fault"] in ("spike", "wild")}
    found = {(r["time"], r["channel"]): r for r in result if r["flag"] == "4"}
    assert len(bad & set(found)) > 0.95 * len(bad) > 200
    assert len(set(found) - bad) <= 5
    errors = sorted(
        abs(float(found[k]["clean"] or "inf") - float(truth[k]["true_value"]))
        for k in bad & set(found)
    )
    # One at the very edge of an offset has no neighbours to go by.
    assert errors.count(float("inf")) <= 0.05 * len(errors)
    assert errors[len(errors) // 2] < 0.1


def test_gaussian_noise_is_left_alone():
    result = judge(noisy([0] * 200_000, 1))
    assert len(flagged(result)) <= 20
    assert 0 < len(flagged(result, 3)) <= 200


@needs_shared
def test_a_real_toa5_file():
    data = (SHARED / "data/files/sonic_20hz_toa5.dat").read_bytes()
    lines = run("filter", data=data).stdout.split(b"\r\n")
    assert len(lines) == 18_005
    assert all(
        after.startswith(before) for before, after in zip(data.split(b"\r\n"), lines, strict=True)
    )
    assert b'"Ux_flag"' in lines[1]
    assert b"RECORD_flag" not in lines[1]
    assert {line.count(b",") for line in lines[1:-1]} == {33}


def test_records_and_tables_give_the_same_verdicts(tmp_path):
    wide = run("filter", "--to", "records", data=simulate(*FAULTY)).out
    # From a file: in a pipe that pauses, one channel's rows may overtake another's.
    narrow = write(tmp_path, "narrow.csv", simulate(*FAULTY, "--to", "records"))
    assert run("filter", narrow).out == wide
    assert wide.startswith("time,channel,value,flag,reason,clean,uncertainty\n")


def test_threads_and_kernels_do_not_change_the_output(tmp_path):
    path = write(tmp_path, "in.csv", simulate(*FAULTY, "--rows", 40_000, "--jitter", 0.5))
    one = run("filter", path).stdout
    assert run("filter", path, "--threads", 2).stdout == one
    assert run("filter", "--threads", 4, data=path.read_bytes()).stdout == one
    names = run("filter", status=2, env={"EDITQ_KERNELS": "?"}).err.split("runs only ")[1]
    for name in names.strip().split(", "):
        assert run("filter", path, env={"EDITQ_KERNELS": name}).stdout == one


def test_a_silent_channel_does_not_hold_up_the_others(tmp_path):
    lines = [f"{START + i},{'b' if i % 40_000 == 0 else 'a'},{i % 7}\n" for i in range(400_000)]
    result = rows_of(
        run("filter", write(tmp_path, "in.csv", "time,channel,value\n" + "".join(lines))).out
    )
    assert len(result) == len(lines)
    for channel in "ab":
        times = [r["time"] for r in result if r["channel"] == channel]
        assert times == sorted(set(times))


def test_classic_is_editq_centred_on_each_sample(tmp_path):
    values = noisy([i * i / 500 for i in range(120)], 0.1, seed=5)
    values[40], values[70], values[71], values[72] = 9, 15, 15, 15
    result = judge(values, "--method", "classic")
    for i in (39, 40, 41, 70, 71):
        window = write(
            tmp_path,
            "w.csv",
            "x,y\n" + "".join(f"{k},{values[k]}\n" for k in range(i - 15, i + 16)),
        )
        fit = run_json("fit", window, "--x", "x", "--y", "y")
        assert (result[i]["flag"] == "4") == (16 in fit["rejected_rows"])
        if result[i]["flag"] == "4":
            assert float(result[i]["clean"]) == pytest.approx(fit["fitted"][15], abs=1e-3)
            assert float(result[i]["uncertainty"]) == pytest.approx(
                fit["standard_errors"][15], rel=0.01
            )
    assert 40 in flagged(result)


def test_fit_matches_the_reference():
    arguments = "fit", REFERENCE / "editq_masked.csv", "--x", "x", "--y", "y"
    assert_matches(run_json(*arguments), expected("editq_masked"))
    assert "6, 18, 19, 34" in run(*arguments).out
    assert "sqrt(L - 3)" in run(*arguments, "--limit", 7, status=2).err


def test_the_suspect_band_lies_inside_the_range():
    result = judge([5, 45, 55], "--range", "0:50", "--suspect-range", "1:40")
    assert [(r["flag"], r["reason"]) for r in result] == [("1", ""), ("3", "range"), ("4", "range")]


@pytest.mark.parametrize("look_ahead", [0, 1, 3, 30])
def test_any_look_ahead_finds_a_spike_and_recovers_from_a_step(look_ahead):
    result = judge(noisy([5] * 50 + [15] + [5] * 50 + [25] * 50), "--look-ahead", look_ahead)
    assert float(result[50]["clean"]) == pytest.approx(5, abs=0.3)
    assert set(flagged(result)) - {101, 102, 103} == {50}


@pytest.mark.parametrize("method", ["rosner", "sod"])
def test_esd_marks_what_is_too_small_to_fail(tmp_path, method):
    values = noisy([0] * 200, 1, seed=3)
    values[100] = 5
    result = judge(values, *defaults(tmp_path, f'esd_method = "{method}"\nlimit = 4'))
    assert (result[100]["flag"], result[100]["reason"], result[100]["clean"]) == ("3", "esd", "5")
    assert not_passed(judge(values, *defaults(tmp_path, "esd_period = 0\nlimit = 4"))) == []


def test_resolution_and_longest_gap_can_be_set():
    values = [2] * 50 + [9] + [2] * 50
    assert not_passed(judge(values, "--resolution", 5)) == []
    holed = noisy([5] * 40) + [""] * 20 + noisy([5] * 40)
    assert judge(holed)[50]["clean"] == ""
    assert float(judge(holed, "--max-gap", "1min")[50]["clean"]) == pytest.approx(5, abs=0.1)


def test_channel_tables_override_defaults_and_the_command_line_both(tmp_path):
    config = write(
        tmp_path,
        "c.toml",
        '[defaults]\nrange = [0, 1]\n[channels.t2]\nrange = [0, 3]\n[channels."t*"]\nrange = "0:2"\n',
    )
    data = "time,p,t1,t2\n1,1.5,1.5,1.5\n2,2.5,2.5,2.5\n"
    assert [r["flag"] for r in records(data, "-c", config)] == list("411441")
    assert [r["flag"] for r in records(data, "-c", config, "--range", "p=:9")] == list("111141")
    assert "no channel matched 'q'" in run("filter", "--range", "q=:9", data=data).err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[defaults]\n\nwindwo = 5\n",
            "line 3: unknown key 'windwo'; the nearest known key is 'window'",
        ),
        ("[default]\n", "line 1: unknown key 'default'; the nearest known key is 'defaults'"),
        ('[channels.x]\nwindow = "big"\n', "line 2: window is 'big', but must be a number"),
        ("[channels.x]\nwindow = 9\n", "line 1: limit is 3, but with a window of 9"),
        ("[defaults]\nrange = [5, 1]\n", "line 2: range"),
        ("[defaults]\nwindow = \n", "line 2"),
    ],
)
def test_a_bad_configuration_is_explained(tmp_path, text, message):
    assert message in run("check", write(tmp_path, "c.toml", text), status=2).err


@pytest.mark.parametrize(
    "path", sorted((ROOT / "configs").glob("*.toml")), ids=lambda path: path.name
)
def test_the_example_configurations_are_valid(path):
    assert "is a valid configuration" in run("check", path).out


@pytest.mark.parametrize(
    "arguments",
    [
        ("--window", "x"),
        ("--limit", 9),
        ("--range", "5"),
        ("--to", "xml"),
        ("--nonsense",),
        ("--columns", "y"),
    ],
)
def test_wrong_usage_is_status_2(arguments):
    assert run("filter", *arguments, data=table([1, 2]), status=2).out == ""


def test_bad_lines_are_counted_reported_and_kept(tmp_path):
    lines = table(noisy([5] * 60)).encode().splitlines(keepends=True)
    bad = [b"\xff\x00 garbage\n", b"yesterday,5\n", b"1700000030,five\n", b'1700000031,"5\n']
    data = b"".join(lines[:20] + bad + lines[20:])
    done = run("filter", "--rejects", tmp_path / "bad", data=data)
    assert done.stdout == run("filter", data=b"".join(lines)).stdout
    assert (tmp_path / "bad").read_bytes() == b"".join(bad)
    for message in (
        "line 22: rejected: 'yesterday' is not a time",
        "line 23: rejected: 'five' in column 'x' is not a number",
        "4 lines rejected",
    ):
        assert message in done.err
    assert run("filter", "--strict", data=data, status=1).stdout == done.stdout


def test_one_bad_cell_does_not_cost_its_row():
    done = run("filter", data="time,a,b\n1,1,2\n2,oops,2\n3,1,2\n")
    assert done.out.splitlines()[2] == "2,oops,2,9,missing,,2,,2"
    assert "line 3: 'oops' in column 'a' is not a number" in done.err


def test_an_overlong_line_is_rejected_whole(tmp_path):
    long = b"7" * 3_000_000 + b"\n"
    done = run(
        "filter", "--rejects", tmp_path / "bad", data=b"time,x\n1,5\n" + long + b"2,5\nbad\n"
    )
    assert len(rows_of(done.out)) == 2
    assert (tmp_path / "bad").read_bytes() == long + b"bad\n"
    assert "line 3: rejected: it is longer" in done.err
    assert "line 5: rejected" in done.err


@pytest.mark.parametrize("data", ["", "time,x\n", "just\nsome words\n", bytes(range(256)) * 50])
def test_nothing_readable_is_status_1(data):
    assert run("filter", data=data, status=1).err


def test_a_closed_pipe_ends_the_program_quietly(tmp_path):
    path = write(tmp_path, "in.csv", simulate("--rows", 50_000))
    with subprocess.Popen(
        [EDITQ, "filter", path], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait() == 0
        assert b"pipe" not in process.stderr.read().split(b"in.csv")[-1]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")
@pytest.mark.parametrize("option", ["-o", "--rejects"])
def test_a_full_disk_is_an_error(option):
    assert (
        "No space left"
        in run("filter", option, "/dev/full", data=table([1, 2]) + "bad\n", status=1).err
    )


def test_the_input_is_never_overwritten(tmp_path):
    path = write(tmp_path, "in.csv", table([1, 2]))
    run("filter", path, "-o", path, status=2)
    assert "missing.csv" in run("filter", tmp_path / "missing.csv", "-o", path, status=1).err
    assert path.read_text() == table([1, 2])


def test_a_seed_always_gives_the_same_feed():
    assert simulate("--seed", 7) == simulate("--seed", 7) != simulate("--seed", 8)
    assert simulate("--rows", 5, "--speed", 1000) == simulate("--rows", 5)
