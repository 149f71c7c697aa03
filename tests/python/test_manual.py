import re

import pytest
from harness import ROOT


@pytest.mark.parametrize(("page", "shown"), [("README.md", ""), ("docs/python.md", "stuck")])
def test_the_manuals_examples_run(page, shown, tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S):
        exec(block, names)
    assert (names["checked"].AirT_C_flag == 4).any()
    assert shown in capsys.readouterr().out
