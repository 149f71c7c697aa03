"""JSON Lines, line protocol and proto, through `editq filter`."""

import io
import json

import pytest
from harness import START, noisy, records, rows_of, run, simulate, table, verdicts, write

FEED = ("--rows", 1500, "--spikes", 0.01, "--wild", 0.002, "--jitter", 0.3)
VALUES = noisy([5] * 40 + [15] + [5] * 40)
AWKWARD = 'a "b", c=d\\ <°>'


def to_records(data, *args):
    return run("filter", "--to", "records", *args, data=data).out


@pytest.mark.parametrize("form", ["records", "jsonl", "influx", "proto"])
def test_every_format_gives_the_same_verdicts(form):
    result = to_records(simulate(*FEED, "--to", form)).replace(",sim.ch", ",ch")
    assert verdicts(result) == verdicts(to_records(simulate(*FEED)))


@pytest.mark.parametrize("form", ["table", "records", "jsonl", "influx", "proto"])
def test_output_reads_back_as_the_same_samples(form):
    data = table(VALUES).replace("x", '"' + AWKWARD.replace('"', '""') + '"')
    again = to_records(run("filter", "--to", form, data=data).stdout)
    assert verdicts(again) == verdicts(to_records(data))
    assert list(verdicts(again)) == [AWKWARD]


def test_json_records_keep_their_other_keys():
    lines = [
        {"site": None, "time": START + i, "channel": "t", "value": v, "more": {"a": [1, "}"]}}
        for i, v in enumerate(VALUES)
    ]
    out = [
        json.loads(line)
        for line in run(
            "filter", data="".join(json.dumps(line) + "\n" for line in lines)
        ).out.splitlines()
    ]
    assert out[0] == lines[0] | {"flag": 1, "reason": "", "clean": VALUES[0], "uncertainty": None}
    assert (out[40]["flag"], out[40]["reason"], out[40]["value"]) == (
        4,
        "spike",
        15.0 + VALUES[40] - 15,
    )
    assert out[40]["clean"] == pytest.approx(5, abs=0.1)


def test_json_rows_check_each_number():
    data = '\ufeff{"time":"2024-01-01T00:00:00Z", "id":7, "a":1.50, "b" : null, "c":NaN, "ok":true, "unit":"m"}\r\n'
    out = json.loads(run("filter", "--range", "0:9", data=data).out)
    assert [key for key in out if key.endswith("_flag")] == ["a_flag", "b_flag", "c_flag"]
    assert (out["a_flag"], out["a_clean"], out["b_flag"], out["b_clean"], out["unit"]) == (
        1,
        1.5,
        9,
        None,
        "m",
    )


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"time":2,"x":', "not a JSON object"),
        ('{"time":2,"x":1} {}', "more after"),
        ('{"time":2,"x":1,"y":[1,,2]}', "not a JSON object"),
        ('{"time":2,"x":1.2.3}', "not a number"),
        ('{"x":1}', "no time"),
        ('{"time":2,"x":1,"x":2}', "twice"),
        ('{"time":2,"x":1,"y":' + "[" * 5000 + "]" * 5000 + "}", "limits.nesting"),
    ],
    ids=range(7),
)
def test_bad_json_is_rejected(tmp_path, line, cause):
    done = run(
        "filter",
        "--rejects",
        tmp_path / "bad",
        data=f'{{"time":1,"x":1}}\n{line}\n{{"time":3,"x":1}}\n',
    )
    assert len(done.out.splitlines()) == 2
    assert "line 2: rejected" in done.err
    assert cause in done.err
    assert (tmp_path / "bad").read_text() == line + "\n"


def test_line_protocol_gains_fields_and_keeps_the_rest():
    head = r'my\ m,b=2,a=x\,y s="q \" ,=",on=t,n=3i,f\ 1=-1.5e0,u=7u'
    lines = run(
        "filter", "--range", "0:", data=f'# note\n{head} 1700000000000000000\nlog text="only" 5\n'
    ).out.splitlines()
    added = r',n_flag=1i,n_clean=3,f\ 1_flag=4i,f\ 1_reason="range",u_flag=1i,u_clean=7'
    assert lines == ["# note", f"{head}{added} 1700000000000000000", 'log text="only" 5']


def test_line_protocol_series_are_channels_whatever_the_order_of_their_tags():
    result = records("m,a=1,b=2 x=1 1\nm,b=2,a=1 x=1 2\nm,a=2,b=2 x=1 2\n")
    assert [r["channel"] for r in result] == ["m,a=1,b=2.x", "m,a=1,b=2.x", "m,a=2,b=2.x"]


@pytest.mark.parametrize(
    "line",
    [
        "m",
        "m x= 2",
        "m,t x=1 2",
        "m x=1.5i 2",
        'm x="open 2',
        "m x=1 soon",
        "m x=nan 2",
        "m x=1,x=2 2",
    ],
)
def test_bad_line_protocol_is_rejected(line):
    done = run("filter", data=f"m x=1 1\n{line}\nm x=1 3\n")
    assert len(done.out.splitlines()) == 2
    assert "line 2: rejected" in done.err


def test_proto_output_is_read_by_the_stock_package(client):
    stream = io.BytesIO(run("filter", "--to", "proto", "--fitted", data=table(VALUES)).stdout)
    (column,) = client.read_message(stream).batch.blocks[0].columns
    assert (column.channel, list(column.values)) == ("x", VALUES)
    assert list(column.flags) == [1] * 40 + [4] + [1] * 40
    assert [detail.index for detail in column.details if detail.HasField("clean")] == [40]
    assert column.details[10].fitted == pytest.approx(5, abs=0.1)


def test_damaged_proto_costs_only_its_own_message(tmp_path):
    first, second = (
        simulate("--rows", 10, "--to", "proto"),
        simulate("--rows", 10, "--to", "proto", "--start", "2025-01-01"),
    )
    config = write(tmp_path, "c.toml", "[limits]\nmessage_bytes = 1000\n")
    done = run(
        "filter",
        "-c",
        config,
        "--to",
        "records",
        data=first + b"\x03\xff\xff\xff" + b"\x80\x20" + bytes(4096) + second + first[:30],
    )
    assert len(rows_of(done.out)) == 80
    for message in (
        "line 2: rejected: it is no editq.v1",
        "line 3: rejected: it is longer",
        "line 5: rejected: it was cut off",
    ):
        assert message in done.err
