"""The manual's links lead somewhere, and it explains every warning."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_every_note_and_check_is_explained():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "acap_core").rglob("*.py"))
    codes = set(re.findall(r'\b(?:Note|Check)\(\s*"(\w+)"', source))
    page = (ROOT / "docs/warnings.md").read_text("utf-8")
    assert len(codes) > 30
    assert {code for code in codes if f"`{code}`" not in page} == set()
