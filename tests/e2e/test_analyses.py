"""esd, regress, leverage and tank, on files."""

import math
import re

import pytest
from harness import (
    REFERENCE,
    ROOT,
    SHARED,
    assert_matches,
    expected,
    needs_shared,
    noisy,
    run,
    run_json,
    simulate,
    table,
    write,
)

SAVINGS = "leverage", REFERENCE / "savings.csv", "--x", "pop15,pop75,dpi,ddpi"
FIGURE_10 = REFERENCE / "cuds_figure10.csv"
NIST = {
    "Norris": 9,
    "Pontius": 9,
    "NoInt1": 9,
    "NoInt2": 9,
    "Filip": 7,
    "Longley": 9,
    "Wampler1": 9,
    "Wampler2": 9,
    "Wampler3": 9,
    "Wampler4": 7,
    "Wampler5": 5,
}


def csv_of(header, rows):
    return header + "\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize("name", ["sod_wheat", "sod_corn", "sod_daniel"])
def test_sod_matches_the_reference(name):
    assert_matches(run_json("esd", REFERENCE / f"{name}.csv"), expected(name))


@pytest.mark.parametrize(
    "title", ["WHEAT YIELD", "Yield, 1975 (17 segments)", "1975 wheat", "Time to ripen"]
)
def test_sod_reads_its_own_input(title):
    data = (REFERENCE / "sod_wheat.csv").read_text().replace("value", title).replace("\n", "\n   ")
    assert run_json("esd", data=data)["outlier_rows"] == [12, 16]
    assert "about 11%" in run("esd", data=data).out


def test_rosner_is_the_default_above_100_values_and_k_can_be_fixed():
    result = run_json("esd", "--column", "x", data=table([*noisy([0] * 150, 1), 9]))
    assert (result["method"], result["outlier_rows"]) == ("rosner", [151])
    assert run_json("esd", REFERENCE / "sod_corn.csv", "--max-outliers", 3)["k_tried"] == [3]


def test_regression_matches_the_reference():
    result = run_json("regress", REFERENCE / "cement.csv", "--y", "y")
    assert_matches(result, expected("cement"))
    assert [step.get("dropped") for step in result["steps"]] == ["x3", "x4", "x1", None]
    assert_matches(
        result,
        {"mean": 95.423076923, "sd": 14.453540, "minimum": 72.5, "maximum": 115.9},
        tolerance=1e-6,
    )
    assert result["simple_correlations"]["x2"] == pytest.approx(0.81625256976)


def test_more_than_39_predictors_and_a_binary_y():
    columns = [noisy([0] * 200, 1, seed) for seed in range(60)]
    rows = [[*row, int(row[7] > 0)] for row in zip(*columns, strict=True)]
    result = run_json(
        "regress", "--y", "y", data=csv_of(",".join([*(f"x{i}" for i in range(60)), "y"]), rows)
    )
    assert (
        len(result["steps"]),
        result["steps"][-1]["predictors"][0]["name"],
        result["point_biserial"],
    ) == (60, "x7", True)


