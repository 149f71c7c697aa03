"""The manual's examples run, and the code's dependencies point one way."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from harness import EDITQ, ROOT, run, write

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LAYERS = """core text io model formats simulation detect checks pipeline analysis delivery state
    config report engine library net cli""".split()
BLIND_TO_FORMATS = ["detect", "checks", "pipeline", "analysis"]


def blocks(kind):
    found = [
        (page.name, block)
        for page in PAGES
        for block in re.findall(rf"```{kind}\n(.*?)```", page.read_text(), re.S)
    ]
    return [pytest.param(block, id=name) for name, block in found]


@pytest.mark.parametrize("block", blocks("console"))
def test_an_example_prints_what_the_manual_shows(tmp_path, block):
    for folder in ("configs", "examples", "tests"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    environment = os.environ | {"PATH": f"{Path(EDITQ).parent}:{os.environ['PATH']}"}
    for step in re.split(r"^\$ ", block, flags=re.M)[1:]:
        command, *shown = step.splitlines()
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", command],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        for line in shown:
            assert line in done.stdout + done.stderr


@pytest.mark.parametrize("block", blocks("toml"))
def test_a_configuration_in_the_manual_is_valid(tmp_path, block):
    assert "valid" in run("check", write(tmp_path, "c.toml", block)).out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert [
        link
        for link in re.findall(r"\]\(([^)#]+)", page.read_text())
        if not (page.parent / link).exists()
    ] == []


def test_every_command_has_help_with_an_example():
    commands = re.findall(r"^  ([a-z]+)  ", run("--help").out, re.M)
    assert len(commands) > 10
    for command in commands:
        assert f"editq {command} " in run(command, "--help").out.split("Examples:")[1]
        assert f".SS {command}\n" in run("manual").out


def test_the_readme_names_the_packages_that_the_wheel_is_built_with():
    needed = re.search(r"LIBRARY_PACKAGES=\((.*?)\)", (ROOT / "dev").read_text(), re.S)[1]
    assert set(needed.split()) <= set((ROOT / "README.md").read_text().split())


def test_dependencies_point_one_way():
    for rank, layer in enumerate(LAYERS):
        for source in (ROOT / ("core" if layer == "core" else f"filter/{layer}")).rglob("*.[ch]*"):
            used = re.findall(r'#include "filter/(\w+)/', source.read_text())
            assert [name for name in used if LAYERS.index(name) > rank] == [], source
            assert layer not in BLIND_TO_FORMATS or "formats" not in used, source


def test_no_two_files_define_one_name():
    """The linker would keep one definition in silence, and use it for both."""
    type_name = r"(?:struct|class|enum(?: class)?) (\w+)(?!\w|::)[^;{]*\{"
    inline_name = r"inline [^(=\n{]*?(\w+) ?[=({]"
    homes = {}
    for source in [*ROOT.glob("core/**/*.[ch]*"), *ROOT.glob("filter/**/*.[ch]*")]:
        text = re.sub(
            r"^namespace \{.*?^\}  // namespace$", "", source.read_text(), flags=re.M | re.S
        )
        for found in re.finditer(f"^(?:{type_name}|{inline_name})", text, re.M):
            homes.setdefault(found[1] or found[2], set()).add(source)
    assert "Engine" in homes
    assert {name: files for name, files in homes.items() if len(files) > 1} == {}
