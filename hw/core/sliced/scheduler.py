"""Give frames their places, and the pipeline to whichever frame has a burst ready."""

from typing import NamedTuple

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.pipeline.fifo import Queue, SkidBuffer

from .capacity import Capacity


class Notice(NamedTuple):
    """A frame's token, in the one clock in which it is `valid`. It cannot be held up."""

    valid: Value
    token: data.View


def notice_signature(capacity: Capacity) -> wiring.Signature:
    """A `Notice` as a port."""
    return wiring.Signature({"valid": Out(1), "token": Out(capacity.token)})


class Scheduler(wiring.Component):
    """`issue` a step on every clock on which any frame has one.

    A frame comes from `new`, whose payload says that its first pass is silent, once it has a place
    and an output slot; `admitted` then gives its token. After a burst it has `resumed`, or if
    it was tested, `restarted` or `stopped`. `sent` frees the oldest output slot.
    """

    #: Clocks from `resumed` or `restarted` to the frame's next step, if no other is ahead of it.
    LATENCY = 5

    def __init__(self, capacity: Capacity) -> None:
        self._capacity, notice = capacity, notice_signature(capacity)
        returns = {name: In(notice) for name in ("resumed", "restarted", "stopped")}
        outputs = {"admitted": Out(notice), "issue": Out(notice), "last": Out(1)}
        super().__init__({"new": In(stream.Signature(1)), "sent": In(1), **returns, **outputs})

    def elaborate(self, platform: object) -> Module:
        m, capacity = Module(), self._capacity
        sources = [self._admit(m)]
        for name in ("restarted", "resumed"):
            m.submodules[name] = queue = Queue(capacity.token, depth=capacity.places)
            port = getattr(self, name)
            m.d.comb += [queue.i.valid.eq(port.valid), queue.i.payload.eq(port.token)]
            sources.append(queue.o)

        # Frames in their first pass keep their order, so input slots are freed in order too.
        m.submodules.next = ready = SkidBuffer(capacity.token)
        for number, source in enumerate(sources):
            with (m.Elif if number else m.If)(source.valid):
                m.d.comb += [ready.i.valid.eq(1), ready.i.payload.eq(source.payload)]
                m.d.comb += source.ready.eq(ready.i.ready)

        token, idle_next = Signal(capacity.token, reset_less=True), Signal(init=1)
        m.d.comb += [
            ready.o.ready.eq(idle_next),
            self.issue.token.eq(token),
            self.last.eq(idle_next),
        ]
        with m.If(idle_next):
            m.d.sync += [self.issue.valid.eq(ready.o.valid), token.eq(ready.o.payload)]
            m.d.sync += idle_next.eq(~ready.o.valid | (ready.o.payload.left == 0))
        with m.Else():
            m.d.sync += [token.step.eq(token.step + 1), token.left.eq(token.left - 1)]
            m.d.sync += idle_next.eq(token.left == 1)
        return m

    def _admit(self, m: Module) -> stream.Interface:
        capacity, token = self._capacity, self.admitted.token
        free = Signal(capacity.places, init=(1 << capacity.places) - 1)
        taken, fresh = (
            Signal(range(capacity.output_slots + 1)),
            stream.Signature(capacity.token).create(),
        )
        place, ticket, admit = Signal.like(token.place), Signal.like(token.ticket), Signal()
        for number in reversed(range(capacity.places)):
            with m.If(free[number]):
                m.d.sync += place.eq(number)
            with m.If(admit & (place == number)):
                m.d.sync += free[number].eq(0)
            with m.If(self.stopped.valid & (self.stopped.token.place == number)):
                m.d.sync += free[number].eq(1)
        room = free.any() & (taken != capacity.output_slots)
        m.d.sync += [
            admit.eq(self.new.valid & room & ~admit & ~fresh.valid),
            taken.eq(taken + admit - self.sent),
            ticket.eq(ticket + admit),
            fresh.valid.eq(Mux(fresh.valid, ~fresh.ready, admit)),
        ]
        silent = self.new.payload | capacity.silent_start
        m.d.comb += [self.new.ready.eq(admit), self.admitted.valid.eq(admit)]
        m.d.comb += [token.place.eq(place), token.ticket.eq(ticket), token.fresh.eq(1)]
        m.d.comb += [token.silent.eq(silent), token.clean.eq(~silent)]
        m.d.comb += token.left.eq(int(capacity.plan.burst_lengths[0]) - 1)
        with m.If(admit):
            m.d.sync += fresh.payload.eq(token)
        return fresh
