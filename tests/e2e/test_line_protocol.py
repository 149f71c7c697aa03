"""Line protocol as Telegraf reads and writes it. tests/telegraf tries the real one."""

import gzip
import re
import time

import pytest
from harness import START, noisy, records, run, table, write
from live import Running, until

NOTE = 'note="first\nm x=666 2\r\n\n# \\"last\\\\"'
PASSED = ",x_flag=1i,x_clean=1"


def filtered(data, *args):
    return run("filter", "--range", "0:9", *args, data=data).out


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode())])
def test_a_line_break_in_a_string_ends_nothing(pack):
    # Enough for reads to end within the strings.
    times = range(1, 8000)
    data = "".join(f"m {NOTE},x=1 {i}\n" for i in times) + "m x= 0\n"
    done = run("filter", "--from", "influx", "--no-auto", data=pack(data))
    assert done.out == "".join(f"m {NOTE},x=1{PASSED} {i}\n" for i in times)
    assert f"line {4 * len(times) + 1}: rejected" in done.err


def test_such_a_metric_is_known_for_line_protocol():
    assert filtered('m s="a\nb",x=1 5\n') == f'm s="a\nb",x=1{PASSED} 5\n'


def test_a_live_string_is_waited_for_but_a_stray_quote_holds_nothing_up(tmp_path):
    with Running(tmp_path, "filter", "--from", "influx", "--max-delay", "50ms") as running:
        running.feed('a s="" 1\nb s="one\n')
        running.await_lines(1)
        running.feed('two" 2\nc s="stray 3\nd ok=true 4\n')
        until(lambda: "d ok" in running.output())
        assert running.output() == 'a s="" 1\nb s="one\ntwo" 2\nd ok=true 4\n'
        assert "line 4: rejected: a string has no closing quote" in running.log()


@pytest.mark.parametrize("rest", ['m s="b",x=1 2\n', "m x=1 2\n" + "# padding\n" * 200])
def test_a_stray_quote_costs_only_its_own_line(tmp_path, rest):
    config = write(tmp_path, "c.toml", "[limits]\nline_bytes = 1000\n")
    options = "--from", "influx", "-c", config, "--rejects", tmp_path / "rejects"
    assert filtered('m s="a 1\n' + rest, *options).replace(PASSED, "") == rest
    assert (tmp_path / "rejects").read_text() == 'm s="a 1\n'


@pytest.mark.parametrize(
    ("head", "channel"),
    [
        (r"m,path=C:\\\ x\y x=1", r"m,path=C:\\\ x\y.x"),
        (r"m,a=b\\ c x=1", r"m,a=b\\ c.x"),
        (r"m,a=b\\,c\\=d x=1", r"m,a=b\\,c\\=d.x"),
        (r"m\\ x=1", r"m\\.x"),
        (r"m a\\b=1", r"m.a\\b"),
        (r"m a\ b\"=1", 'm.a b"'),
        (r"editq,channel=\\host\a\\,b value=1", r"\\host\a\,b"),
    ],
)
def test_backslashes_are_read_as_telegraf_reads_them(head, channel):
    assert [r["channel"] for r in records(head + " 5\n", "--from", "influx")] == [channel]


@pytest.mark.parametrize(
    ("name", "tag"),
    [
        (r"C:\a\\b", r"C:\a\\b"),
        (r"a\ b", r"a\\ b"),
        ("a\tb", r"a\tb"),
        ("end\\", r"end\\ "),
        (r"a \"", r"a\ \\" + '"'),
    ],
)
def test_and_written_so(name, tag):
    data = table([1]).replace("x", '"' + name.replace('"', '""') + '"')
    assert filtered(data, "--to", "influx").startswith(f"editq,channel={tag} value=1,")


@pytest.mark.parametrize(("options", "unit"), [((), 1), (("--time-unit", "ms"), 10**6)])
def test_a_line_with_no_time_leaves_with_that_of_its_arrival(options, unit):
    before = time.time_ns() // unit
    out = filtered('# note\nm x=1\nm x=1 \nlog s="text"\n', *options)
    times = [int(text) for text in re.findall(r" (\d+)\n", out)]
    assert re.sub(r" \d+\n", "\n", out) == f'# note\nm x=1{PASSED}\nm x=1{PASSED}\nlog s="text"\n'
    assert len(times) == 3
    assert before <= times[0] <= times[1] <= times[2] <= time.time_ns() // unit


def test_a_row_number_is_no_time_to_write():
    assert filtered("m x=1\n", "--stamp", "row") == f"m x=1{PASSED}\n"


def test_filtering_again_replaces_the_old_verdicts():
    values = noisy([5] * 40 + [15] + [5] * 40) + [-9999]
    data = "".join(
        f'm,t=a_flag\\=1 a={value},s="a_flag=1i",n={i}i,b\\ c={value} {START + i}000000000\n'
        for i, value in enumerate(values)
    )
    once = run("filter", "--fitted", "--each-check", "--range", "6:", data=data).out
    assert 'a_reason="range"' in once
    assert run("filter", data=once).out == run("filter", data=data).out


@pytest.mark.parametrize(
    ("fields", "result"),
    [
        ('x=1,x_clean=7,x_flag=4i,x_reason="spike"', "x=1" + PASSED),
        ("x=1,x_flag=7i", "x=1,x_source_flag=7i" + PASSED),
        ('x_flag="OK",x=1,x_reason="dew"', 'x_source_flag="OK",x=1,x_source_reason="dew"' + PASSED),
        ("x=1,x_clean=2", "x=1,x_clean=2,x_flag=1i,x_clean_flag=1i,x_clean_clean=2"),
        ("x=1,y_flag=4i,y_clean=2", "x=1,y_flag=4i,y_clean=2" + PASSED),
    ],
)
def test_no_key_comes_twice_and_none_of_the_sources_is_lost(fields, result):
    assert filtered(f"m {fields} 5\n") == f"m {result} 5\n"
    assert filtered(f"m {result} 5\n") == f"m {result} 5\n"
