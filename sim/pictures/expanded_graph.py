"""The expanded graph of a small code, drawn as the paper's Figures 1 and 2 draw it."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from nbldpc.model.basics.arrays import Floats
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import Code
from nbldpc.model.expansion.local_code import LocalMatrix, expand_code
from nbldpc.model.expansion.notation import element_names
from nbldpc.model.expansion.views import Expansion

from .figures import plain, save_figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: With more nodes in a row than this, nobody could follow the edges.
MAX_NODES = 100
_CHECK_LEVEL, _LOCAL_LEVEL, _ORIGINAL_LEVEL, _ORIGINAL_HEIGHT = 3.5, -2.2, 5.0, 1.6


@checked
def draw_expansion(
    code: Code,
    subfield: int,
    path: str | Path,
    *,
    local_matrix: LocalMatrix = "star",
    local_checks: bool = True,
) -> None:
    """Draw `code`'s graph in grey, and its expansion beneath, into a .png, .svg or .pdf file.

    Circles are variable nodes, squares regular checks and hexagons local checks. Edges that
    carry the label 1 are left unmarked.

    >>> import nbldpc
    >>> nbldpc.draw_expansion(nbldpc.Code.from_dense([[1, 2, 3]], field=4), 2, "graph.svg")
    """
    from matplotlib.figure import Figure

    views = Expansion(code.field, subfield).views
    if (widest := max(code.n, code.rows) * views) > MAX_NODES:
        raise InputError(
            f"the expanded graph has {widest} nodes in a row, and a drawing can show {MAX_NODES}; "
            "give a smaller code or a larger --subfield"
        )
    expanded = expand_code(code, subfield, local_matrix)
    width = max(code.n, code.rows) * (views + 1)
    figure = Figure(figsize=(max(5, 0.55 * width), 6), layout="constrained")
    axes = figure.add_subplot(title=plain(f"{code.name}: {code.field} over GF({subfield})"))
    axes.set_axis_off()

    def row(groups: int, size: int, level: float) -> Floats:
        """The positions of `groups` groups of `size` nodes, spread over the whole width."""
        offsets = np.arange(size) - (size - 1) / 2
        x = ((np.arange(groups)[:, None] + 0.5) * width / groups + offsets).ravel()
        return np.stack([x, np.full_like(x, level)], axis=1)

    symbols = row(code.n, 1, _ORIGINAL_LEVEL)
    checks = row(code.rows, 1, _ORIGINAL_LEVEL + _ORIGINAL_HEIGHT)
    _draw_edges(axes, code, symbols, checks, "α")
    _draw_nodes(axes, symbols, "o", "0.75", range(code.n))
    _draw_nodes(axes, checks, "s", "0.75", range(code.rows))

    variables, regular = row(code.n, views, 0), row(code.rows, views, _CHECK_LEVEL)
    each = (expanded.rows - len(regular)) // code.n if local_checks else 0
    local = row(code.n, each, _LOCAL_LEVEL)
    _draw_edges(axes, expanded, variables, np.vstack([regular, local]), "ω")
    _draw_nodes(axes, variables, "o", "white", range(views))
    _draw_nodes(axes, regular, "s", "white", range(views))
    _draw_nodes(axes, local, "H", "white", range(each))
    save_figure(figure, path)


def _draw_edges(axes: "Axes", code: Code, variables: Floats, checks: Floats, letter: str) -> None:
    """Draw the edges of the first `len(checks)` rows."""
    names = element_names(code.field, letter)
    for edge in range(code.row_start[len(checks)]):
        start, end = variables[code.columns[edge]], checks[code.edge_rows[edge]]
        axes.plot([start[0], end[0]], [start[1], end[1]], color="0.3", linewidth=0.8, zorder=1)
        if code.labels[edge] != 1:
            # Staggered, so that the labels of edges that cross do not meet.
            x, y = start + (0.3 + 0.13 * (code.edge_rows[edge] % 3)) * (end - start)
            box = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
            axes.text(x, y, names[code.labels[edge]], ha="center", va="center", bbox=box, zorder=2)


def _draw_nodes(axes: "Axes", positions: Floats, marker: str, color: str, numbers: range) -> None:
    x, y = positions.T
    axes.scatter(x, y, s=380, marker=marker, facecolor=color, edgecolor="black", zorder=3)
    for index, position in enumerate(positions):
        number = str(numbers[index % len(numbers)])
        axes.text(
            position[0], position[1], number, ha="center", va="center", size="small", zorder=4
        )
