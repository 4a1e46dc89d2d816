# SPDX-License-Identifier: LGPL-2.1-or-later
"""The manual's links lead somewhere, its tests exist, and each source names its licence."""

import re

import pytest

from lab import ROOT

PAGES = sorted(str(path.relative_to(ROOT)) for pattern in ("*.md", "docs/*.md", "tests/*/*.md")
               for path in ROOT.glob(pattern))


def anchors(page):
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", page.read_text(), re.M)}


@pytest.mark.parametrize("name", PAGES)
def test_each_link_leads_to_a_file_and_a_heading(name):
    page = ROOT / name

    for path, anchor in re.findall(r"\]\((?!\w+://)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{path}#{anchor}"


def test_the_trust_page_names_real_tests():
    named = set(re.findall(r"`(test_\w+)`", (ROOT / "docs/trust.md").read_text()))
    defined = {name for path in ROOT.glob("tests/system/test_*.py")
               for name in re.findall(r"^def (test_\w+)", path.read_text(), re.M)}

    assert named and named - defined == set()


def test_every_source_file_names_its_licence():
    folders = {path.parent.name for path in ROOT.glob("*/local.mk")} | {"demo", "man", "tests"}
    sources = [path for folder in folders for path in (ROOT / folder).rglob("*")
               if re.fullmatch(r"\.([ch58]|py|lua|sh|in)", path.suffix) and path.stat().st_size]

    assert len(sources) > 500
    assert [path for path in sources
            if "SPDX-License-Identifier: LGPL-2.1-or-later" not in path.read_text()[:300]] == []
