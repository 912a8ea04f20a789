"""What an encoder needs to know of a quasi-cyclic code.

The parity symbols cancel the syndrome of the message. Shifting a syndrome within each layer
shifts that parity within each block, so one response for each layer stands for the whole inverse
of H's parity columns. Li, Chen, Zeng, Lin and Fong, "Efficient Encoding of Quasi-Cyclic
Low-Density Parity-Check Codes", encode in two such stages too.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from math import gcd
from typing import NamedTuple

import numpy as np

from nbldpc.model import Code, Encoder
from nbldpc.model.basics.arrays import Ints
from nbldpc.model.basics.options import divisors

#: The most bits in a syndrome, and the most XOR inputs that find the parity: about 15,000 LUT4.
MAX_SYNDROME_BITS, MAX_TERMS = 8192, 32_768


class Diagonal(NamedTuple):
    """Row t of `layer` has `label` in column (t + `shift`) mod Z of the block column `block`."""

    layer: int
    block: int
    shift: int
    label: int


@dataclass(frozen=True, eq=False)
class CirculantPlan:
    """Parity vectors hold the symbols at `encoder.parity`, in order.

    From zeros, Z steps find the parity. Step t is `shifted`, and then adds each of `responses`
    times symbol t of its layer's syndrome.
    """

    encoder: Encoder
    size: int
    diagonals: tuple[Diagonal, ...]
    #: For each position of a parity vector, the position that a shift moves into it, or -1.
    sources: Ints
    #: For each position that a shift moves onto a message symbol, the parity that stands in for it.
    feedback: dict[int, Ints]
    responses: Ints

    def shifted(self, parity: Ints) -> Ints:
        """The parity, along the last axis, of the syndrome that is shifted down by one."""
        result = np.where(self.sources >= 0, parity[..., self.sources], 0)
        for position, vector in self.feedback.items():
            result ^= self.encoder.code.field.mul[parity[..., position, None], vector]
        return result


@lru_cache(maxsize=16)
def plan_circulants(encoder: Encoder) -> CirculantPlan | None:
    """The plan for the code's largest circulants, if it has any and they make a small encoder."""
    code, parity = encoder.code, encoder.parity
    if code.rows * code.field.degree > MAX_SYNDROME_BITS or not encoder.k:
        return None
    sizes = divisors(gcd(code.rows, code.n))[:0:-1]
    found = ((size, *form) for size in sizes if (form := _circulant_form(code, size)))
    size, scaled, diagonals = next(found, (0, code, ()))
    # Redundant rows leave a choice of responses, and only an odd size is sure to offer one.
    if not size or (len(parity) < code.rows and size % 2 == 0):
        return None
    positions = np.full(code.n, -1)
    positions[parity] = np.arange(len(parity))
    above, below = (parity - parity % size + (parity + step) % size for step in (1, -1))
    leaving = np.flatnonzero(positions[below] < 0)
    if (code.rows // size + len(leaving)) * len(parity) * code.field.degree > MAX_TERMS:
        return None
    messages = encoder.information == below[leaving, None]
    feedback = dict(zip(leaving.tolist(), encoder.encode(messages)[:, parity], strict=True))
    solutions = _unit_solutions(scaled, parity).reshape(-1, size, len(parity))
    plan = CirculantPlan(encoder, size, diagonals, positions[above], feedback, solutions[:, -1])
    if len(parity) == code.rows:
        return plan
    # The solutions do not commute with the shift, but their mean over all shifts does (Maschke).
    mean = np.zeros_like(plan.responses)
    for shift in reversed(range(size)):
        mean = plan.shifted(mean) ^ solutions[:, shift - 1]
    return replace(plan, responses=mean)


def _circulant_form(code: Code, size: int) -> tuple[Code, tuple[Diagonal, ...]] | None:
    """H with its rows scaled so that each diagonal has one label, if that can be done.

    Labels that grow by a fixed factor along every diagonal, as in `qc-837-gf32`, scale away.
    """
    rows, field, shape = code.edge_rows, code.field, (code.rows // size, code.n // size, size)
    keys = np.ravel_multi_index(
        (rows // size, code.columns // size, (code.columns - rows) % size), shape
    )
    distinct, first, which = np.unique(keys, return_index=True, return_inverse=True)
    if len(distinct) * size != code.edges:
        return None
    leading = np.lexsort((keys, rows))[code.row_start[:-1]]
    labels = field.mul[code.labels, field.inv[code.labels[leading]][rows]]
    if (labels != labels[first][which]).any():
        return None
    table = np.stack([*np.unravel_index(distinct, shape), labels[first]], axis=1)
    return replace(code, labels=labels), tuple(Diagonal(*row) for row in table.tolist())


def _unit_solutions(code: Code, parity: Ints) -> Ints:
    """A (rows, parity) matrix that takes each syndrome that can occur to its parity.

    It comes from the code [I | H's parity columns], whose messages are syndromes.
    """
    kept, unit = np.isin(code.columns, parity), np.arange(code.rows)
    solver = Encoder(
        Code.from_edges(
            np.r_[unit, code.edge_rows[kept]],
            np.r_[unit, code.rows + np.searchsorted(parity, code.columns[kept])],
            np.r_[np.ones_like(unit), code.labels[kept]],
            n=code.rows + len(parity),
            field=code.field,
        )
    )
    solutions = np.zeros((code.rows, len(parity)), dtype=np.int64)
    solutions[solver.information] = solver.parity_matrix()[-len(parity) :].T
    return solutions