@needs_shared
@pytest.mark.parametrize(("name", "digits"), NIST.items())
def test_nist_certified_values(name, digits):
    lines = (SHARED / f"data/nist/{name}.dat").read_text().splitlines()
    certified = [
        [float(word) for word in line.split()[1:]]
        for line in lines
        if re.match(r"\s*B\d+\s+\S+\s+\S+\s*$", line)
    ]
    rows = [line.split() for line in lines[60:] if line.strip()]
    width, origin = len(rows[0]) - 1, name.startswith("NoInt")
    options = ["--no-intercept"] if origin else ["--degree", (len(certified) - 1) // width]
    data = csv_of(",".join(["y", *(f"x{i}" for i in range(width))]), rows)
    (step,) = run_json("regress", "--y", "y", "--no-screen", *options, data=data)["steps"]
    found = [(p["coefficient"], p["standard_error"]) for p in step["predictors"]]
    found = found if origin else [(step["intercept"], step["intercept_standard_error"]), *found]
    for (value, error), (true_value, true_error) in zip(found, certified, strict=True):
        assert value == pytest.approx(true_value, rel=10**-digits, abs=0)
        assert error == pytest.approx(true_error, rel=10**-digits, abs=0 if true_error else 1e-9)


def test_leverage_matches_the_reference():
    result = run_json(*SAVINGS)
    assert_matches(result, expected("savings"))
    assert (result["leverage_rows"], result["outdistancer_rows"]) == (
        [49, 44, 23, 21],
        [18, 37, 39, 49],
    )
    assert [p["row"] for p in result["points"] if p["outdistanced_by"] == 1] == [
        14,
        23,
        25,
        43,
        44,
        50,
    ]
    assert run_json(*SAVINGS, "--depth", 0)["groups"] == []
    groups = {
        group["head"]: group["members"] for group in run_json(*SAVINGS, "--cutoff", 0.05)["groups"]
    }
    assert (groups[25], groups[43]) == ([2, 3, 11, 14, 15, 40, 43], [2, 3, 11, 14, 25, 40])


def test_a_masked_group_is_found_automatically():
    arguments = "leverage", REFERENCE / "hbk.csv", "--y", "Y"
    result = run_json(*arguments)
    assert sorted(result["leverage_rows"]) == [12, 13, 14]
    group = next(group for group in result["groups"] if group["head"] == 14)
    assert (group["members"], round(group["radius"], 2), round(group["next"], 2)) == (
        list(range(1, 14)),
        0.14,
        0.51,
    )
    display = re.findall(r"^ +\d\.\d \| ?(\d*)$", run(*arguments, "--point", 14).out, re.M)
    assert (len("".join(display[:3])), "".join(display[3:10]), len("".join(display))) == (
        13,
        "",
        74,
    )


def test_residual_diagnostics():
    points = run_json(*SAVINGS, "--y", "sr")["points"]
    assert sum(p["residual_share"] for p in points) == pytest.approx(1)
    assert all(p["augmented_hat"] == pytest.approx(p["hat"] + p["residual_share"]) for p in points)
    # Zambia, as in Belsley, Kuh and Welsch.
    assert (
        round(points[45]["studentised"], 2),
        round(points[45]["externally_studentised"], 2),
    ) == (2.65, 2.85)


def test_a_point_at_the_centroid_has_no_direction_and_a_constant_column_is_dropped():
    result = run_json(
        "leverage", data=csv_of("a,b,c", [(0, 0, 7), (1, 0, 7), (-1, 0, 7), (0, 1, 7), (0, -1, 7)])
    )
    assert (
        result["points"][0]["density"],
        result["points"][0]["outdistanced_by"],
        result["constant_columns"],
    ) == (None, None, ["c"])


def test_tank_matches_figure_10():
    section = run_json("tank", FIGURE_10)["runs"][0]["sections"][0]
    assert_matches(section, expected("cuds_figure10"))
    assert (len(section["suspects"]), section["mavericks"], len(section["samplings"])) == (
        6,
        [],
        10,
    )
    assert "6 suspects, 0 mavericks" in run("tank", FIGURE_10, "--samplings").out


def test_a_drain_run_gives_the_calibration_of_the_same_filling(tmp_path):
    head, *lines = FIGURE_10.read_text().split()
    drained = write(tmp_path, "drained.csv", "\n".join([head, *reversed(lines)]))
    up, down = (run_json("tank", path) for path in (FIGURE_10, drained))
    assert down["sections"] == up["sections"]
    (up,), (down,) = (result["runs"][0]["sections"] for result in (up, down))
    # Points keep the numbers of the file's rows, and an increment ends at its lower reading.
    assert down["suspects"] == sorted(len(lines) + 2 - point for point in up["suspects"])
    assert down["signs"] == [-sign for sign in reversed(up["signs"])]
    assert "drain run" in run("tank", drained).out
    assert run_json("tank", FIGURE_10, drained)["sections"][0]["slopes_agree"]


def test_volumes_that_are_drawn_off_give_a_falling_line():
    data = csv_of("reading,increment", [(9, 0), (8, 10.1), (7, 9.9), (6, 10.2), (5, 9.8)])
    assert run_json("tank", data=data)["sections"][0]["calibration"]["beta"] == pytest.approx(-10)
    assert "drawn off" in run("tank", data=data).out


def test_raw_rows_are_ordered_converted_and_rounded():
    data = csv_of(
        "sequence,reading,increment,DM,DT",
        [(3, 30, 50, 1.5, 0.5), (1, 10.123, 100, 1, 1), (2, 20, 100, 1, 0.8)],
    )
    result = run_json(
        "tank",
        "--standard-value",
        0.45359,
        "--reading-decimals",
        1,
        "--volume-decimals",
        2,
        "--instrument-factor",
        2,
        data=data,
    )
    assert (result["runs"][0]["readings"], result["runs"][0]["volumes"]) == (
        [10.1, 25, 90],
        [45.36, 113.4, 226.8],
    )
    assert result["replacement"]["runs"][0]["readings"] == [5.05, 12.5, 45]


def test_runs_are_pooled_only_if_their_slopes_agree(tmp_path):
    rows = [tuple(map(float, line.split(","))) for line in FIGURE_10.read_text().split()[1:]]
    near, far = (
        write(tmp_path, name, csv_of("reading,volume", [(x, y + tilt * (x - 94)) for x, y in rows]))
        for name, tilt in (("near", 10), ("far", 40))
    )
    (section,) = run_json("tank", FIGURE_10, near)["sections"]
    assert_matches(
        section,
        {
            "slopes_agree": True,
            "calibration": {
                "beta": 147.13553571,
                "beta_variance": 24.719757155 / 2,
                "degrees_of_freedom": 50,
            },
        },
    )
    assert section["f_published"]["statistic"] == pytest.approx(50 * 56 * 2 / 1384.3064007)
    assert section["f_corrected"]["statistic"] == pytest.approx(50 * 56 / (1384.3064007 * 25 / 24))
    assert run_json("tank", FIGURE_10, near, "--published-f")["sections"][0]["calibration"] is None
    assert (
        "no calibration to save"
        in run("tank", FIGURE_10, far, "--save", tmp_path / "c.toml", status=1).err
    )


def test_a_saved_calibration_gives_volumes_inside_its_sections_only(tmp_path):
    options = "--section", "94:120", "--section", "125:150"
    direct = run_json("tank", FIGURE_10, *options, "--save", tmp_path / "c.toml", "--at", "100,130")
    assert (
        run_json("tank", "--calibration", tmp_path / "c.toml", "--at", 100, "--at", 130)["volumes"]
        == direct["volumes"]
    )
    outside = run_json("tank", "--calibration", tmp_path / "c.toml", "--at", "90,122,151", status=1)
    assert [volume["volume"] for volume in outside["volumes"]] == [None] * 3
    text = (tmp_path / "c.toml").read_text()
    for damaged, message in (
        (text.replace("version = 1", "version = 2"), "at most 1"),
        (text[: text.rindex("[[")], "cut short"),
    ):
        assert (
            message
            in run(
                "tank", "--calibration", write(tmp_path, "d.toml", damaged), "--at", 100, status=2
            ).err
        )


def test_a_version_1_calibration_still_loads():
    (volume,) = run_json(
        "tank", "--calibration", ROOT / "tests/fixtures/calibration-v1.toml", "--at", 120
    )["volumes"]
    variance = 348548.57589 - 2 * 120 * 2323.6571726 + 120**2 * 24.719757155 + 120 * 1384.3064007
    assert_matches(
        volume,
        {
            "volume": -452.42035714 + 120 * 142.13553571,
            "uncertainty": 2.0595385528 * math.sqrt(variance),
        },
    )


@pytest.mark.parametrize("form", ["table", "records", "jsonl", "influx", "proto"])
def test_analyses_read_filtered_output_and_leave_out_failed_samples(form):
    data = run(
        "filter",
        "--to",
        form,
        data=simulate("--rows", 300, "--channels", 2, "--spikes", 0.02, "--dropouts", 0.01),
    ).stdout
    rows = [
        line.split(",")
        for line in run(
            "filter",
            data=simulate("--rows", 300, "--channels", 2, "--spikes", 0.02, "--dropouts", 0.01),
        ).out.split()[1:]
    ]
    good = [row[1:3] for row in rows if row[3] in "123" and row[6] in "123"]
    result = run_json("regress", "--y", "ch2", data=data)
    assert (
        result["steps"] == run_json("regress", "--y", "ch2", data=csv_of("ch1,ch2", good))["steps"]
    )
    assert result["rows_left_out"] == 300 - len(good) > 10
    assert run_json("regress", "--y", "ch2", "--keep-failed", data=data)["rows_left_out"] < 10


@pytest.mark.parametrize(
    ("arguments", "data", "status", "message"),
    [
        (["regress", "--y", "y"], "a,y\n1,2\n2,3\n", 1, "too few rows"),
        (["regress", "--y", "y"], "a,b,y\n1,5,2\n2,5,3\n3,5,1\n4,5,7\n", 1, "'b' is constant"),
        (["regress", "--y", "y"], "a,y\n1,2\n2,2\n3,2\n", 1, "'y', is constant"),
        (
            ["regress", "--y", "y"],
            csv_of("a,b,c,d,y", [(i, i * i, i % 3, 0.1 * i + i % 3, i % 4) for i in range(9)]),
            1,
            "'d' is collinear with 'a', 'c':",
        ),
        (["regress", "--y", "z"], "a,y\n1,2\n", 2, "no column of numbers called 'z'"),
        (
            ["leverage"],
            csv_of("a,b", [(i, 2 * i) for i in range(9)]),
            1,
            "'b' is collinear with 'a'",
        ),
        (["leverage"], "a,b\n1,2\n2,1\n", 1, "too few rows"),
        (["esd"], "a\n1\n2\n", 1, "too few rows"),
        (["esd"], "a,b\n1,2\n", 2, "--column"),
        (["tank"], "reading,volume\n1,1\n3,2\n3,3\n4,4\n", 1, "point 3: the readings must rise"),
        (["tank"], "reading,volume\n5,5\n3,3\n4,4\n1,1\n", 1, "point 3: the readings must fall"),
        (["tank"], "reading,volume\n1,1\n3,2\n", 1, "too few rows"),
        (["tank", "--section", "0:5", "--section", "4:9"], "", 2, "0:5 and 4:9 overlap"),
    ],
    ids=range(13),
)
def test_unusable_data_get_a_message_that_names_the_cause(arguments, data, status, message):
    done = run(*arguments, data=data, status=status)
    assert (message in done.err, done.out) == (True, "")
