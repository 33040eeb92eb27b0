"""Build the manual from the checkout's own layout, so that the same links work in both."""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[1]
LINK = re.compile(r"(?<=\]\()[^)#:\s]+(?=[)#])")  # the path of a relative link


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Every page, in the order of the README's table, and each file that a page links to."""
    readme = ROOT / "README.md"
    listed = _linked(readme, readme.read_text("utf-8").partition("## Manual")[2])
    manual = sorted(ROOT.glob("docs/**/*.md"), key=lambda page: [*listed, page].index(page))
    sections = {
        "Manual": [readme, *manual, ROOT / "benchmarks/README.md"],
        "Tutorials": sorted(ROOT.glob("tutorials/*/README.md")),
    }
    config.nav = [{title: list(map(_name, pages))} for title, pages in sections.items()]
    pages = [page for section in sections.values() for page in section]
    linked = {path for page in pages for path in _linked(page, page.read_text("utf-8"))}
    ours = sorted(path for path in {*pages, *linked} if path.is_file() and ROOT in path.parents)
    theme = [file for file in files if file.src_dir != config.docs_dir]
    place = str(ROOT), config.site_dir, config.use_directory_urls
    return Files([*theme, *(File(_name(path), *place) for path in ours)])


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """A link to a folder leads to its README."""
    folder = (ROOT / page.file.src_uri).parent

    def to_readme(link: re.Match[str]) -> str:
        inside = f"{link[0].rstrip('/')}/README.md"
        return inside if (folder / inside).is_file() else link[0]

    return LINK.sub(to_readme, markdown)


def _linked(page: Path, text: str) -> list[Path]:
    return [Path(os.path.normpath(page.parent / link)) for link in LINK.findall(text)]


def _name(path: Path) -> str:
    return path.relative_to(ROOT).as_posix()
