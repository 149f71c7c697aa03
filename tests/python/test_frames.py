"""The installed package gives the program's verdicts."""

import datetime
import html
import io
import os
import threading
import time

import editq
import numpy as np
import pandas as pd
import pytest
import situations
from harness import ROOT, SHARED, START, rows_of, run, write

STATION = ROOT / "examples/station.dat"
STATIONS = sorted(SHARED.glob("data/stations/*"))


def made(rows=600, seed=1):
    """Noise with a spike at row 100, a hole at 150, and frozen from 300 to 500."""
    values = np.random.default_rng(seed).normal(15, 0.1, rows).round(2)
    values[100], values[150], values[300:500] = 40, np.nan, values[299]
    return pd.DataFrame({"temp": values}, pd.date_range("2024-01-01", periods=rows, freq="min"))


def by_the_program(path, *args):
    text = run("filter", path, "--to", "records", *args).out
    return pd.read_csv(io.StringIO(text), dtype={"reason": str, "value": str})


def assert_same_verdicts(checked, records):
    for name, rows in records.groupby("channel"):
        assert np.array_equal(checked[f"{name}_flag"], rows.flag), name
        assert list(checked[f"{name}_reason"]) == list(rows.reason.fillna("")), name
        # The program rounds a replacement to what the data supports.
        scale = np.nanstd(rows.clean) / 20 + 0.01
        assert np.allclose(checked[f"{name}_clean"], rows.clean, 1e-3, scale, equal_nan=True), name


@pytest.mark.parametrize("path", [STATION, *STATIONS], ids=lambda path: path.name)
def test_a_file_gets_the_programs_verdicts(path):
    assert_same_verdicts(editq.filter(editq.read(path)), by_the_program(path))


@pytest.mark.parametrize("path", STATIONS, ids=lambda path: path.name)
def test_so_does_a_file_that_pandas_has_read(path):
    frame = pd.read_csv(path, index_col=0, parse_dates=True)
    assert_same_verdicts(editq.filter(frame), by_the_program(path))


def test_the_frame_comes_back_untouched_with_three_columns_for_each_measurement():
    frame = made().assign(RECORD=range(600), site="north", ok=True)
    before = frame.copy()
    checked = editq.filter(frame)
    pd.testing.assert_frame_equal(frame, before)
    pd.testing.assert_frame_equal(checked.iloc[:, :4], before)
    assert list(checked.columns[4:]) == ["temp_flag", "temp_reason", "temp_clean"]
    assert list(checked.temp_flag.iloc[[99, 100, 150]]) == [1, 4, 9]
    assert list(checked.temp_reason.iloc[[99, 100, 400]]) == ["", "spike", "stuck"]
    assert checked.temp_clean.iloc[100] == pytest.approx(15, abs=0.2)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda f: f.temp,
        lambda f: f.astype("float32"),
        lambda f: f.astype("Float64"),
        lambda f: f.astype("float[pyarrow]"),
        lambda f: f.astype(str),
        lambda f: f.reset_index(),
        lambda f: f.tz_localize("Europe/Berlin"),
        lambda f: f.to_period("min"),
        lambda f: f.set_axis(f.index.as_unit("s")),
        lambda f: f.fillna(-9999),
    ],
)
def test_other_forms_of_the_same_data_get_the_same_verdicts(reshape):
    expected, checked = editq.filter(made()), editq.filter(reshape(made()))
    assert np.array_equal(checked.temp_flag, expected.temp_flag)
    assert np.allclose(checked.temp_clean, expected.temp_clean, equal_nan=True)


def test_a_frame_with_its_newest_row_first_is_judged_in_the_order_of_time():
    pd.testing.assert_frame_equal(editq.filter(made()[::-1]), editq.filter(made())[::-1])


def test_repeated_times_and_empty_frames_keep_their_rows():
    frame = pd.concat([made()[:50], made()[49:]])
    assert editq.filter(frame).index.equals(frame.index)
    assert editq.filter(made()[:0]).shape == (0, 4)


def test_keywords_override_a_configuration_file(tmp_path):
    config = write(tmp_path, "c.toml", "[defaults]\nrange = [0, 10]\n")
    assert (editq.filter(made(), config=config).temp_flag != 1).all()
    wider = editq.filter(made(), config=config, range=(None, 30), auto=False, spike=False)
    assert list(np.flatnonzero(wider.temp_flag == 4)) == [100]
    flat = {"temp": {"flat": datetime.timedelta(minutes=10)}}
    assert editq.filter(made(), auto=False, channels=flat).temp_reason.iloc[400] == "flat"
    assert editq.filter(made(), uncertainty=True).temp_uncertainty.iloc[100] > 0


def test_a_field_log_is_read_in_the_frames_zone(tmp_path):
    log = "channel,start,end,action\ntemp,2024-01-01 00:10,2024-01-01 00:11,fail\n"
    checked = editq.filter(made(), field_log=write(tmp_path, "log.csv", log), timezone="-08:00")
    assert checked.temp_reason.iloc[10] == "log"


def test_events_are_a_table_in_the_frames_own_times():
    for frame in (made(), made().tz_localize("Europe/Berlin")):
        (fault,) = editq.events(frame).itertuples()
        assert (fault.channel, fault.reason, fault.end) == ("temp", "stuck", frame.index[499])
    assert list(editq.events(made()[:90]).columns[:4]) == ["channel", "start", "end", "reason"]


