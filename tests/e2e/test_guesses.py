"""A doubtful layout is refused with advice that works, and options always win."""

import re

import pytest
from harness import START, records, run


def rows(pattern, count=24):
    return "".join(pattern(i) + "\n" for i in range(count))


DOUBTFUL = {
    "several series in one": (
        "time,depth,temp\n" + rows(lambda i: f"{START + i // 3 * 60},{i % 3 * 5.5},{i % 3}.{i}"),
        r"give (--key \d)",
        3,
    ),
    "a date with no clock": (
        "date,x\n" + rows(lambda i: f"2024-01-0{1 + i // 8},{i * i}.5"),
        r"give (--time \d)",
        1,
    ),
    "an epoch far ahead": (
        "time,x\n" + rows(lambda i: f"{3_800_000_000 + i},{i}.5"),
        r"give (--time \d)",
        1,
    ),
    "no time": ("a,b\n" + rows(lambda i: f"{i * 7 % 5}.5,{i * 3 % 7}.5"), r"give (--stamp row)", 2),
}


@pytest.mark.parametrize("kind", DOUBTFUL)
def test_the_advice_of_a_refusal_works(kind):
    data, advice, channels = DOUBTFUL[kind]
    refusal = run("filter", data=data, status=1)
    assert refusal.out == ""
    assert "rejected" not in refusal.err
    result = records(data, *re.search(advice, refusal.err)[1].split())
    assert len({r["channel"] for r in result}) == channels


def test_every_column_given_as_time_is_used_or_it_is_an_error():
    data = "stamp,y,x\n" + rows(lambda i: f"2024-01-01 00:{i:02}:00,-{i}.5,1")
    assert "'y' can't be made part" in run("filter", "--time", "stamp,y", data=data, status=2).err


def test_names_replace_a_header():
    data = "t,a,b\n" + rows(lambda i: f"{START + i},1,2", 2)
    assert [r["channel"] for r in records(data, "--names", "time,x,y")] == list("xyxy")
    assert run("filter", "--names", "time,x,y", data=data).out.startswith("time,x,y,x_flag")


def test_skip_passes_over_a_preamble_that_looks_like_data():
    preamble = "time,gain\n" + rows(lambda i: f"{START - 99 + i},{i}", 30)
    data = preamble + rows(lambda i: f"{START + i};{i},5", 3)
    result = records(data, "--skip", 31, "--names", "time,level")
    assert [(r["channel"], r["value"]) for r in result] == [("level", f"{i}.5") for i in range(3)]


@pytest.mark.parametrize(
    ("header", "row", "last"),
    [
        ("date,hhmm,x", lambda i: f"2024-03-01,{i * 100 + 5},1", "2024-03-01T23:05:00Z"),
        ("date,hhmmss,x", lambda i: f"2024-03-01,{i * 10000 + 507},1", "2024-03-01T23:05:07Z"),
        ("year,day,hhmm,x", lambda i: f"2024,61,{i * 100 + 100},1", "2024-03-02T00:00:00Z"),
        ("year,doy,time,x", lambda i: f"2024,61,{i:02}0507,1", "2024-03-01T23:05:07Z"),
    ],
)
def test_clocks_as_loggers_write_them(header, row, last):
    assert records(header + "\n" + rows(row))[-1]["time"] == last
