"""Rows of numbers, as programs, spreadsheets and people write them."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..basics.arrays import Floats
from .source import Source

_QUOTED = re.compile(r'"([^"]*)"')
_DECIMAL_COMMA = re.compile(r"[-+]?(\d+(,\d+)?(e[-+]?\d+)?|inf|nan)", re.IGNORECASE)
_INDEX_HEADINGS = {"", "frame", "index", "id", "row"}
_PUNCTUATION = str.maketrans(dict.fromkeys("[]{}'`", " "))
# A list opens with any `H =` and `array(`. `[7] 1 2 3` is a numbered line, and no list.
_LIST = re.compile(
    r"""(?P<name>.{1,200}?=)??\s*([\w.]{1,40}\()?(?!\[[^][]*\][\s,]*[-+\d])"""
    r"""(?=[\[{][\s\[{'"]*([-+.\d]|inf|nan|$))""",
    re.IGNORECASE,
)
_PIECE = re.compile(r"([^][{}]*)([][{}]|$)")
_AFTER_LIST = re.compile(r"[\s,;)]*(shape=\([\d, ]*\),?\s*)?(dtype=[\w.]+\),?)?")
_SEVERAL = re.compile(r"[^\s;]\s+[^\s;]|,[^;]*,")


def number_lines(source: Source, length: int = 0) -> Iterator[tuple[int, Floats]]:
    """Yield each row's first line and its values. `text_rows` says what a row is.

    Titles and a header row may come before the first values. If the header starts with an empty
    cell or a word such as "frame", as data-frame libraries write it, that column is dropped.
    """
    started, indexed_width, header = False, 0, ""
    for line, content in text_rows(source, source.lines(), length):
        cells = split_cells(content)
        if not cells:
            continue
        if not started:
            unnamed = content.replace('"', "").startswith((",", ";"))
            if _is_title(cells) or (unnamed and counts_up(_values(cells)[0])):
                _check_column_order(source, line, cells)
                source.skip_title(line, header := content)
                if unnamed or cells[0].lower() in _INDEX_HEADINGS:
                    indexed_width = len(cells) + unnamed
                continue
            started = True
        # A separator may start or end each row, unless the header names the cell beyond it.
        for end, position in ((0, 0), (-1, len(content))):
            mark = content[end]
            if mark in ",;" and content.count(mark) == header.count(mark) > 1:
                cells[position:position] = [""] * (header[end] != mark)
        if len(cells) == indexed_width > 1:
            del cells[0]
        values, unreadable = _values(cells)
        if unreadable:
            cell = cells[unreadable[0]]
            what = f"{cell[:30]!r}, not a number" if cell else "empty"
            cure = "correct it, or start a comment with #"
            if cell in ("...", "…", "⋯", "⋮"):
                cure = "this printout leaves values out, so save them, as with numpy.savetxt"
            raise source.error(line, f"value {unreadable[0] + 1} is {what}; {cure}")
        yield line, values


def text_rows(
    source: Source, lines: Iterable[tuple[int, str]], length: int = 0
) -> Iterator[tuple[int, str]]:
    """Yield each row's first line and its text.

    A row is a line, or what brackets or braces enclose, or a part of that up to a semicolon. In
    a list that is in no other, a line break ends a row too, once the row has `length` values.
    """
    depth = line = first = count = 0
    row: list[str] = []

    def end_row() -> Iterator[tuple[int, str]]:
        nonlocal count
        if row:
            yield first, " ".join(row)
        row.clear()
        count = 0

    for line, content in lines:
        start = 0
        if not depth and not _AFTER_LIST.fullmatch(content):
            opening = _LIST.match(content)
            if not opening or (opening["name"] and _is_setting(opening)):
                yield line, content
                continue
            if opening["name"]:
                yield line, opening["name"]
            start = opening.end()
        goes_on = depth <= 1 and content.endswith("...") and not content.startswith("[[")  # MATLAB
        for piece in _PIECE.finditer(content, start, len(content) - 3 * goes_on):
            text, mark = piece.groups()
            if depth or not _AFTER_LIST.fullmatch(text):
                is_table = depth and ";" in text and (row or not mark or _SEVERAL.search(text))
                for position, part in enumerate(text.split(";") if is_table else [text]):
                    if position:
                        yield from end_row()
                    if part.strip(", \t"):
                        first = first if row else line
                        row.append(part)
                        count += len(split_cells(part)) if length and depth == 1 else 0
            if mark:
                yield from end_row()
                depth = max(0, depth + (1 if mark in "[{" else -1))
        if not depth or (depth == 1 and count >= length and not goes_on):
            yield from end_row()
    yield from end_row()
    if depth:
        raise source.error(line, "the file ends inside brackets; it is cut short, so copy it again")


def _is_setting(opening: re.Match[str]) -> bool:
    """Whether a named list is a title, such as `size = [6 12]`, and no data."""
    rest = opening.string[opening.end() :]
    is_short = len(rest) < 80 and re.search("[]}]", rest) and len(re.findall(r"\d+", rest)) <= 4
    return bool(is_short) or bool(re.search(r"poly\w*\W*$", opening["name"]))


def split_cells(content: str) -> list[str]:
    """Split at semicolons, commas or white space, and turn decimal commas into points."""
    content = _QUOTED.sub(lambda quoted: quoted[1].replace(",", "."), content)
    content = content.translate(_PUNCTUATION).strip().strip(",; \t")
    if ";" in content:
        return [cell.strip() for cell in content.replace(",", ".").split(";")]
    words = content.split()
    if "," not in content:
        return words
    if len(words) > 1 and all(map(_DECIMAL_COMMA.fullmatch, words)):
        return content.replace(",", ".").split()
    return [word for cell in content.split(",") for word in cell.split() or [""]]


def counts_up(values: Floats) -> bool:
    """Whether these are column numbers, from 0 or from 1."""
    return len(values) > 1 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def is_numeric(content: str) -> bool:
    """Whether a line holds numbers and nothing else."""
    cells = split_cells(content)
    return bool(cells) and not _values(cells)[1]


def _check_column_order(source: Source, line: int, headings: list[str]) -> None:
    # Sorting by name puts bit10 before bit2, and columns are read by position.
    found = [re.fullmatch(r"(\D+)(\d{1,9})", heading) for heading in headings]
    numbers = [int(match[2]) for match in found if match]
    is_series = len({match[1] for match in found if match}) == 1 and len(numbers) > 3
    if is_series and numbers not in (sorted(numbers), sorted(numbers, reverse=True)):
        raise source.error(line, "the numbered columns are out of order; sort them by number")


def _is_title(cells: list[str]) -> bool:
    # A first line of data with a slip in it must be reported, not skipped.
    unreadable = _values(cells)[1]
    numbers = len(cells) - len(unreadable)
    starts_with_word = unreadable[:1] == [0] and not re.match(r"[-+#\d]", cells[0])
    words = sum(bool(cells[position]) for position in unreadable)
    return words > numbers or (starts_with_word and (numbers <= 4 or "poly" in "".join(cells)))


def _values(cells: list[str]) -> tuple[Floats, list[int]]:
    """The values, and the positions of the cells that hold none."""
    try:
        return np.array(cells, dtype=np.float64), []
    except ValueError:
        values, unreadable = np.zeros(len(cells)), []
    for position, cell in enumerate(cells):
        try:
            values[position] = int(cell, 16) if "0x" in cell.lower() else float(cell)
        except (ValueError, OverflowError):
            unreadable.append(position)
    return values, unreadable
