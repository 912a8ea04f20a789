"""Quasi-cyclic codes given as a table of shifts and a table of coefficients."""

from dataclasses import replace

import numpy as np

from nbldpc.model.basics.arrays import Ints
from nbldpc.model.basics.errors import InputError, located
from nbldpc.model.codes.code import check_size
from nbldpc.model.codes.construct import lift
from nbldpc.model.codes.puncturing import positions_text

from ..source import Caution, Note
from .raw_matrix import RawMatrix, Table
from .tokens import Tokens


def expand_tables(shifts: Table, coefficients: Table | None, size: int, note: Note) -> RawMatrix:
    """The matrix of circulants of `size`. A shift of -1 is a zero block."""
    present = shifts.cells != -1
    with located(shifts.origin):
        rows, n = (blocks * size for blocks in present.shape)
        check_size(rows=rows, n=n, edges=int(present.sum()) * size)
    blocks = shifts.entries(present)
    blocks.refuse(
        (blocks.numbers < 0) | (blocks.numbers > size),
        f"is no shift; give 0 to {size - 1}, or -1 for a zero block",
    )
    if full := np.count_nonzero(blocks.numbers == size):
        note(f"{shifts.origin}: read a shift of {size}, the circulants' size, as 0 ({full} in all)")
    # Without 4-cycles, one row and one column of shifts may be 0, but hardly more.
    if present.all() and (shifts.cells == 0).sum() >= max(present.size / 2, sum(present.shape)):
        cure = "write zero blocks as -1, or if this is H itself, leave out any line of sizes"
        note(Caution(f"{shifts.origin}: most shifts are 0, and none is -1; {cure}"))
    labels = replace(blocks, numbers=np.ones_like(blocks.numbers))
    if coefficients is not None:
        if coefficients.cells.shape != present.shape:
            raise InputError(
                f"{coefficients.origin}: has shape {coefficients.cells.shape}, but the shifts "
                f"have {present.shape}; give one coefficient for each shift"
            )
        for row, column in np.argwhere(~present & (coefficients.cells > 0))[:1]:
            raise coefficients.error(row, column, "belongs to a zero block; write 0 or -1")
        labels = replace(coefficients.entries(present), usual=("integer", "exponent"))
    edge_rows, columns = lift(blocks.rows, blocks.columns, blocks.numbers, size)
    return replace(
        labels,
        layout="qc",
        shape=(rows, n),
        rows=edge_rows,
        columns=columns,
        numbers=np.repeat(labels.numbers, size),
        lines=None if labels.lines is None else np.repeat(labels.lines, size),
    )


def looks_quasi_cyclic(tokens: Tokens) -> bool:
    """Whether a header line of 3 or 4 numbers is followed by one or two tables of its shape."""
    header, widths = tokens.values[: tokens.widths[0]].tolist(), set(tokens.widths[1:].tolist())
    if len(header) not in (3, 4) or min(header) < 1 or len(widths) != 1:
        return False
    if not widths <= set(header[:2]):
        return False
    cells = len(tokens) - len(header) - len(_puncturing(tokens, header))
    return cells in (header[0] * header[1], 2 * header[0] * header[1])


def _puncturing(tokens: Tokens, header: list[int]) -> Ints:
    """AFF3CT's last line, with 0 for each block column that is not sent; else nothing."""
    width, cells = int(tokens.widths[-1]), header[0] * header[1]
    last, tables = tokens.values[-width:], len(tokens) - len(header) - width
    # Under a single row of shifts, a line of coefficients looks the same.
    is_table = tables == width and ((tokens.values[-2 * width : -width] < 0) == (last == 0)).all()
    fits = width in header[:2] and tables in (cells, 2 * cells) and np.isin(last, (0, 1)).all()
    return last if fits and not is_table else last[:0]


def read_quasi_cyclic(tokens: Tokens) -> RawMatrix:
    """Read `block-columns block-rows size [q]`, the shifts, any coefficients and puncturing."""
    header = tokens.values[: tokens.widths[0]].tolist()
    if len(header) not in (3, 4) or min(header) < 1:
        raise tokens.error(
            0,
            "a quasi-cyclic file starts with its block columns, block rows, circulant size and, "
            "optionally, q; add that line, or give --circulant for a bare table of shifts",
        )
    width, height, size = header[:3]
    if set(tokens.widths[1:].tolist()) == {height}:  # The header gives the rows first.
        width, height = height, width
    tokens.check_size(0, n=width * size, rows=height * size)
    q = header[3] if len(header) == 4 else None
    sent = _puncturing(tokens, header)
    end = len(tokens) - len(sent)
    # A few numbers too many after the shifts are no table of coefficients that was cut short.
    count = 2 if (q or 2) > 2 or end - len(header) >= 1.5 * width * height else 1
    tokens.check_count(len(header) + count * width * height + len(sent), "quasi-cyclic")
    if not sent.all():
        punctured = positions_text(np.flatnonzero(np.repeat(sent == 0, size)))
        tokens.source.note(
            f"{tokens.source.name}: its last line punctures positions {punctured}, which H keeps; "
            f"for frames without them give --punctured {punctured}"
        )
    positions = np.arange(len(header), end).reshape(count, height, width)
    shifts, *rest = (
        Table(tokens.source.name, "qc", tokens.values[part], tokens.line_of(part[:, 0]), q=q)
        for part in positions
    )
    return expand_tables(shifts, rest[0] if rest else None, size, tokens.source.note)
