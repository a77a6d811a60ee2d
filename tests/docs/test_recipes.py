import re

import pytest

from transferpep_openms import __version__

from .recipes import PAGES, RECIPE, ROOT, rerun, sections

SECTIONS = [section for page in PAGES for section in sections(page) if RECIPE.search(section)]


@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.splitlines()[0].lstrip("# "))
def test_the_output_shown_is_the_real_one(section, program, tmp_path):
    for name in {"bash", *re.findall(r"^\$ (ID\w+|PeptideIndexer)", section, re.MULTILINE)}:
        program(name)
    assert rerun(section, tmp_path) == section, "the output has drifted: run 'python -m tests.docs.recipes'"


def test_the_guide_says_what_to_do_about_every_warning():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "transferpep_openms").rglob("*.py"))
    codes = set(re.findall(r'Notice\(\s*"(\w+)"', sources))
    assert len(codes) > 30
    assert not {code for code in codes if f"`{code}`" not in PAGES[1].read_text("utf-8")}


def test_the_links_outside_the_site_lead_to_files():
    pages = ROOT / "README.md", ROOT / "CONTRIBUTING.md"
    links = [link for page in pages for link in re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))]
    assert links and not [link for link in links if not (ROOT / link).exists()]


def test_the_citation_names_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
