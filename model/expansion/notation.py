"""An expansion in the paper's notation: its Tables I and II, and its local matrix (4)."""

from typing import TypedDict

from ..algebra.field import Field
from ..basics.arrays import Ints
from ..codes.code import Code
from ..codes.cycles import fails_full_rank, short_cycles
from .local_code import LocalCode, LocalMatrix, local_code_of
from .views import Expansion

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")


def element_names(field: Field, letter: str) -> list[str]:
    """Each element as a power of `letter`; a prime field's elements are plain numbers.

    >>> element_names(Field(4), "ω")
    ['0', '1', 'ω', 'ω²']
    """
    if field.degree == 1:
        return [str(element) for element in range(field.order)]
    short = {-1: "0", 0: "1", 1: letter}
    return [short.get(k, letter + str(k).translate(_SUPERSCRIPTS)) for k in field.log.tolist()]


def local_cycles(local: LocalCode) -> list[dict[str, int]]:
    """The local matrix's 4- and 6-cycles, and how many of them fail the full-rank condition."""
    found: list[Ints] = []
    counts = [{"length": length, "cycles": 0, "not_full_rank": 0} for length in (4, 6)]
    if len(local.matrix):
        graph = Code.from_dense(local.matrix, field=local.subfield)
        found += short_cycles(graph, 6)
        counts = counts[: len(found)]  # never report 0 for a length that was not searched
        for count, cycles in zip(counts, found, strict=True):
            count["cycles"] = len(cycles)
            count["not_full_rank"] = int(fails_full_rank(graph, cycles).sum())
    return counts


class ExpansionReport(TypedDict):
    """What `nbldpc expand --json` prints."""

    q: int
    subfield: int
    views: int
    information_views: list[int]
    quotient_groups: list[list[list[int]]]
    representation: list[list[int]]
    local_matrix: list[list[int]]
    local_cycles: list[dict[str, int]]
    variable_nodes: int
    regular_checks: int
    local_checks: int


def describe_expansion(code: Code, subfield: int, style: LocalMatrix = "star") -> ExpansionReport:
    """The expansion of `code` over GF(`subfield`) as JSON values.

    Elements are polynomial integers. `quotient_groups[i][a]` lists the symbols whose view i has
    value a, and `representation[x]` lists the views of symbol x.
    """
    expansion, local = Expansion(code.field, subfield), local_code_of(code, subfield, style)
    return {
        "q": code.q,
        "subfield": subfield,
        "views": expansion.views,
        "information_views": list(local.information),
        "quotient_groups": expansion.cosets.tolist(),
        "representation": expansion.representation.tolist(),
        "local_matrix": local.matrix.tolist(),
        "local_cycles": local_cycles(local),
        "variable_nodes": code.n * expansion.views,
        "regular_checks": code.rows * expansion.views,
        "local_checks": code.n * len(local.matrix),
    }
