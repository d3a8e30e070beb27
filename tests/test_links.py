"""Every link in the README and the manual leads somewhere, and so does every page that the source names."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise
from pathlib import Path
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SOURCES = ("onboard", "protocol", "hil", "tools", "tests", "docs/examples")


@cache
def parse(page):
    return MarkdownIt().enable("table").parse(page.read_text("utf-8"))


def anchors(page):
    """GitHub's rule: lower case, no punctuation, hyphens for spaces, and a number after a repeated heading."""
    tokens, seen, found = parse(page), Counter(), set()
    for opening, content in pairwise(tokens):
        if opening.type == "heading_open":
            words = "".join(part.content for part in content.children if part.type in ("text", "code_inline"))
            slug = re.sub(r"[^\w -]", "", words.lower()).replace(" ", "-")
            found.add(f"{slug}-{seen[slug]}" if seen[slug] else slug)
            seen[slug] += 1
    return found


def resolves(link, start):
    parts = urlsplit(link)
    if parts.scheme:
        return True
    target = start.parent / unquote(parts.path) if parts.path else start
    if not target.exists():
        return False
    return not parts.fragment or target.suffix != ".md" or unquote(parts.fragment) in anchors(target)


def broken_links(page):
    parts = [part for token in parse(page) for part in token.children or ()]
    links = [
        part.attrs["src" if part.type == "image" else "href"] for part in parts if part.type in ("link_open", "image")
    ]
    return [link for link in links if not resolves(link, page)]


def test_every_relative_link_and_anchor_in_the_manual_resolves():
    assert [f"{page.relative_to(ROOT)}: {link}" for page in PAGES for link in broken_links(page)] == []


def test_every_page_that_the_source_names_exists():
    files = [path for folder in SOURCES for kind in ("*.py", "*.toml") for path in (ROOT / folder).rglob(kind)]
    files += [ROOT / "Makefile", ROOT / "pyproject.toml"]
    named = {
        (path.relative_to(ROOT).as_posix(), page)
        for path in files
        for page in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", path.read_text("utf-8", "replace"))
    }
    assert len(named) > 10
    assert [pair for pair in sorted(named) if not resolves(pair[1], ROOT / "README.md")] == []


def test_a_missing_page_picture_or_heading_is_found(tmp_path):
    (tmp_path / "other.md").write_text("# A vehicle's `tick_time`\n\n```sh\n# Comment\n```\n## Twice\n## Twice\n")
    (tmp_path / "page.md").write_text(
        "# Top\n\n[a](#top) [b](other.md#a-vehicles-tick_time) [c](other.md#twice-1) `[d](code.md)`\n\n"
        "| A |\n| --- |\n| [cell](gone.md) |\n\n![e](gone.png) [f\ng](other.md#comment) [h](#twice)\n"
    )
    assert broken_links(tmp_path / "page.md") == ["gone.md", "gone.png", "other.md#comment", "#twice"]
