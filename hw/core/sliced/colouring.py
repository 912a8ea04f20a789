"""Deal a code's columns to the slices, so that each row's edges fall on them evenly."""

import random

import numpy as np

from nbldpc.model import Code
from nbldpc.model.basics.arrays import Ints
from nbldpc.model.decoders.row_order import circulant_size

#: The search ends after this many moves for each row without a better colouring, or in all.
_PATIENCE_PER_ROW, _MOST_MOVES = 100, 150_000


def colour_columns(code: Code, slices: int) -> Ints:
    """The slice of each column. A quasi-cyclic code is dealt by block columns."""
    size = circulant_size(code)
    rows = [code.columns[code.row_edges(row)] // size for row in range(0, code.rows, size)]
    return np.repeat(_search(rows, code.n // size, slices), size)


def _search(rows: list[Ints], columns: int, slices: int) -> Ints:
    """Move columns out of the slices that a row overfills, until no row does.

    A row that cannot be mended at once gains weight until it can, at the cost of others. This is
    P. Morris's breakout method (1993). It draws only `random()`, which Python keeps the same.
    """
    draw = random.Random(0).random
    # The extra last row pads each column's list of rows, and weighs nothing.
    touching: list[list[int]] = [[] for _ in range(columns)]
    for number, row in enumerate(rows):
        for column in row.tolist():
            touching[column].append(number)
    longest = max(map(len, touching))
    touched = np.array([own + [len(rows)] * (longest - len(own)) for own in touching])
    weights = np.array([1] * len(rows) + [0])

    colours = np.arange(columns) % slices
    excess = np.zeros((len(rows) + 1, slices), dtype=int)
    for number, row in enumerate(rows):
        excess[number] = np.bincount(colours[row], minlength=slices) + len(row) // -slices
    lost = np.maximum(excess.max(axis=1), 0)
    best, least, improved = colours.copy(), lost.sum(), 0
    for move in range(_MOST_MOVES):
        if least == 0 or move - improved > _PATIENCE_PER_ROW * len(rows):
            break
        crowded = np.flatnonzero(lost)
        number = crowded[int(draw() * len(crowded))]
        movable = rows[number][excess[number, colours[rows[number]]] > 0]
        near, now = touched[movable], colours[movable]
        weight = weights[near]
        relief = (weight * (excess[near, now[:, None]] > 0)).sum(axis=1)
        change = (weight[:, :, None] * (excess[near] >= 0)).sum(axis=1) - relief[:, None]
        change[np.arange(len(now)), now] = 1
        if change.min() >= 0 and (change.min() > 0 or draw() < 0.1):
            weights[number] += 1
            continue
        choices = np.flatnonzero(change == change.min())
        which, colour = divmod(choices[int(draw() * len(choices))], slices)
        own = touching[movable[which]]
        excess[own, now[which]] -= 1
        excess[own, colour] += 1
        colours[movable[which]] = colour
        lost[own] = np.maximum(excess[own].max(axis=1), 0)
        if lost.sum() < least:
            best, least, improved = colours.copy(), lost.sum(), move
    return best
