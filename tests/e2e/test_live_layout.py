"""What is guessed from a live feed's first few lines is open to correction."""

import time

import pytest
from harness import rows_of
from live import Running, until

ROWS = [f"2024-03-01T08:00:{i:02}Z,{20 + i / 10},{1013 + i / 10}\n" for i in range(1, 7)]
EPOCH_ROWS = [f"{1709280000 + i},{20 + i / 10},{1013 + i / 10}\n" for i in range(1, 7)]


def samples(output, channel):
    return [r["value"] for r in rows_of(output) if r["channel"] == channel]


def slowly(folder, first, rest, *args):
    """Sends the rest once the reader has had time to make up its mind about the first."""
    with Running(folder, "filter", "--to", "records", *args) as editq:
        editq.feed(first)
        time.sleep(0.5)
        editq.feed("".join(rest[:2]))
        until(lambda: "checked" in editq.log())
        editq.feed("".join(rest[2:]))
        editq.process.stdin.close()
        assert editq.process.wait(60) == 0, editq.log()
        return editq.output(), editq.log()


@pytest.mark.parametrize(
    ("fragment", "rows"),
    [
        ("0.0,1013.0\n", ROWS),
        ("13.0\n", ROWS),
        ("08:00:00Z,20.0,1013.0\n", ROWS),
        ("24-03-01T08:00:00Z,20.0,1013.0\n", ROWS),
        ("709280000,20.0,1013.0\n", EPOCH_ROWS),
    ],
)
def test_a_feed_joined_in_mid_line_is_read_from_its_first_whole_line(tmp_path, fragment, rows):
    output, log = slowly(tmp_path, fragment, rows)
    assert samples(output, "column2") == [row.split(",")[1] for row in rows]
    assert {r["time"][:16] for r in rows_of(output)} == {"2024-03-01T08:00"}
    assert "line 1: rejected" in log


def test_a_fragment_does_not_go_under_the_wrong_names(tmp_path):
    rows = [row.split(",", 1)[1] for row in ROWS]
    output, log = slowly(tmp_path, "13.0\n", rows, "--stamp", "arrival", "--names", "temp,baro")
    assert samples(output, "temp") == [row.split(",")[0] for row in rows]
    assert "only the end of a line" in log


@pytest.mark.parametrize("word", ["ERR", "warming"])
def test_a_column_whose_first_reading_is_a_word_is_checked(tmp_path, word):
    with Running(tmp_path, "filter", "--to", "records", "--range", "baro=0:1013.55") as editq:
        editq.feed(f"time,temp,baro\n2024-03-01T08:00:00Z,20.0,{word}\n")
        until(lambda: "checked" in editq.log())
        editq.feed("".join(ROWS))
        editq.process.stdin.close()
        assert editq.process.wait(60) == 0
    baro = [r for r in rows_of(editq.output()) if r["channel"] == "baro"]
    assert [r["value"] for r in baro[-6:]] == [row.split(",")[2].strip() for row in ROWS]
    assert baro[-1]["reason"] == "range"
    assert len(samples(editq.output(), "temp")) == 7


def test_a_row_with_more_cells_widens_a_guess_from_one_line(tmp_path):
    with Running(tmp_path, "filter", "--to", "records") as editq:
        editq.feed("2024-03-01T08:00:00Z,20.0\n")
        until(lambda: "checked" in editq.log())
        editq.feed("".join(ROWS))
        editq.process.stdin.close()
        assert editq.process.wait(60) == 0
    assert [len(samples(editq.output(), f"column{i}")) for i in (2, 3)] == [7, 6]
