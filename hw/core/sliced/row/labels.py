"""Edge labels in a slice, which often meets only a few."""

from functools import reduce
from operator import xor

import numpy as np
from amaranth import Cat, Mux, Value
from amaranth.lib.wiring import In, Out

from nbldpc.hw.nodes.bounded import first_zero
from nbldpc.hw.nodes.costs import linear_map
from nbldpc.hw.nodes.geometry import Geometry
from nbldpc.hw.nodes.shapes import CostWires
from nbldpc.hw.pipeline.block import Block, chunks, wire
from nbldpc.hw.pipeline.words import selected
from nbldpc.model import Field
from nbldpc.model.basics.arrays import Ints

#: One multiplexer chooses among this many wirings.
_WAYS = 4


def label_choices(field: Field, labels: Ints) -> tuple[list[list[int]], Ints]:
    """The rotations that each multiplexer offers for these labels, and the `choice` for each.

    A few labels get a wiring each. More share a barrel shifter, which takes their logarithm.
    """
    powers = np.where(labels > 0, field.log[labels], 0)
    met = list(dict.fromkeys(powers[labels > 0].tolist()))
    if len(met) <= _WAYS:
        numbers = np.zeros(field.order, dtype=int)
        numbers[met] = range(len(met))
        return [met or [0]], numbers[powers]
    digits = chunks(range(max(met).bit_length()), (_WAYS - 1).bit_length())
    return [[digit << bits[0] for digit in range(1 << len(bits))] for bits in digits], powers


class LabelSwitch(Block):
    """From the message costs of x to those of label·x, or back if `inverse`.

    `wirings` and `choice` are from `label_choices`. Its twin is
    `nbldpc.model.decoders.nodes.permute`.
    """

    i: CostWires
    o: CostWires

    def __init__(self, geometry: Geometry, wirings: list[list[int]], *, inverse: bool) -> None:
        bits, zeros = geometry.spec.message_bits, geometry.zeros
        widths = [(len(ways) - 1).bit_length() for ways in wirings]
        costs = In(bits).array(geometry.entries)
        super().__init__({"i": costs, "choice": In(max(1, sum(widths))), "o": costs.flip()})
        rings = [Cat(self.i[:zeros]), Cat(self.i[zeros:])]
        choices = iter(self.choice)
        for ways, width in zip(wirings, widths, strict=True):
            rings = self.afford(2, rings)
            turns = [bits * (-way if inverse else way) for way in ways]
            options = [Cat(ring.rotate_left(turn) for ring in rings) for turn in turns]
            choice = [self.catch_up(next(choices), since=0) for _ in range(width)]
            chosen = wire(self.m, selected(options, choice), "turned")
            rings = [chosen[: bits * zeros], chosen[bits * zeros :]]
        self.m.d.comb += Cat(self.o).eq(self.stage(Cat(rings)))


class BestSymbol(Block):
    """The best symbol of the message `i`, times `label`: the edge's part of its row's syndrome."""

    i: CostWires

    def __init__(self, geometry: Geometry) -> None:
        field = geometry.spec.code.field
        costs = In(geometry.spec.message_bits).array(geometry.entries)
        super().__init__({"i": costs, "label": In(field.degree), "o": Out(field.degree)})
        symbol = self.stage(first_zero(self, geometry, self.i))
        self.port_times["label"] = self.latency
        self.finish(self.o, times(field, symbol, self.label))


def times(field: Field, symbol: Value, label: Value) -> Value:
    """The product of two elements, in logic. It is 0 if `label` is, even for an unknown symbol."""
    terms = (
        Mux(bit, scaled(field, symbol, 1 << position), 0) for position, bit in enumerate(label)
    )
    return reduce(xor, terms)


def scaled(field: Field, symbol: Value, factor: int) -> Value:
    """The product of an element and a constant."""
    return linear_map(
        field.mul[factor, 1 << np.arange(field.degree)].tolist(), symbol, field.degree
    )
