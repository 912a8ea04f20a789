"""Count each frame's iterations, decide when it stops, and put the frames back in order."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.pipeline.block import delay
from nbldpc.hw.pipeline.memory import READ_LATENCY, Ram

from ..parameters import ITERATION_BITS
from .capacity import Capacity
from .scheduler import notice_signature


class Outcomes(wiring.Component):
    """Turn each `verdict` into `restarted` or `stopped`, `LATENCY` clocks later.

    A frame's `header` comes when it is `admitted`, and `satisfied` with each verdict. `o` gives the
    headers of stopped frames in their first order, with their outcomes and output `slot`.
    """

    LATENCY = READ_LATENCY + 2

    def __init__(self, capacity: Capacity, header: data.StructLayout) -> None:
        self._capacity, notice = capacity, notice_signature(capacity)
        super().__init__(
            {
                "admitted": In(notice),
                "header": In(header),
                "verdict": In(notice),
                "satisfied": In(1),
                "restarted": Out(notice),
                "stopped": Out(notice),
                "o": Out(stream.Signature(header)),
                "slot": Out(range(capacity.output_slots)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, capacity, slots = Module(), self._capacity, self._capacity.output_slots
        token, bits = self.verdict.token, len(self.slot)
        headers = Ram(m, "headers", widths=[len(self.header.as_value())], depth=slots)
        limits = Ram(m, "limits", widths=[ITERATION_BITS], depth=capacity.places)
        counts = Ram(m, "counts", widths=[ITERATION_BITS], depth=capacity.places)
        results = Ram(m, "results", widths=[ITERATION_BITS, 1], depth=slots)
        new = self.admitted
        headers.write(new.token.ticket, self.header.as_value(), enable=new.valid)
        limits.write(new.token.place, self.header.iterations, enable=new.valid)

        (limit,), (earlier,) = limits.read(token.place), counts.read(token.place)
        read = data.View(capacity.token, delay(m, token.as_value(), READ_LATENCY))
        count, limit = delay(
            m, [Mux(read.fresh, ~read.silent, earlier + 1)[:ITERATION_BITS], limit]
        )
        satisfied = delay(m, self.satisfied, READ_LATENCY + 1)
        whole = delay(m, read.step == 0)  # the iteration has ended, and not only a layer
        stop, count, satisfied = delay(m, [satisfied | whole & (count == limit), count, satisfied])
        valid = delay(m, self.verdict.valid, self.LATENCY, reset=True)
        token = data.View(capacity.token, delay(m, read.as_value(), 2))
        whole = delay(m, whole)
        counts.write(token.place, count, enable=valid & whole)
        # A frame that has never violated a row was a codeword before its first iteration.
        results.write(token.ticket, [Mux(token.clean, 0, count), satisfied], enable=valid & stop)
        m.d.comb += [self.stopped.valid.eq(valid & stop), self.stopped.token.eq(token)]
        m.d.comb += [self.restarted.valid.eq(valid & ~stop), self.restarted.token.eq(token)]
        with m.If(whole):
            m.d.comb += [self.restarted.token[flag].eq(0) for flag in ("fresh", "silent", "clean")]

        done, taken = Signal(slots), self.o.valid & self.o.ready
        for slot in range(slots):
            with m.If(taken & (self.slot == slot)):
                m.d.sync += done[slot].eq(0)
            with m.If(self.stopped.valid & (token.ticket[:bits] == slot)):
                m.d.sync += done[slot].eq(1)
        found = done.bit_select(self.slot, 1)
        for _ in range(READ_LATENCY):
            found = delay(m, found & ~taken, reset=True)
        m.d.sync += self.slot.eq(self.slot + taken)
        iterations, converged = results.read(self.slot)
        header = data.View(self.header.shape(), *headers.read(self.slot))
        m.d.comb += [
            self.o.valid.eq(found),
            self.o.payload.eq(header),
            self.o.payload.iterations.eq(iterations),
            self.o.payload.converged.eq(converged & header.converged),
        ]
        return m
