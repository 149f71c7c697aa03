"""Each stated limit refuses what is past it, under a cap on memory, and the stream goes on."""

import gzip
import resource

import pytest
from harness import SANITIZED, run, simulate, write

GOOD_JSON = b'{"time":1,"x":1}\n'
PROTO = ("--rows", 1, "--channels", 1, "--to", "proto")


def capped():
    if not SANITIZED:
        resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20))


def endless(before, after):
    """300 MB of one byte between two good parts, as a small gzip file."""
    return gzip.compress(before) + gzip.compress(b"7" * 1_000_000) * 300 + gzip.compress(after)


CASES = {
    "limits.line_bytes": lambda: endless(b"time,x\n1,1\n", b"\n2,1\n"),
    "limits.message_bytes": lambda: endless(
        simulate(*PROTO) + b"\x80\xc6\x86\x8f\x01", simulate(*PROTO)
    ),
    "limits.nesting": lambda: GOOD_JSON
    + b'{"time":2,"y":'
    + b"[" * 400_000
    + b"]" * 400_000
    + b"}\n"
    + GOOD_JSON,
    "limits.channels": lambda: b"".join(b"%d,c%d,1\n" % (i, i) for i in range(300_000)),
    "longer than 1024 bytes": lambda: GOOD_JSON
    + b'{"time":2,"'
    + b"n" * 5000
    + b'":1}\n'
    + GOOD_JSON,
}


@pytest.mark.parametrize("limit", CASES)
@pytest.mark.parametrize("command", ["filter", "serve"])
def test_a_limit_refuses_within_bounded_memory(tmp_path, command, limit):
    config = write(tmp_path, "c.toml", "limits.channels = 2")
    done = run(command, "-c", config, "--to", "records", data=CASES[limit](), preexec_fn=capped)
    assert limit in done.err
    assert len(done.out.splitlines()) == 3


def test_line_protocol_past_the_limit_of_channels_passes_through_filter(tmp_path):
    config = write(tmp_path, "c.toml", "limits.channels = 1")
    done = run("filter", "-c", config, data="m a=1 1\nm b=1 1\n")
    assert sorted(done.out.splitlines()) == ["m a=1,a_flag=2i,a_clean=1 1", "m b=1 1"]
    assert "limits.channels" in done.err
    assert (
        "1 line rejected"
        in run("filter", "-c", config, "--to", "jsonl", data="m a=1 1\nm b=1 1\n").err
    )


def test_a_row_that_waits_for_a_silent_channel_does_not_hold_back_memory(tmp_path):
    data = b"m a=1,b=1 0\n" + b"".join(
        b"m a=1 %d\n" % i for i in range(1, 200_000 if SANITIZED else 3_000_000)
    )
    run("filter", write(tmp_path, "in", data), "-o", tmp_path / "out", preexec_fn=capped)
    assert (tmp_path / "out").read_bytes().count(b"\n") == data.count(b"\n")


def test_long_json_lines_leave_nothing_behind():
    def line(row):
        members = [b'"k%d":1' % i for i in range(250)]
        members[row] = b" " * 900_000 + members[row]
        return gzip.compress(b'{"time":%d,%s}\n' % (row, b",".join(members)), 1)

    rows = 5 if SANITIZED else 250
    done = run(
        "filter", "--to", "records", data=b"".join(map(line, range(rows))), preexec_fn=capped
    )
    assert len(done.out.splitlines()) == 1 + rows * 250
