"""Projection and lift: between a symbol's costs and the costs of its views."""

from functools import partial

import numpy as np
from amaranth import Mux, Signal, Value
from amaranth.lib.wiring import In, Out

from ..pipeline.block import Block, assign, delay, flatten, phase_counter, wire
from .costs import Binary, coding_for, message_table
from .geometry import Geometry
from .shapes import CostWires, ViewWires

#: The views from which a projection counts as wide.
_WIDE = 16


def coset_network(geometry: Geometry) -> list[list[list[int]]]:
    """Layers of unions that build every view's cosets from the entries, sharing their parts.

    A node of each layer lists nodes of the layer before. The first layer reads the entries of an
    unfolded symbol, and the last has a node for each value of each view in phase 0. Splitting
    every coset along the same coordinates gives a butterfly, like a fast Walsh transform's.
    """
    spec = geometry.spec
    if spec.has_local_checks:
        return [[[entry] for entry in flatten(geometry.by_value)]]
    field, expansion = spec.code.field, spec.expansion
    by_digits = field.span(field.exp[: expansion.dimension], expansion.embedding)
    cosets = np.argsort(by_digits)[expansion.cosets[:: geometry.fold]]
    sets = [tuple(sorted(coset)) for coset in cosets.reshape(-1, cosets.shape[-1]).tolist()]
    layers = []
    while len(sets[0]) > 1:
        size = len(sets[0]) // spec.subfield
        parts: dict[tuple[int, ...], int] = {}
        layers.append(
            [
                [parts.setdefault(s[at : at + size], len(parts)) for at in range(0, len(s), size)]
                for s in sets
            ]
        )
        sets = list(parts)
    layers.append([[int(field.log[by_digits[digits]]) + 1] for (digits,) in sets])
    return layers[::-1]


def _inner_coding(geometry: Geometry) -> Binary:
    """A folded core holds a whole symbol to serve a few views: too wide for thermometers."""
    spec = geometry.spec
    return coding_for(spec) if geometry.fold == 1 else Binary(spec.message_bits)


class Projection(Block):
    """From a phase of message costs `i` to view costs `o`, in the check node's code.

    Phase f of the output holds the views f, f + fold, …. The last stage ends in the check node's
    input register. Its twin is `nbldpc.model.decoders.nodes.project`.
    """

    i: CostWires
    o: ViewWires

    def __init__(self, geometry: Geometry) -> None:
        spec = geometry.spec
        coding, inner = coding_for(spec), _inner_coding(geometry)
        super().__init__(
            {
                "valid": In(1),
                "i": In(spec.message_bits).array(geometry.entries),
                "o": Out(coding.width).array(geometry.views, spec.subfield),
            }
        )
        costs = self._gathered(geometry.fold) if geometry.fold > 1 else self.i
        # The wires of a wide butterfly take as long as one more level of logic.
        levels = (inner == coding) + (geometry.views >= _WIDE and not spec.has_local_checks)
        costs = [wire(self.m, inner.encode(cost)) for cost in self.afford(levels, costs)]
        for layer in coset_network(geometry):
            groups = [[costs[part] for part in node] for node in layer]
            costs = self.reduce(groups, partial(inner.min, self.m), inner.levels)
        if inner != coding:
            costs = [coding.encode(cost) for cost in self.afford(1, costs)]
        self.m.d.comb += assign(self.o, costs)

    def _gathered(self, fold: int) -> list[Value]:
        """Collect a symbol's phases, then turn its ring by one position on each clock.

        That turns the wiring of view 0 into that of view 1, and so on.
        """
        m = self.m
        history = [self.i[1:]]
        for _ in range(fold - 1):
            history.insert(0, delay(m, history[0]))
        arrived = flatten(list(zip(*history, strict=True)))
        zero, *ring = (Signal.like(self.i[0], name="held", reset_less=True) for _ in [0, *arrived])
        with m.If(phase_counter(m, self.valid, fold) == fold - 1):
            m.d.sync += assign([zero, ring], [self.i[0], arrived])
        with m.Else():
            m.d.sync += assign(ring, ring[1:] + ring[:1])
        self.latency += fold
        return [zero, *ring]


class Lift(Block):
    """From view costs `i`, in the check node's code, to a phase of the scaled message `o`.

    Phases arrive and leave last first, as the check node gives them. Its twin is
    `nbldpc.model.decoders.nodes.lift`, with the scale and the offset.
    """

    i: ViewWires
    o: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec = geometry.spec
        coding, inner = coding_for(spec), _inner_coding(geometry)
        super().__init__(
            {
                "valid": In(1),
                "i": In(coding.width).array(geometry.views, spec.subfield),
                "o": Out(spec.message_bits).array(geometry.entries),
            }
        )
        costs = flatten(self.i)
        if inner != coding:
            costs = self.stage([coding.decode(cost) for cost in costs])
        for layer in coset_network(geometry)[::-1]:
            askers: list[list[Value]] = [[] for _ in range(max(flatten(layer)) + 1)]
            for cost, node in zip(costs, layer, strict=True):
                for part in node:
                    askers[part].append(cost)
            costs = self.reduce(askers, partial(inner.max, self.m), inner.levels)
        if geometry.fold > 1:
            costs = self._scattered(self.afford(inner.levels, costs), inner, geometry.fold)
        table = message_table(spec)
        self.finish(self.o, [inner.decode(wire(self.m, c), table) for c in self.afford(2, costs)])

    def _scattered(self, asked: list[Value], coding: Binary, fold: int) -> list[Value]:
        """Keep the most that any phase asks in a turning ring, then hand it out phase by phase."""
        m = self.m
        phase = phase_counter(m, delay(m, self.valid, self.latency, reset=True), fold)
        most = [Signal(coding.width, name="most", reset_less=True) for _ in asked]
        turned = [most[0], most[-1], *most[1:-1]]
        first = phase == 0
        m.d.sync += [
            cost.eq(Mux(first | (old < new), new, old))
            for cost, old, new in zip(most, turned, asked, strict=True)
        ]
        zero, *ring = (Signal(coding.width, name="held", reset_less=True) for _ in asked)
        with m.If(delay(m, phase == fold - 1)):
            m.d.sync += assign([zero, ring], most)
        with m.Else():
            m.d.sync += [ring[p].eq(ring[p - 1]) for p in range(len(ring)) if p % fold]
        self.stage([])
        self.latency += fold
        return [zero, *ring[fold - 1 :: fold]]
