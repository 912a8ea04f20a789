"""Fill in the parts of the README and the manual that come from data."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from nbldpc.model.files.storage import write_text

from .digests import ROOT
from .figures import FIGURES, Record

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
MARKED = re.compile(r"(?s)<!--([\w./:,%+-]+)-->.*?<!--/-->")
STALE_NOTE = "\n† Stale: what was measured has changed since. `make figures` measures it again.\n"
BLOCKS: dict[str, Callable[[], str]] = {}
DRAWINGS: list[Callable[[], None]] = []


def block(write: Callable[[], str]) -> Callable[[], str]:
    """Declare the text that stands in a page between `<!--NAME-->` and `<!--/-->`."""
    if BLOCKS.setdefault(write.__name__, write) is not write:
        raise ValueError(f"there are two blocks called {write.__name__}")
    return write


def drawing(draw: Callable[[], None]) -> Callable[[], None]:
    """Declare a function that draws a picture from the data, whenever the pages are written."""
    DRAWINGS.append(draw)
    return draw


def show(record: Record, template: str) -> str:
    """`template` with the record's values. 1e-03 becomes 1e-3."""
    text = template.format_map({k: v for k, v in record.values.items() if v is not None})
    return re.sub(r"(?<=\de-)0", "", text)


def _cell(record: Record, template: str) -> str:
    try:
        return show(record, template)
    except KeyError:
        return ""


def table(records: Iterable[Record], columns: Mapping[str, str]) -> str:
    """A row for each record, from each column's heading and template. Stale rows get a dagger."""
    records = list(records)
    rows = [[_cell(record, template) for template in columns.values()] for record in records]
    for heading, *cells in zip(columns, *rows, strict=True):
        if not any(cells):
            raise ValueError(f"no record has the values of the column {heading!r}")
    for record, cells in zip(records, rows, strict=True):
        cells[0] += "†" * record.stale
    head, *body = ("| " + " | ".join(cells) + " |" for cells in [list(columns), *rows])
    return "\n".join([head, "|---" * len(columns) + "|", *body]).replace("|  ", "| ")


def filled(text: str) -> str:
    """A page as the data would have it."""
    text = MARKED.sub(lambda found: f"<!--{found[1]}-->{_content(found[1])}<!--/-->", text)
    text = text.removesuffix(STALE_NOTE)
    return text + STALE_NOTE * ("†" in text)


def write_pages() -> list[Path]:
    """Fill in every page, and return those that changed."""
    for draw in DRAWINGS:
        draw()
    changed = []
    for page in PAGES:
        if (new := filled(old := page.read_text("utf-8"))) != old:
            write_text(page, new, overwrite=True)
            changed.append(page)
    return changed


def _content(mark: str) -> str:
    if mark in BLOCKS:
        return f"\n\n{BLOCKS[mark]()}\n\n"
    key, _, field = mark.partition(":")
    for figure in FIGURES.values():
        for case in figure.cases:
            if figure.key(case) == key:
                record = figure.record(*case)
                if text := _cell(record, f"{{{field}}}"):
                    return text + "†" * record.stale
    raise ValueError(f"<!--{mark}--> names no block, and no value of a figure")
