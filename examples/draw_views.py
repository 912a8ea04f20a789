"""Draw the five views of a GF(16) symbol: `python examples/draw_views.py docs/views.png`."""

import sys

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from nbldpc.model import Expansion, Field

SYMBOL = 11
COLOURS = ("#e8e8e8", "#9ecae1", "#fdd0a2", "#a1d99b")


def draw_views(path: str) -> None:
    """One panel for each view, with the symbols that share a value of it in one row."""
    expansion = Expansion(Field(16), 4)
    figure = Figure(figsize=(9, 2.1), layout="constrained")
    for i, axes in enumerate(figure.subplots(1, expansion.views)):
        for value, coset in enumerate(expansion.cosets[i]):
            axes.axhspan(value - 0.45, value + 0.45, color=COLOURS[value], linewidth=0)
            for position, symbol in enumerate(coset):
                axes.text(position, value, str(symbol), ha="center", va="center")
                if symbol == SYMBOL:
                    axes.add_patch(Circle((position, value), 0.42, fill=False, linewidth=1.5))
        title = f"view {i} is {expansion.view(i)[SYMBOL]}"
        axes.set(title=title, xlim=(-0.5, 3.5), ylim=(3.5, -0.5), aspect="equal", frame_on=False)
        axes.set(xticks=[], yticks=np.arange(4), ylabel="" if i else "value of the view")
        axes.tick_params(length=0)
    figure.savefig(path, dpi=100)


if __name__ == "__main__":
    draw_views(sys.argv[1])
