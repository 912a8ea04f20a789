"""Barrel shifters: edge labels, and the circulant shifts between lanes."""

from amaranth import Module, Mux, Value
from amaranth.lib.wiring import In, Out

from ..pipeline.block import Block, assign, wire
from .geometry import Geometry
from .shapes import CostWires


class Rotator(Block):
    """Rotate rings of words: position p of each ring moves to p + `direction` × `amount`.

    `i` and `o` hold the rings, of the given `sizes`, one after another. Each bit of `amount`
    counts as `levels` of logic.
    """

    def __init__(
        self, sizes: list[int], *, width: int, amount_bits: int, direction: int, levels: float = 1
    ) -> None:
        words = sum(sizes)
        super().__init__(
            {"i": In(width).array(words), "amount": In(amount_bits), "o": Out(width).array(words)}
        )
        rings: list[list[Value]] = []
        for size in sizes:
            start = sum(map(len, rings))
            rings.append(self.i[start : start + size])
        for bit in range(amount_bits):
            rings = self.afford(levels, rings)
            select = self.catch_up(self.amount[bit], since=0)
            rings = [self._turn(ring, select, direction << bit) for ring in rings]
        self.finish(self.o, rings)

    def _turn(self, ring: list[Value], select: Value, step: int) -> list[Value]:
        if step % len(ring) == 0:
            return ring
        return [
            wire(self.m, Mux(select, ring[(position - step) % len(ring)], word), "turned")
            for position, word in enumerate(ring)
        ]


class EdgePermutation(Rotator):
    """From the message costs of x to those of α^`amount`·x, or back if `inverse`.

    Its twin is `nbldpc.model.decoders.nodes.permute`. In a folded core, `Geometry.edge_start`
    gives the amount for each phase.
    """

    i: CostWires
    o: CostWires

    def __init__(self, geometry: Geometry, *, inverse: bool = False) -> None:
        super().__init__(
            [geometry.zeros, geometry.ring],
            width=geometry.spec.message_bits,
            amount_bits=geometry.rotation_bits,
            direction=-1 if inverse else 1,
        )


def rotate_lanes(
    m: Module, name: str, words: list[Value], amount: Value, direction: int
) -> tuple[list[Value], int]:
    """Rotate one word for each lane; return the words and the clocks that it takes."""
    if len(words) == 1:
        return words, 0
    # Wires between lanes are long, so a stage gets only two multiplexers.
    m.submodules[name] = rotator = Rotator(
        [len(words)], width=len(words[0]), amount_bits=len(amount), direction=direction, levels=2
    )
    m.d.comb += assign([rotator.i, rotator.amount], [words, amount])
    return rotator.o, rotator.latency
