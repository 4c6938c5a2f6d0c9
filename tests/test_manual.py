"""What can be told of the manual without running it."""

import re

import pytest

import qsr
from docs import write_api, write_combinations
from tests.support import ROOT, files_in

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])


def test_the_api_reference_is_that_of_the_docstrings():
    assert write_api.PAGE.read_text("utf-8") == write_api.page(), "run make reference"
    assert all(getattr(qsr, name).__doc__ for name in qsr.__all__)


def test_the_table_of_combinations_is_that_of_the_code():
    assert write_combinations.PAGE.read_text("utf-8") == write_combinations.page(), "run make reference"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / file if file else page
        assert linked.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], file


def test_the_readme_leads_to_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in files_in(ROOT, "docs/*.md") if f"(docs/{page.name})" not in readme] == []
