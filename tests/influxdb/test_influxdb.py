"""Provisional line protocol, written to a real InfluxDB."""

import json
import os
import subprocess
import urllib.parse
import urllib.request

import pytest
from harness import ROOT, rows_of, run, write
from live import free_port, until
from revisions import feed

INFLUXD = os.environ.get("INFLUXD", str(ROOT / "build/tools/usr/bin/influxd"))
DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


@pytest.fixture
def post(tmp_path):
    port = free_port()
    settings = f"""
        reporting-disabled = true
        bind-address = "127.0.0.1:{free_port()}"
        meta = {{dir = "{tmp_path}/meta"}}
        data = {{dir = "{tmp_path}/data", wal-dir = "{tmp_path}/wal"}}
        http = {{bind-address = "127.0.0.1:{port}"}}
        monitor = {{store-enabled = false}}
    """

    def call(path, body="", **query):
        url = f"http://127.0.0.1:{port}/{path}?{urllib.parse.urlencode({'db': 'd'} | query)}"
        return DIRECT.open(url, body.encode(), timeout=60).read()

    def created():
        try:
            return call("query", q="create database d")
        except OSError:
            return None

    command = [INFLUXD, "run", "-config", write(tmp_path, "influxdb.conf", settings)]
    with (
        (tmp_path / "log").open("w") as log,
        subprocess.Popen(command, stdout=log, stderr=log) as server,
    ):
        try:
            until(created)
            yield call
        finally:
            server.kill()


def test_a_query_gives_the_final_verdicts(post):
    lines = "".join(
        f"station x={r['x']},y={r['y']} {r['time']}000000000\n" for r in rows_of(feed())
    )
    written = run("filter", "--provisional", data=lines).out.splitlines(keepends=True)
    assert len(written) > 720
    for first in range(0, len(written), 25):
        post("write", "".join(written[first : first + 25]))
    (series,) = json.loads(post("query", q="select * from station"))["results"][0]["series"]
    points = [dict(zip(series["columns"], values, strict=True)) for values in series["values"]]
    expected = rows_of(run("filter", "--uncertainty", data=feed()).out)
    for point, row in zip(points, expected, strict=True):
        for name in "xy":
            assert point[f"{name}_flag"] == int(row[f"{name}_flag"])
            assert (point[f"{name}_reason"] or "") == row[f"{name}_reason"]
            for field in (f"{name}_clean", f"{name}_uncertainty"):
                assert point[field] in ((float(row[field]),) if row[field] else (None, 0, -9999))
