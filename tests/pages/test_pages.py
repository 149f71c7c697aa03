"""The HTML pages, as headless Chromium lays them out. Screenshots go to build/pages."""

import html
import json
import re
import subprocess

import pytest
from harness import REFERENCE, ROOT, START, noisy, run, simulate, table, write
from live import Daemon, until

SHOTS = ROOT / "build/pages"
HOSTILE = "<b>x</b><script>document.title='run'</script>\"'&amp;"
# It runs in a copy of the page, and leaves what it found in the document.
PROBE = """<script>
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const outside = (text) => {
  const box = text.getBoundingClientRect(), frame = text.ownerSVGElement.getBoundingClientRect();
  return box.left < frame.left - 1 || box.right > frame.right + 1 || box.top < frame.top - 1 || box.bottom > frame.bottom + 1;
};
document.body.textContent = JSON.stringify({
  text: document.body.innerText,
  markup: all("b, script, img, link, iframe").length - 1,
  fetched: performance.getEntriesByType("resource").length,
  overflows: document.documentElement.scrollWidth > innerWidth,
  clipped: all(".chart text").filter(outside).map((text) => text.textContent),
  charts: all(".chart").map((chart) => ({
    x: chart.querySelector(".x-title").textContent,
    y: chart.querySelector(".y-title").textContent,
    labels: all("text", chart).map((text) => text.textContent),
    drawn: all("path", chart).filter((path) => path.getBBox().x > 0).map((path) => path.getAttribute("class")),
  })),
});
</script>"""


def chromium(folder, *args):
    offline = (
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        "--no-proxy-server",
        "--disable-background-networking",
        "--disable-component-update",
    )
    command = [
        "chromium",
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        f"--user-data-dir={folder}/profile",
        "--window-size=1040,1500",
        *offline,
        *args,
    ]
    return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout


def look(folder, name, page):
    """Checks what every page must satisfy, and returns what the probe found."""
    assert not re.search(r"https?:|\bnan\b|\binf\b", " ".join(re.findall(r"<[^>]*>", page)))
    SHOTS.mkdir(parents=True, exist_ok=True)
    chromium(folder, f"--screenshot={SHOTS / name}.png", write(folder, "page.html", page).as_uri())
    probed = re.sub(r"<meta http-equiv[^>]*>", "", page).replace("</body>", PROBE + "</body>")
    dom = chromium(folder, "--dump-dom", write(folder, "probed.html", probed).as_uri())
    found = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.S)[1]))
    assert (found["markup"], found["fetched"], found["overflows"], found["clipped"]) == (
        0,
        0,
        False,
        [],
    )
    assert found["charts"]
    assert all(chart["x"] and chart["y"] and len(chart["labels"]) >= 6 for chart in found["charts"])
    return found


def test_a_report_has_a_summary_traces_and_close_ups(tmp_path):
    found = look(tmp_path, "report", run("report", ROOT / "examples/station.dat").out)
    first = found["charts"][0]
    assert (first["x"], first["y"]) == ("time (UTC) on 2024-06-01", "AirT_C (degC)")
    assert {"line", "fail", "replaced", "missing"} <= set(first["drawn"])
    assert "AirT_C\t720\t99.3%" in found["text"]
    assert "spike: 48.31" in found["text"]


def test_a_million_rows_make_a_small_page_that_keeps_its_extremes(tmp_path):
    lines = simulate("--rows", 1_000_000, "--channels", 3, "--dropouts", 0.001).splitlines(
        keepends=True
    )
    lines[654_321] = lines[654_321][:21] + b"98765,-4321," + lines[654_321].rsplit(b",", 1)[1]
    page = run("report", write(tmp_path, "big.csv", b"".join(lines))).out
    assert len(page) < 1_000_000
    charts = look(tmp_path, "million", page)["charts"]
    assert "98765" in charts[0]["labels"]
    assert "-4321" in charts[1]["labels"]


def test_names_stay_text(tmp_path):
    data = table(noisy([5] * 40 + [15] + [5] * 40)).replace(
        "x", '"' + HOSTILE.replace('"', '""') + '"'
    )
    assert (
        HOSTILE
        in look(tmp_path, "names", run("report", write(tmp_path, "<b>x.csv", data)).out)["text"]
    )
    run("esd", "--html", tmp_path / "esd.html", data=data)
    assert HOSTILE in look(tmp_path, "names-esd", (tmp_path / "esd.html").read_text())["text"]


def test_awkward_channels_are_still_drawn(tmp_path):
    rows = "".join(
        f"{START + i / 20},7,{1e9 + i % 3 / 100},{1e30 if i == 50 else i * 1e-12},{'' if i else 1}\n"
        for i in range(100)
    )
    assert (
        len(
            look(
                tmp_path,
                "awkward",
                run("report", data="time,constant,large,tiny,lone\n" + rows).out,
            )["charts"]
        )
        >= 4
    )


@pytest.mark.parametrize(
    ("arguments", "y_title", "drawn"),
    [
        (["fit", REFERENCE / "editq_masked.csv", "--x", "x", "--y", "y"], "y", "fail"),
        (["esd", REFERENCE / "sod_corn.csv"], "value", "fail"),
        (["regress", REFERENCE / "cement.csv", "--y", "y"], "residual of y", "dot"),
        (["leverage", REFERENCE / "hbk.csv", "--y", "Y"], "hat diagonal", "suspect"),
        (
            [
                "tank",
                *sorted(ROOT.glob("examples/tank-run*.csv")),
                "--section",
                "0:14.5",
                "--section",
                "15.5:45",
            ],
            "volume",
            "band",
        ),
    ],
    ids=["fit", "esd", "regress", "leverage", "tank"],
)
def test_each_analysis_has_its_plot(tmp_path, arguments, y_title, drawn):
    run(*arguments, "--html", tmp_path / "out.html")
    first = look(tmp_path, arguments[0], (tmp_path / "out.html").read_text())["charts"][0]
    assert first["y"] == y_title
    assert drawn in first["drawn"]


def test_the_daemon_shows_recent_samples(tmp_path):
    with Daemon(tmp_path, "--max-delay", "50ms") as daemon:
        assert "No sample" in daemon.get("/")
        daemon.send(
            simulate("--rows", 2000, "--channels", 2, "--spikes", 0.01).replace(b"ch2", b"<b>x")
        )
        until(lambda: "4,000 samples" in daemon.get("/"))
        assert 'http-equiv="refresh"' in chromium(tmp_path, "--dump-dom", daemon.url())
        assert "<b>x\t600\t" in look(tmp_path, "live", daemon.get("/"))["text"]
        assert "ch1" not in daemon.get("/?channel=%3Cb")
