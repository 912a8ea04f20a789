"""The local code: the checks that tie the views of one symbol together (Section III B)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import combinations
from typing import Literal, TypeAlias

import numpy as np

from ..algebra.field import Field
from ..basics.arrays import Ints
from ..basics.checked_calls import checked
from ..codes.code import Code
from .views import Expansion

#: `star` ties each view to the earliest views, as equation (4) does; `spread` evens out degrees.
LocalMatrix: TypeAlias = Literal["star", "spread"]


@dataclass(frozen=True, eq=False)
class LocalCode:
    """The simplex code that a symbol's views form, with a degree-3 parity-check matrix.

    `representation` has one row of view values for each symbol, and the `information` views
    determine the symbol.
    """

    subfield: Field
    representation: Ints
    information: tuple[int, ...]
    style: LocalMatrix = "star"

    @cached_property
    def matrix(self) -> Ints:
        """Shape (E - r/m, E): each row ties one more view to two that are already tied."""
        field, views = self.subfield, self.representation.shape[1]
        multiples = {
            field.mul[field.neg[scalar], self.representation[:, view]].tobytes(): (view, scalar)
            for view in range(views)
            for scalar in range(1, field.order)
        }

        @cache
        def checks_through(first: int, second: int) -> dict[int, Ints]:
            """The check through both views and each possible third, whose coefficient is 1."""
            found = {}
            for weight in range(1, field.order):
                weighted = field.mul[weight, self.representation[:, second]]
                total = field.add[self.representation[:, first], weighted]
                third, scalar = multiples[total.tobytes()]
                row = np.zeros(views, dtype=np.int64)
                row[[first, second, third]] = field.mul[field.inv[scalar], [1, weight, scalar]]
                found[third] = row
            return dict(sorted(found.items()))

        tied = list(self.information)
        rows: list[Ints] = []
        degree = np.zeros(views, dtype=np.int64)
        while len(tied) < views:
            done = set(tied)
            pairs = sorted(combinations(range(len(tied)), 2), key=lambda pair: pair[::-1])
            if self.style == "spread":
                load = degree[tied].tolist()
                pairs.sort(key=lambda pair: load[pair[0]] + load[pair[1]])
            view, row = next(
                (third, row)
                for first, second in pairs
                for third, row in checks_through(tied[first], tied[second]).items()
                if third not in done
            )
            tied.append(view)
            rows.append(row)
            degree += row != 0
        return np.array(rows, dtype=np.int64).reshape(-1, views)

    @cached_property
    def members(self) -> Ints:
        """Shape (checks, 3): the views in each local check."""
        return np.nonzero(self.matrix)[1].reshape(-1, 3)

    @cached_property
    def permutations(self) -> Ints:
        """Shape (checks, 3, p^m): the member's own value that the check sees as each value."""
        labels = np.take_along_axis(self.matrix, self.members, axis=1)
        values: Ints = self.subfield.mul[self.subfield.inv[labels]]
        return values

    @cached_property
    def symbols(self) -> Ints:
        """The symbol for each set of information-view values: one axis for each such view."""
        table = np.zeros((self.subfield.order,) * len(self.information), dtype=np.int64)
        table[tuple(self.representation[:, self.information].T)] = np.arange(table.size)
        return table


def information_views(expansion: Expansion, bit_basis: Sequence[int] = ()) -> tuple[int, ...]:
    """The first r/m independent views, taking first those that touch the fewest channel bits."""
    table = expansion.representation
    touched = np.count_nonzero(table[list(bit_basis)], axis=0)
    chosen: list[int] = []
    unresolved = table  # the symbols that the chosen views cannot tell from 0
    for view in np.argsort(touched, kind="stable").tolist():
        if unresolved[:, view].any():
            chosen.append(view)
            unresolved = unresolved[unresolved[:, view] == 0]
    return tuple(chosen)


def local_code_of(code: Code, subfield: int, style: LocalMatrix = "star") -> LocalCode:
    """The local code of each of `code`'s symbols over GF(`subfield`)."""
    basis = code.bit_basis if code.field.characteristic == 2 else ()
    return _local_code(Expansion(code.field, subfield), basis, style)


@cache
def _local_code(expansion: Expansion, basis: tuple[int, ...], style: LocalMatrix) -> LocalCode:
    information = information_views(expansion, basis)
    return LocalCode(expansion.subfield, expansion.representation, information, style)


@checked
def expand_code(code: Code, subfield: int, style: LocalMatrix = "star") -> Code:
    """The expanded graph, as a code over the subfield.

    View i of symbol v is column v·E + i, and subfield check j of row c is row c·E + j. The local
    checks follow, symbol by symbol.

    >>> import nbldpc
    >>> nbldpc.expand_code(nbldpc.Code.from_dense([[1, 2, 9]], field=16), 4).n  # 5 views each
    15
    """
    expansion = Expansion(code.field, subfield)
    views, local = expansion.views, local_code_of(code, subfield, style).matrix
    view, label = expansion.connect(code.labels)
    local_row, local_view = np.nonzero(local)
    symbol = np.arange(code.n)[:, None]
    rows = (
        code.edge_rows[:, None] * views + np.arange(views),
        code.rows * views + symbol * len(local) + local_row,
    )
    columns = (code.columns[:, None] * views + view, symbol * views + local_view)
    labels = (label, np.tile(local[local_row, local_view], code.n))
    return Code.from_edges(
        *(np.concatenate(parts, axis=None) for parts in (rows, columns, labels)),
        n=code.n * views,
        field=expansion.subfield,
        name=f"{code.name}-over-gf{subfield}",
    )
