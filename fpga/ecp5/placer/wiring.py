"""The cost of a placement: wire length, with more weight on the arcs that limit the clock."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nbldpc.model.basics.arrays import Floats, Ints

from .cells import THROUGH
from .circuit import Arcs, Circuit
from .compiling import compiled, inlined

#: A larger net costs as a star around its driver, which is quicker to update than its outline.
_LARGE_NET = 12
#: An arc's weight falls by e for each such share of the period that it has to spare.
_PATIENCE = 0.06
#: Arcs count as critical from here on, so that a stray path does not hide those just behind it.
_GOAL_QUANTILE = 0.998
#: The weight of a critical arc against that of plain wire, and how fast weights follow timing.
_URGENCY, _RATE = 10.0, 0.2
#: The critical arcs of a clock that has time to spare weigh less, down to this share.
_LEAST_SHARE = 0.3
#: The delay of what is no path of the clock in question.
_NO_PATH = -1e6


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
    """The nets of a circuit, and the weight that timing has so far put on each arc.

    `rates` says how fast each clock should be, by its wire; a clock that it lacks counts as 1.
    """

    def __init__(self, circuit: Circuit, rates: Mapping[int, float] | None = None) -> None:
        self._circuit, arcs = circuit, circuit.arcs
        clocks = np.intersect1d(arcs.launch[arcs.launch >= 0], arcs.capture).tolist()
        self._rates = {clock: (rates or {}).get(clock, 1.0) for clock in clocks}
        #: The units at the two ends of each arc.
        self.ends = np.tile(circuit.unit, 2)[np.stack([arcs.source, arcs.target], axis=1)]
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
        self._nets = grouped(*np.divmod(pins, circuit.size), count=nets.max(initial=-1) + 1)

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
        """Shift weight to the arcs that are critical now. Return the worst of period × rate."""
        sources, targets = positions[self.ends.T]
        apart = np.add(*np.abs(sources - targets).T, dtype=float)
        # Nanoseconds, fitted to routed cores. The first few tiles take slower wires.
        wires = np.where(self._outer, 0.58 + 0.058 * apart + 0.07 * np.minimum(apart, 4), 0.14)
        arcs, nodes = self._circuit.arcs, 2 * len(self._circuit.cells)
        delays = arcs.delay + np.where(arcs.direct, 0, wires)
        # As in nextpnr, a path from one clock to another is not timed.
        paths = [rate * _longest_paths(arcs, delays, c, nodes) for c, rate in self._rates.items()]
        paths = [slowest for slowest in paths if (slowest > 0).any()]
        goals = [np.quantile(slowest[slowest > 0], _GOAL_QUANTILE) for slowest in paths]
        wanted = np.zeros_like(delays)
        for slowest, goal in zip(paths, goals, strict=True):
            need = strength * _URGENCY * max((goal / max(goals)) ** 2, _LEAST_SHARE)
            lateness = np.clip((slowest / goal - 1) / _PATIENCE, -20, 2.5)
            wanted = np.maximum(wanted, need * np.exp(lateness))
        self.urgency += _RATE * (wanted - self.urgency)
        return max((float(slowest.max()) for slowest in paths), default=0.0)


@compiled
def _longest_paths(arcs: Arcs, delays: Floats, clock: int, nodes: int) -> Floats:
    """The delay of the slowest path of `clock` through each arc; negative if there is none."""
    before, after = np.full(nodes, _NO_PATH), np.full(nodes, _NO_PATH)
    paths = np.empty(len(delays))
    for arc in range(len(delays)):
        paths[arc] = _beyond(arcs.launch[arc], clock, before[arcs.source[arc]])
        if arcs.capture[arc] == THROUGH:
            before[arcs.target[arc]] = max(before[arcs.target[arc]], paths[arc] + delays[arc])
    for arc in range(len(delays) - 1, -1, -1):
        rest = delays[arc] + _beyond(arcs.capture[arc], clock, after[arcs.target[arc]])
        after[arcs.source[arc]] = max(after[arcs.source[arc]], rest)
        paths[arc] += rest
    return paths


@inlined
def _beyond(end: int, clock: int, onwards: float) -> float:
    """What lies beyond one end of an arc, on a path of `clock`."""
    return onwards if end == THROUGH else 0.0 if end == clock else _NO_PATH
