"""Operations in one iteration, as Tables III and IV of the paper count them.

V. B. Wijekoon, E. Viterbo and Y. Hong, "Decoding of NB-LDPC codes over Subfields", Section VI.
The counts are those of the `checks` local code with forward-backward check nodes. The tables'
rows for the original graph are the case m = r, where there is one view and no local check.
"""

from typing import NamedTuple

import numpy as np

from ..algebra.field import Field
from ..basics.arrays import Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..codes.code import Code
from .views import Expansion

#: The paper has no counts for max-log and EMS.
COUNTED_ALGORITHMS = ("qspa", "fft-qspa", "min-max")


class OperationCounts(NamedTuple):
    """Subtractions count as additions, and divisions as multiplications."""

    comparisons: int
    additions: int
    multiplications: int
    lookups: int


@checked
def operation_counts(code: Code, subfield: int, algorithm: str) -> OperationCounts:
    """The operations that one iteration of `algorithm` over GF(`subfield`) takes on `code`.

    >>> code = Code.from_dense([[1, 2, 9]], field=Field(16))
    >>> [operation_counts(code, order, "min-max").comparisons for order in (16, 4)]
    [2576, 2152]
    """
    parts = counts_by_node(code, subfield, algorithm).values()
    return OperationCounts(*map(sum, zip(*parts, strict=True)))


def counts_by_node(code: Code, subfield: int, algorithm: str) -> dict[str, OperationCounts]:
    """`operation_counts`, split into check nodes (Table III) and the two parts of Table IV."""
    if algorithm not in COUNTED_ALGORITHMS:
        raise InputError(
            f"the paper counts no operations for {algorithm!r}; "
            f"choose --algorithm from {', '.join(COUNTED_ALGORITHMS)}"
        )
    if code.field.characteristic != 2:
        raise InputError(f"the paper's counts do not cover {code.field}; use a code over GF(2^r)")
    expansion = Expansion(code.field, subfield)
    views, field = expansion.views, expansion.subfield
    local_checks = code.n * (views - expansion.dimension)
    edges = views * code.edges + 3 * local_checks  # equation (9), summed over the nodes
    decisions = code.n * expansion.dimension
    if algorithm == "min-max":
        variable = OperationCounts((edges + decisions) * subfield, 3 * edges * subfield, 0, 0)
    else:
        variable = OperationCounts(decisions * (subfield - 1), 2 * edges * subfield, 0, 0)
    return {
        "check_nodes": _check_nodes(algorithm, field, code.row_degrees, copies=views),
        "variable_nodes": variable,
        "local_checks": _check_nodes(algorithm, field, np.array([3]), copies=local_checks),
    }


def _check_nodes(algorithm: str, field: Field, degrees: Ints, *, copies: int) -> OperationCounts:
    size = field.order
    busy = degrees[degrees > 1]  # a lighter check computes nothing; the formulas would go negative
    values, checks = copies * size * int(busy.sum()), copies * size * len(busy)
    if algorithm == "fft-qspa":
        return OperationCounts(0, 2 * values * field.degree, 2 * values - checks, 2 * values)
    convolved = 3 * values - 4 * checks
    if algorithm == "min-max":
        return OperationCounts(convolved * (2 * size - 1), 0, 0, 0)
    max_stars = convolved * (size - 1)
    return OperationCounts(max_stars, convolved * (3 * size - 2), 0, max_stars)
