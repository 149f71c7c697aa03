"""Serial ports, played by pseudo-terminals."""

import os
import termios

import pytest
from harness import rows_of, run
from live import Running, until


class Adapter:
    """It appears at `path`, as a USB adapter does when it is plugged in."""

    def __init__(self, path):
        self.path = path
        self.instrument, self.port = os.openpty()
        path.symlink_to(os.ttyname(self.port))

    def send(self, text):
        os.write(self.instrument, text.encode())

    def unplug(self):
        self.path.unlink()
        os.close(self.instrument)
        os.close(self.port)


def reader(folder, line, name="out"):
    options = "--names", "temp,salinity", "--stamp", "arrival", "--to", "records"
    return Running(folder, "serve", "--serial", line, *options, "--max-delay", "50ms", name=name)


def test_a_port_is_read_when_it_appears_and_again_after_it_is_unplugged(tmp_path):
    path = tmp_path / "pci-0000:00:14.0-usb-0:1"
    with reader(tmp_path, f"{path}:19200") as daemon:
        until(lambda: "No such file" in daemon.log())
        for turn in (1, 2):
            adapter = Adapter(path)
            until(lambda turn=turn: daemon.log().count("editq: opened") == turn)
            assert termios.tcgetattr(adapter.port)[4] == termios.B19200
            adapter.send(f"12.3{turn} 34.87\r\n" * 10 + "12.31 3")
            daemon.await_lines(1 + 20 * turn)
            adapter.unplug()
            until(lambda turn=turn: daemon.log().count("it has closed") == turn)
        rows = rows_of(daemon.stop())
    assert [r["value"] for r in rows if r["channel"] == "temp"] == ["12.31"] * 10 + ["12.32"] * 10
    assert {r["value"] for r in rows if r["channel"] == "salinity"} == {"34.87"}
    assert daemon.log().count("rejected: ") == 2


def test_a_byte_damaged_on_the_line_changes_no_number(tmp_path):
    adapter = Adapter(tmp_path / "tty")
    with reader(tmp_path, f"{adapter.path}:9600:8N2") as daemon:
        until(lambda: "opened" in daemon.log())
        assert termios.tcgetattr(adapter.port)[2] & termios.CSTOPB
        adapter.send("12.31 34.87\r\n" * 10)
        daemon.await_lines(21)
        adapter.send("1\x00.31 34.87\r\n12.31 34.87\r\n")
        daemon.await_lines(23)
        rows = rows_of(daemon.stop())
    assert {r["value"] for r in rows if r["flag"] != "9"} == {"12.31", "34.87"}
    assert "line 11" in daemon.log()


@pytest.mark.parametrize(
    ("noise", "lost"),
    [(b"\xf8\x00\xe0\x00", 0), (b"\xff\xfe", 0), (b"x\x00~\x00", 1), (b"\x05\x12", 1)],
)
def test_the_noise_of_a_port_that_opens_does_not_mute_it(tmp_path, noise, lost):
    adapter = Adapter(tmp_path / "tty")
    with reader(tmp_path, f"{adapter.path}:9600") as daemon:
        until(lambda: "opened" in daemon.log())
        os.write(adapter.instrument, noise + b"12.31 34.87\r\n" * 200)
        daemon.await_lines(401 - 2 * lost)
        assert {r["value"] for r in rows_of(daemon.stop())} == {"12.31", "34.87"}


def test_a_port_in_use_and_a_file_that_is_no_port_are_named(tmp_path):
    line = f"{Adapter(tmp_path / 'tty').path}:9600"
    with reader(tmp_path, line) as first:
        until(lambda: "opened" in first.log())
        with reader(tmp_path, line, "second") as second:
            until(lambda: "another program has it open" in second.log())
    with reader(tmp_path, "/dev/null:9600") as daemon:
        until(lambda: "not a serial port" in daemon.log())
        assert daemon.stop() == ""


@pytest.mark.parametrize(
    "line", ["/dev/ttyS0", "/dev/ttyS0:9601", ":9600", "/dev/ttyS0:9600:9N1", ""]
)
def test_a_wrong_line_is_refused(line):
    assert "DEVICE:BAUD" in run("serve", "--serial", line, status=2).err
