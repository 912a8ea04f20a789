"""A word of a loadable core's program, on its way from a processor."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.loadable.loader import PROGRAM_STREAM
from ..core.serial.program_format import WORD_BITS
from ..pipeline.block import delay


class ProgramBuffer(wiring.Component):
    """While `idle`, take `data` for the `program`, on `write` or on `write_last`.

    It is idle once the last word is gone, and each of up to `frames` that were `sent` has `left`.
    So a word never waits for long, and a bus that waits for none cannot hang.
    """

    def __init__(self, *, frames: int) -> None:
        self._frames = frames
        flags = {name: In(1) for name in ("write", "write_last", "sent", "left")}
        ports = {"data": In(WORD_BITS), "idle": Out(1), "program": Out(PROGRAM_STREAM)}
        super().__init__(flags | ports)

    def elaborate(self, platform: object) -> Module:
        m, port, inside = Module(), self.program, Signal(range(self._frames + 1))
        m.d.sync += inside.eq(inside + self.sent - delay(m, self.left, reset=True))
        m.d.comb += self.idle.eq(~port.tvalid & (inside == 0))
        with m.If(~port.tvalid):
            m.d.sync += [port.tdata.eq(self.data), port.tlast.eq(self.write_last)]
            m.d.sync += port.tvalid.eq(self.write | self.write_last)
        with m.Elif(port.tready):
            m.d.sync += port.tvalid.eq(0)
        return m
