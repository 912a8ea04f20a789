"""The cost of a placement: wire length, with more weight on the arcs that limit the clock."""

from typing import NamedTuple

import numpy as np

from nbldpc.model.basics.arrays import Floats, Ints

from .circuit import CARRY_DELAY, Arcs, Circuit
from .compiling import compiled

#: A larger net costs as a star around its driver, which is quicker to update than its outline.
_LARGE_NET = 12
#: An arc's weight falls by e for each such share of the period that it has to spare.
_PATIENCE = 0.06
#: Arcs count as critical from here on, so that a stray path does not hide those just behind it.
_GOAL_QUANTILE = 0.998
#: The weight of a critical arc against that of plain wire, and how fast weights follow timing.
_URGENCY, _RATE = 10.0, 0.2


class Groups(NamedTuple):
    """Lists of numbers: list i is `items[starts[i] : starts[i + 1]]`."""

    starts: Ints
    items: Ints


class Edges(NamedTuple):
    """Groups of units. Each costs its weight times the half perimeter of its bounding box."""

    pins: Groups
    weights: Floats


def grouped(keys: Ints, items: Ints, count: int) -> Groups:
    """`items`, listed by their `keys`, which are below `count`."""
    starts = np.r_[0, np.cumsum(np.bincount(keys, minlength=count))]
    return Groups(starts.astype(np.int32), items[np.argsort(keys, kind="stable")].astype(np.int32))


class Wiring:
    """The nets of a circuit, and the weight that timing has so far put on each arc."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit, arcs = circuit, circuit.arcs
        #: The units at the two ends of each arc.
        self.ends = circuit.unit[np.stack([arcs.source, arcs.target], axis=1)]
        self._outer = self.ends[:, 0] != self.ends[:, 1]
        fanout = np.bincount(arcs.net)[arcs.net]
        large = fanout >= _LARGE_NET
        #: Each arc's share of its net's length: a tree of n points grows as √n.
        self.share: Floats = 1 / np.sqrt(fanout)
        self._star = np.where(large, self.share, 0)
        self.urgency = np.zeros(len(arcs.net))
        small = self._outer & ~large
        nets = np.unique(arcs.net[small], return_inverse=True)[1]
        pins = np.unique(nets[:, None] * circuit.size + self.ends[small])
        self._nets = grouped(*np.divmod(pins, circuit.size), count=nets.max() + 1)

    def edges(self) -> Edges:
        """The small nets, then the arcs that belong to large nets or are urgent."""
        weights = self._star + np.where(self.urgency > 0.05, self.urgency, 0)
        chosen = np.flatnonzero(self._outer & (weights > 0))
        starts, items = self._nets
        pins = Groups(
            np.r_[starts, starts[-1] + 2 + 2 * np.arange(len(chosen))].astype(np.int32),
            np.r_[items, self.ends[chosen].ravel()].astype(np.int32),
        )
        return Edges(pins, np.r_[np.maximum(1, 0.5 * np.sqrt(np.diff(starts))), weights[chosen]])

    def update(self, positions: Floats | Ints, strength: float = 1) -> float:
        """Shift weight to the arcs that are critical now, and return the period in ns."""
        sources, targets = positions[self.ends.T]
        apart = np.add(*np.abs(sources - targets).T, dtype=float)
        # Nanoseconds, fitted to routed cores. The first few tiles take slower wires.
        delays = np.where(self._outer, 0.58 + 0.058 * apart + 0.07 * np.minimum(apart, 4), 0.14)
        delays[self._circuit.arcs.carries] = CARRY_DELAY
        paths = _longest_paths(self._circuit.arcs, self._circuit.delay, delays)
        period = float(paths.max())
        goal = np.quantile(paths, _GOAL_QUANTILE)
        wanted = strength * _URGENCY * np.exp(np.minimum((paths / goal - 1) / _PATIENCE, 2.5))
        self.urgency += _RATE * (wanted - self.urgency)
        return period


@compiled
def _longest_paths(arcs: Arcs, cell_delays: Floats, delays: Floats) -> Floats:
    """The delay of the slowest path through each arc."""
    before, after = np.zeros(len(cell_delays)), np.zeros(len(cell_delays))
    for arc in range(len(delays)):
        source, target = arcs.source[arc], arcs.target[arc]
        if not arcs.ends[arc]:
            arrival = before[source] + cell_delays[source] + delays[arc]
            before[target] = max(before[target], arrival)
    paths = np.empty(len(delays))
    for arc in range(len(delays) - 1, -1, -1):
        source, target = arcs.source[arc], arcs.target[arc]
        rest = cell_delays[source] + delays[arc] + (0.0 if arcs.ends[arc] else after[target])
        after[source] = max(after[source], rest)
        paths[arc] = before[source] + rest
    return paths
