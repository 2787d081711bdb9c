"""Run each page's `python` blocks and the `$` lines of its `console` blocks, in an empty folder."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import pyharm

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(python|console)\n(.*?)^```", re.MULTILINE | re.DOTALL)
WITH_EXAMPLES = [page for page in PAGES if FENCE.search(page.read_text())]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(Path(pyharm.__file__).parents[1]), prepend=os.pathsep)
    shell = f'set -e -o pipefail; pyharm() {{ "{sys.executable}" -m pyharm "$@"; }}\n'
    names = {}
    for language, text in FENCE.findall(page.read_text()):
        if language == "python":
            exec(compile(text, page.name, "exec"), names)
            continue
        for command in re.findall(r"^\$ ((?:.*\\\n)*.*)", text, re.MULTILINE):
            done = subprocess.run(["bash", "-c", shell + command], capture_output=True, text=True)
            assert done.returncode == 0, f"{command}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_python_page_lists_every_public_name():
    page = (ROOT / "docs" / "python.md").read_text()
    assert [name for name in pyharm.__all__ if not re.search(rf"`(pyharm\.)?{name}\b", page)] == []
