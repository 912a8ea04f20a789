"""Choose labels, and circulant shifts, so that few short cycles fail the full-rank condition.

A cycle of the base graph survives lifting by circulants of size Z when the alternating sum of its
shifts is 0 mod Z. It fails the condition when that of its label exponents is 0 mod q - 1 too (in
characteristic 2). With Z = 1 every cycle survives, which is the plain labelling problem.
"""

from dataclasses import dataclass

import numpy as np

from ..basics.arrays import Ints
from .code import Code
from .cycles import alternating_sum, short_cycles, singular_exponent

_LONGEST = 16
#: The search ends after this many moves in which the bad cycles fall by less than 5%.
_PATIENCE = 3000
#: A cycle weighs this many times more than one that is two edges longer.
_SHORTER = 1000.0


@dataclass
class _Cycles:
    """The cycles of one length, with their running sums and an index by edge."""

    edges: Ints
    shift_sums: Ints
    exponent_sums: Ints
    positions: Ints
    start: Ints

    def through(self, edge: int) -> tuple[Ints, Ints]:
        """The cycles through an edge, and its sign in each."""
        positions = self.positions[self.start[edge] : self.start[edge + 1]]
        return positions // self.edges.shape[1], 1 - 2 * (positions % 2)


def choose_labels(base: Code, rng: np.random.Generator, *, size: int = 1) -> tuple[Ints, Ints]:
    """A shift below `size` and a label for each edge of `base`, whose own labels are ignored.

    From a random start, each edge on a bad cycle in turn takes the best pair, given the others.
    """
    period = base.q - 1
    shifts, exponents = rng.integers(size, size=base.edges), rng.integers(period, size=base.edges)
    groups = _gather(base, shifts, exponents, size) if size * period > 1 else []
    fewest, moves = np.inf, 0
    while groups:
        suspects = []
        for group in groups:
            bad = group.shift_sums % size == 0
            if size == 1 or group.edges.shape[1] > 4:
                bad &= group.exponent_sums % period == 0
            suspects.append(group.edges[bad].ravel())
        remaining = sum(len(edges) / _SHORTER**rank for rank, edges in enumerate(suspects))
        if remaining < 0.95 * fewest:
            fewest, moves = remaining, 0
        if not remaining or moves > _PATIENCE:
            break
        for edge in rng.permutation(np.unique(np.concatenate(suspects))).tolist():
            moves += 1
            cost = np.zeros((size, period))
            touched = [(group, *group.through(edge)) for group in groups]
            for group, cycles, signs in touched:
                shift = (shifts[edge] - signs * group.shift_sums[cycles]) % size
                exponent = (exponents[edge] - signs * group.exponent_sums[cycles]) % period
                failing = np.bincount(shift * period + exponent, minlength=size * period)
                cost = cost * _SHORTER + failing.reshape(size, period)
                if group.edges.shape[1] == 4:  # A 4-cycle harms whatever its labels.
                    cost += np.bincount(shift, minlength=size)[:, None]
            best = np.flatnonzero(cost == cost.min())
            new_shift, new_exponent = divmod(int(best[rng.integers(len(best))]), period)
            for group, cycles, signs in touched:
                group.shift_sums[cycles] += signs * (new_shift - shifts[edge])
                group.exponent_sums[cycles] += signs * (new_exponent - exponents[edge])
            shifts[edge], exponents[edge] = new_shift, new_exponent
    return shifts, base.field.power(exponents)


def _gather(base: Code, shifts: Ints, exponents: Ints, size: int) -> list[_Cycles]:
    """The shortest cycles, up to the length at which an edge is on too many to mend them all."""
    groups: list[_Cycles] = []
    for cycles in short_cycles(base, _LONGEST):
        if not len(cycles):
            continue
        sums = alternating_sum(exponents, cycles) - singular_exponent(base, cycles.shape[1])
        start = np.cumsum(np.append(0, np.bincount(cycles.ravel(), minlength=base.edges)))
        positions = np.argsort(cycles.ravel(), kind="stable")
        groups.append(_Cycles(cycles, alternating_sum(shifts, cycles), sums, positions, start))
        if len(groups) == 3 or cycles.size > base.edges * size * (base.q - 1):
            break
    return groups
