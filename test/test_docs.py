"""The manual, held to the code."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(name, language):
    found = re.findall(rf"```{language}\n(.*?)```", (ROOT / name).read_text("utf-8"), re.S)
    assert found
    return found


@pytest.mark.parametrize("name", ["README.md", "docs/library.md"])
def test_the_python_examples_run(name):
    exec("\n".join(blocks(name, "python")), {})


@pytest.mark.slow
def test_the_command_line_examples_run(command, tmp_path, monkeypatch):
    pytest.importorskip("rosbags")
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks("docs/replay.md", "sh")).splitlines():
        assert command(*shlex.split(line)[1:]) == 0, command.said


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]
