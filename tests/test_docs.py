"""Run the `sh` and `python` examples of each page, in order, follow its links, and hold its
figures to the data.

Examples that need a board, a cluster or many minutes are marked `text` or `console`.
"""

import gc
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.ledger import load_topics
from benchmarks.ledger.pages import PAGES, filled

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = {
    page: re.findall(r"(?ms)^```(sh|python)\n(.*?)^```", page.read_text()) for page in PAGES
}


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLES[p]], ids=lambda page: page.name)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    for language, text in EXAMPLES[page]:
        if language == "python":
            exec(compile(text, page.name, "exec"), {"__name__": "example"})
            continue
        for line in text.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            if program == "nbldpc":  # in this process, which has its kernels already
                done = cli(*arguments)
                assert done.status == 0, f"{line}\n{done.stderr}"
            else:
                subprocess.run(["bash", "-ec", line], check=True)
    gc.collect()  # while the warning about unused hardware is still filtered


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page_equals_the_data(page):
    load_topics()
    text = page.read_text()
    assert text == filled(text), "change the data and not the page, then run `make pages`"


def test_the_manual_is_short():
    assert sum(len(page.read_text().split()) for page in ROOT.glob("docs/*.md")) <= 18_000


def test_no_page_names_a_commit():
    for page in PAGES:
        assert not re.findall(r"(?:release|commit) `?[0-9a-f]{7}\b", page.read_text()), page


def test_pages_that_the_source_names_exist():
    known = {page.name for page in PAGES}
    for path in ROOT.glob("[!.b]*/**/*"):
        if path.suffix in (".py", ".c", ".h", ".sv", ".v", ".md"):
            assert set(re.findall(r"docs/([\w-]+\.md)", path.read_text())) <= known, path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text().lower())
            assert anchor in [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
