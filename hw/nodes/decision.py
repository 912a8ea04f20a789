"""The hard decision on a posterior."""

from functools import partial, reduce
from operator import xor

import numpy as np
from amaranth import Cat, Const, Module, Mux, Value
from amaranth.lib.wiring import In, Out

from ..pipeline.block import Block, delay, wire
from .costs import ARITHMETIC_LEVELS, look_up, shorten
from .geometry import Geometry
from .shapes import CostWires
from .variable_node import across_phases


class Decision(Block):
    """The most likely `symbol` of a `posterior`; a twin of `nbldpc.model.decoders.nodes.decide`.

    In a folded core the phases come in any order, each with its number `phase`. The result follows
    `latency` clocks after a symbol's last phase.
    """

    posterior: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec, fold = geometry.spec, geometry.fold
        degree = spec.code.field.degree
        super().__init__(
            {
                "i_valid": In(1),
                "phase": In(range(fold)),
                "posterior": In(spec.posterior_bits).array(geometry.entries),
                "symbol": Out(degree),
            }
        )
        m = self.m
        candidates = [
            # The lowest cost of a posterior is never above that of a message.
            [[shorten(self.posterior[e], spec.message_bits), Const(name, degree)] for e, name in n]
            for n in deciding_nodes(geometry)
        ]
        self.afford(1, [])
        best = self.reduce(candidates, partial(better, m), ARITHMETIC_LEVELS)
        if fold == 1:
            self.finish(self.symbol, reduce(xor, (name for _, name in self.afford(1, best))))
        else:
            ((cost, entry),) = self.stage(best)
            key = Cat(self.catch_up(self.phase, 0), entry[: (geometry.entries - 1).bit_length()])
            valid = delay(m, self.i_valid, self.latency, reset=True)
            position = across_phases(self, [Cat(key, cost)], valid, fold)[0][: len(key)]
            table = np.zeros((geometry.entries, 1 << len(self.phase)), dtype=int)
            table[:, :fold] = geometry.model_index.T
            self.finish(self.symbol, look_up(table.ravel().tolist(), position))


def better(m: Module, earlier: list[Value], later: list[Value]) -> list[Value]:
    """Of two candidates, each a cost and its name, the cheaper. A tie goes to the `earlier`."""
    wins = wire(m, later[0] < earlier[0], "wins")
    return [wire(m, Mux(wins, b, a), "best") for a, b in zip(earlier, later, strict=True)]


def deciding_nodes(geometry: Geometry) -> list[list[tuple[int, int]]]:
    """For each deciding node, its entries and what each adds to the symbol if it wins.

    A folded entry stands for another symbol in each phase, so it goes by its own number.
    """
    spec = geometry.spec
    if geometry.fold > 1:
        return [[(entry, entry) for entry in geometry.nodes[0]]]
    values = geometry.model_index[0] % spec.node_shape[1]
    if not spec.has_local_checks:
        return [list(enumerate(values.tolist()))]
    names = []
    for axis, view in enumerate(spec.local.information):
        alone = np.moveaxis(spec.local.symbols, axis, 0).reshape(spec.subfield, -1)[:, 0]
        names.append([(entry, int(alone[values[entry]])) for entry in geometry.nodes[view]])
    return names