def test_the_audit_is_the_programs_in_the_frames_own_times():
    situation = situations.soil_probe_pulled_up()
    shown = rows_of(run("audit", "--csv", "--no-auto", data=situation.text()).out)
    times = pd.to_datetime(START + 900 * np.arange(8000), unit="s", utc=True)
    frame = pd.DataFrame(situation.columns, times.tz_convert("Europe/Berlin"))
    found = editq.audit(frame, auto=False)
    assert list(found.columns) == list(shown[0]) and len(found) == len(shown)
    for row, expected in zip(found.itertuples(), shown, strict=True):
        assert (row.channel, row.note) == (expected["channel"], expected["note"])
        assert row.start == pd.Timestamp(expected["start"]) and row.start.tz == frame.index.tz
    assert editq.audit(frame[:50]).empty


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: editq.filter(made(), windw=5), "^unknown key 'windw'; the nearest known key is"),
        (lambda: editq.filter(made(), window="wide"), "^window is .* but must be a number"),
        (lambda: editq.filter(made(), config="absent.toml"), "absent.toml"),
        (lambda: editq.filter(made(), columns=["rh"]), "no column 'rh'"),
        (lambda: editq.filter(made().reset_index(drop=True)), "needs a time index"),
        (lambda: editq.filter(made()[:2].set_axis(pd.to_datetime([0, None]))), "row 2 has no time"),
        (lambda: editq.filter(editq.filter(made())), "'temp_flag' already"),
        (lambda: editq.filter(made()[["temp", "temp"]]), "two columns are called temp"),
        (lambda: editq.read("absent.csv"), "absent.csv"),
        (lambda: editq.Filter(state=b"nothing"), "the saved state can't be loaded"),
    ],
)
def test_errors_name_their_cause(call, message):
    with pytest.raises(editq.Error, match=message):
        call()


def test_warnings_are_pythons_and_nothing_is_printed(tmp_path, capfd):
    with pytest.warns(editq.EditqWarning, match="no channel matched 'rh'") as caught:
        editq.filter(made(), channels={"rh": {"window": 21}})
    assert caught[0].filename == __file__
    lines = made().to_csv(index_label="time").splitlines()
    path = write(tmp_path, "t.csv", "\n".join([*lines[:300], "2024-13-45,1", *lines[300:], ""]))
    with pytest.warns(editq.EditqWarning, match="301"):
        assert len(editq.read(path)) == 600
    assert capfd.readouterr() == ("", "")


def test_read_gives_times_and_units():
    frame = editq.read(STATION, timezone="Europe/Berlin", columns=["AirT_C"])
    assert list(frame.columns) == ["AirT_C"]
    assert str(frame.index.tz) == "Europe/Berlin"
    assert frame.index[0].tz_localize(None) == editq.read(STATION).index[0].tz_localize(None)
    assert frame.attrs["units"] == {"AirT_C": "degC"}


def test_verdicts_survive_parquet(tmp_path):
    checked = editq.filter(STATION)
    checked.to_parquet(tmp_path / "c.parquet")
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path / "c.parquet"), checked)


def test_a_stream_gives_a_frames_verdicts_across_a_save():
    frame, first = made(), editq.Filter()
    for when, value in frame.temp[:350].items():
        first.push(when, {"temp": value})
    state = first.save()
    verdicts = first.verdicts()
    assert 0 < len(verdicts) < 350
    second = editq.Filter(state=state)
    second.push_frame(frame[350:])
    second.finish()
    table, expected = pd.DataFrame(verdicts + second.verdicts()), editq.filter(frame)
    assert list(table.time) == list(frame.index.tz_localize("UTC"))
    assert list(table.flag) == list(expected.temp_flag)
    assert np.array_equal(table.clean, expected.temp_clean, equal_nan=True)
    assert list(second.events().reason) == ["stuck"]


def test_a_live_stream_releases_a_silent_channel():
    stream = editq.Filter(live=True, max_delay="50ms")
    stream.push(1_700_000_000, {"x": 1, "y": None})
    verdicts, deadline = [], time.monotonic() + 30
    while len(verdicts) < 2 and time.monotonic() < deadline:
        verdicts += stream.verdicts()
    assert [(v.channel, v.flag) for v in verdicts] == [("x", 2), ("y", 9)]


def test_other_threads_run_while_it_reads(tmp_path):
    """With the GIL held, the writer would never finish, nor the reader."""
    os.mkfifo(tmp_path / "pipe")
    writer = threading.Timer(0.2, (tmp_path / "pipe").write_bytes, [STATION.read_bytes()])
    writer.start()
    assert len(editq.read(tmp_path / "pipe")) == 720


def test_a_report_shows_in_a_notebook_with_names_as_text(tmp_path):
    page = editq.report(made().rename(columns={"temp": "<b>x"}), title='"<u>')
    assert "<svg" in page.html and "<b>x" in html.unescape(page.html)
    assert "<b>x" not in page.html and "<u>" not in page.html
    assert page._repr_html_().count("<") == 2
    page.save(tmp_path / "p.html")
    assert (tmp_path / "p.html").read_text() == page.html
