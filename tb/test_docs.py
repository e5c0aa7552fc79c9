"""The manual keeps step with the code."""

import re
from pathlib import Path

import pytest

from spikeheap.tb.core.data_sheet import with_map

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/*.md")]


@pytest.mark.parametrize("name", ["docs/core.md", "docs/lif.md"])
def test_the_register_map_is_the_generated_one(name):
    page = (ROOT / name).read_text()
    assert page == with_map(page), f"run: python -m spikeheap.tb.core.data_sheet {name}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_and_make_targets_exist(page):
    text = page.read_text()
    links = re.findall(r"\]\((?!https?:)([^)#]+)", text)
    assert [link for link in links if not (page.parent / link).exists()] == []
    targets = re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text())
    assert set(re.findall(r"(?m)(?:`|^ *)make (\w+)", text)) <= set(targets)
