"""The manual's links lead somewhere, and the library's page runs."""

import re
import shutil

import pytest
from problems import paper_problem
from stage_cases import random_policy
from studies import ROOT

import reservoir_sdp

PAGES = [
    ROOT / "README.md",
    ROOT / "results" / "README.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("examples/*/README.md")),
]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    pages = [page.relative_to(ROOT).as_posix() for page in ROOT.glob("docs/**/*.md")]
    assert [page for page in pages if page not in readme] == []


def test_the_librarys_page_runs_and_has_every_public_name(tmp_path, monkeypatch):
    text = (ROOT / "docs" / "reference" / "library.md").read_text(encoding="utf-8")
    assert [name for name in reservoir_sdp.__all__ if name not in text] == []
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "config.yaml", tmp_path)
    shutil.copytree(ROOT / "examples" / "single", "valley")
    reservoir_sdp.save_policy(random_policy(paper_problem(), 0), "results/policies/SB-1849-10.npz")
    exec("\n".join(re.findall(r"```python\n(.*?)```", text, re.S)), {})
    assert reservoir_sdp.load_policy("mine.npz").name == "refined"
