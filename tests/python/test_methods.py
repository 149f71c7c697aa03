"""The five analyses give the program's figures."""

import editq
import numpy as np
import pandas as pd
import pytest
from harness import REFERENCE, ROOT, run_json
from test_frames import made

RUNS = [ROOT / f"examples/tank-run{n}.csv" for n in (1, 2)]


@pytest.mark.parametrize(
    ("method", "name", "keywords", "flags"),
    [
        ("fit", "editq_masked", {"x": "x", "y": "y", "limit": 2.5}, "--x x --y y --limit 2.5"),
        ("esd", "sod_corn", {"max_outliers": 3}, "--max-outliers 3"),
        ("regress", "cement", {"y": "y"}, "--y y"),
        ("regress", "cement", {"y": "y", "intercept": False}, "--y y --no-intercept"),
        ("leverage", "hbk", {"x": ["X1", "X2", "X3"], "depth": 2}, "--x X1,X2,X3 --depth 2"),
    ],
)
def test_a_frame_or_a_file_gets_the_programs_figures(method, name, keywords, flags):
    path = REFERENCE / f"{name}.csv"
    expected = run_json(method, path, *flags.split())
    for data in (path, pd.read_csv(path)):
        result = getattr(editq, method)(data, **keywords)
        assert dict(result) == expected
        assert "<pre>" in result.html and len(repr(result).splitlines()) > 3


def test_a_tank_is_calibrated_saved_and_read(tmp_path):
    saved, frames = tmp_path / "tank.toml", map(pd.read_csv, RUNS)
    editq.tank(*frames, section=[(0, 14.5), (15.5, 45)], save=saved)
    assert "at 30: 3216.8091 +/- 17.252" in repr(editq.tank(calibration=saved, at=[10, 30]))


def test_failed_samples_are_left_out_and_time_is_a_column():
    checked = editq.filter(made()[:200])
    assert 101 not in editq.esd(checked)["outlier_rows"]
    assert 101 in editq.esd(checked, keep_failed=True)["outlier_rows"]
    assert "time" in repr(editq.fit(checked, x="time", y="temp"))
    assert editq.esd([*np.sin(range(20)), 9])["outlier_rows"] == [21]


def test_errors_are_the_programs():
    with pytest.raises(editq.Error, match="'tmp'.*'temp'"):
        editq.regress(made(), y="tmp")
    with pytest.raises(TypeError, match="'degre'"):
        editq.regress(made(), y="temp", degre=2)
