"""Frames and programs come on ports of their own. This keeps them in the order of their arrival."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.pipeline.block import delay


class FrameGate(wiring.Component):
    """Pass on the frames of `s_axis`, but let none begin while the gate is to `close`.

    It is `drained` once it is shut and each frame that began has `left`. What lies behind it holds
    at most `frames`.
    """

    def __init__(self, signature: wiring.Signature, *, frames: int) -> None:
        self._frames = frames
        flags = {"close": In(1), "left": In(1), "drained": Out(1)}
        super().__init__({"s_axis": In(signature), "m_axis": Out(signature)} | flags)

    def elaborate(self, platform: object) -> Module:
        m, source, sink = Module(), self.s_axis, self.m_axis
        is_open, within = Signal(), Signal()
        passes, moves = is_open | within, source.tvalid & source.tready
        wiring.connect(m, wiring.flipped(source), wiring.flipped(sink))
        m.d.comb += [sink.tvalid.eq(source.tvalid & passes), source.tready.eq(sink.tready & passes)]
        m.d.sync += is_open.eq(~self.close)
        with m.If(moves):
            m.d.sync += within.eq(~source.tlast)
        began, left = delay(m, [moves & ~within, self.left], reset=True)
        inside = Signal(range(self._frames + 1))
        m.d.sync += inside.eq(inside + began - left)
        m.d.comb += self.drained.eq(~is_open & ~began & (inside == 0))
        return m
