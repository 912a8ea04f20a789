"""Notice a frame that says too little to determine a codeword."""

from collections.abc import Sequence

from amaranth import Array, Mux, Signal
from amaranth.lib.wiring import In, Out

from nbldpc.model import DecoderSpec

from ..pipeline.block import Block, delay
from .costs import population


class ErasureCheck(Block):
    """Count a frame's `known` bits, `width` of them on each `valid` clock, up to its `last`.

    A bit is known if its LLR is not zero; `CostInput` says which of a symbol's are. `code` comes
    with `last`, and numbers one of `decoders`. `latency` clocks later `done` is set for a clock,
    and `erased` holds the verdict until the next. Frames may follow each other at once. Its twin
    is `nbldpc.model.decoders.inputs.erased_frames`.

    With `longest`, a frame is of any code of up to so many bits, and the port `needed` gives k·r.
    """

    def __init__(self, decoders: Sequence[DecoderSpec], *, width: int, longest: int = 0) -> None:
        inputs = {"valid": In(1), "last": In(1), "code": In(range(len(decoders)))}
        if longest:
            inputs["needed"] = In(range(longest + 1))
        super().__init__(inputs | {"known": In(1).array(width), "done": Out(1), "erased": Out(1)})
        m = self.m
        count = self.stage(population(self, self.stage(self.known)))
        valid = delay(m, self.valid, self.latency, reset=True)
        total = Signal(range(max(longest, *(spec.code.frame_bits for spec in decoders)) + 1))
        ended = delay(m, valid & self.catch_up(self.last, since=0), reset=True)
        m.d.sync += total.eq(Mux(ended, 0, total) + Mux(valid, count, 0))
        self.stage([])
        needed = Array(spec.known_bits_needed for spec in decoders)
        too_few = total < (self.needed if longest else needed[self.catch_up(self.code, since=0)])
        with m.If(ended):
            m.d.sync += self.erased.eq(too_few)
        m.d.sync += self.done.eq(ended)
        self.stage([])
