"""The manual's recipe, under the real Telegraf that `./dev test-telegraf` builds."""

import os
import re
import signal
import socket
import subprocess
from pathlib import Path

from harness import EDITQ, ROOT, START, noisy, run, table, write
from live import until

TELEGRAF = ROOT / "build/telegraf/telegraf"
(RECIPE,) = re.findall(r"```ini\n(.*?)```", (ROOT / "docs/telegraf.md").read_text(), re.S)
ENVIRONMENT = os.environ | {"PATH": f"{Path(EDITQ).resolve().parent}:{os.environ['PATH']}"}
SETTINGS = """
[agent]
  flush_interval = "50ms"
  metric_buffer_limit = 1000000
  omit_hostname = true
  skip_processors_after_aggregators = true
[[inputs.socket_listener]]
  service_address = "unix://{folder}/in.sock"
[[outputs.file]]
  files = ["out"]
{processor}
"""
# A mark goes round the processor, to show that Telegraf has taken in all that came before it.
PAST_THE_MARKS = '  namedrop = ["mark"]\n'


class Telegraf:
    def __init__(self, folder, processor=RECIPE + PAST_THE_MARKS):
        self.folder = folder
        write(folder, "telegraf.conf", SETTINGS.format(folder=folder, processor=processor))
        (folder / "out").touch()
        with (folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [TELEGRAF, "--config", "telegraf.conf"],
                cwd=folder,
                stderr=log,
                env=ENVIRONMENT,
            )
        self.starts = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        assert self.process.wait(60) == 0, self.log()

    def log(self):
        assert not self.process.poll(), (self.folder / "log").read_text()
        return (self.folder / "log").read_text()

    def output(self):
        return (self.folder / "out").read_bytes().decode()

    def send(self, lines):
        """Once after each start or reload."""
        self.starts += 1
        until(lambda: self.log().count("Listening on") == self.starts)
        marks = self.output().count("mark done")
        with socket.socket(socket.AF_UNIX) as connection:
            connection.connect(str(self.folder / "in.sock"))
            connection.sendall(f"{lines}mark done=true 1\n".encode())
            until(lambda: self.output().count("mark done") > marks)


def test_no_metric_is_lost_through_20_stops_and_reloads(tmp_path):
    # So many series, and so short, that editq holds them all when Telegraf closes its input.
    series, length = 200, 10
    values = noisy([5] * length)
    sent = []
    for _ in range(10):
        with Telegraf(tmp_path) as telegraf:
            for reload in (True, False):
                lines = [
                    f"m,k={k} x={value} {START + len(sent) + i}000000000"
                    for i, value in enumerate(values)
                    for k in range(series)
                ]
                sent += lines
                telegraf.send("\n".join(lines) + "\n")
                if reload:
                    telegraf.process.send_signal(signal.SIGHUP)
        assert "E! [processors.execd] stderr" not in telegraf.log()
    out = [line for line in telegraf.output().splitlines() if not line.startswith("mark")]
    assert len(out) == len(sent) == 20 * series * length
    assert all(",x_flag=" in line for line in out)
    assert sorted(re.sub(r",x_\w+=[^, ]+", "", line) for line in out) == sorted(sent)


def test_awkward_metrics_come_out_as_they_do_without_editq(tmp_path):
    source = write(
        tmp_path,
        "awkward",
        'a s="one\nb x=666 2\r\n\\"two\\\\",x=1 1\n'
        + r"c,path=C:\\\ dir\\,x\y,k\\=1=v x=1 3"
        + "\n"
        + r"d\\ x=1,s\\t\ u=true 4"
        + "\n",
    )
    # Telegraf's socket splits at each line end, where its file input doesn't.
    read = f'[[inputs.file]]\n  files = ["{source}"]\n  data_format = "influx"\n'
    outputs = []
    for name, processor in (("plain", ""), ("checked", RECIPE)):
        config = write(
            tmp_path, f"{name}.conf", SETTINGS.format(folder=tmp_path, processor=read + processor)
        )
        subprocess.run(
            [TELEGRAF, "--once", "--config", config],
            cwd=tmp_path,
            env=ENVIRONMENT,
            check=True,
            timeout=60,
        )
        outputs.append((tmp_path / "out").read_bytes().decode())
        (tmp_path / "out").unlink()
    plain, checked = outputs
    assert checked.count(",x_flag=") == 3
    assert re.sub(r",x_flag=\di,x_clean=1", "", checked) == plain


def test_telegraf_reads_the_names_that_editq_writes(tmp_path):
    names = [r"C:\a\\b", r"a\ b", r"a\,b=c", "a\tb", "end\\", r"a \""]
    lines = "".join(
        run(
            "filter",
            "--to",
            "influx",
            data=table([1]).replace("x", '"' + n.replace('"', '""') + '"'),
        ).out
        for n in names
    )
    with Telegraf(tmp_path, "") as telegraf:
        telegraf.send(lines)
    assert " E! " not in telegraf.log()
    tags = re.findall(r"^editq,channel=(.*) value=1,", telegraf.output(), re.M)
    assert tags == [r"C:\a\\b", r"a\\ b", r"a\\,b\=c", r"a\tb", r"end\\ ", r"a\ \""]
