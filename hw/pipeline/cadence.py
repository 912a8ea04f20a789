"""Time in a pipeline through which an edge takes `fold` clocks, its *phases*.

Once a frame has begun, edges and stalls follow each other without a gap. So one counter tells
every stage its phase, and what describes an edge needs one register for each `fold` clocks.
"""

from collections.abc import Callable
from itertools import count
from typing import NamedTuple

from amaranth import Cat, Const, Module, Mux, Signal, Value

from .block import chunks, delay, repeated, wire
from .memory import READ_LATENCY, ROW_END, Ram
from .timed import Tapped, Time, Timed

#: A longer delay is a RAM.
_LONGEST_IN_REGISTERS = 12
#: Small FPGAs have few RAMs, of this width. So many flip-flops are cheaper than one more.
_RAM_WIDTH, _SPARE_FLIP_FLOPS = 16, 32
#: The lanes that one register can steer, and the most that do without copies of it.
_NEAR_LANES, _FEW_LANES = 4, 8


class Turned(NamedTuple):
    """The edges of each row, last first: their numbers, and which begins and ends the row now."""

    valid: Timed[Value]
    number: Timed[Value]
    first: Timed[Value]
    final: Timed[Value]


class Cadence:
    """The phase of every stage. An edge reaches `start` one clock after `valid` first rises.

    A row that has been turned back to front counts its time from its last edge's first phase, and
    so keeps the same cadence.
    """

    def __init__(self, m: Module, fold: int, valid: Value, start: Time) -> None:
        self.m, self.fold, self._start = m, fold, start
        running = Signal()
        self._phase = Signal(range(fold), init=fold - 1, name="phase")
        with m.If(running | valid):
            m.d.sync += [running.eq(1), self._phase.eq(self._phase + 1)]
        self._phases: dict[int, Value] = {}
        self._ticks: dict[int, Value] = {}
        self._names = count()

    def _lag(self, time: Time) -> int:
        return (time.clocks - self._start.clocks) % self.fold

    def phase(self, time: Time) -> Value:
        """The phase of what is at `time`."""
        if (lag := self._lag(time)) not in self._phases:
            ahead = self._phase + (1 - lag) % self.fold
            self._phases[lag] = delay(self.m, ahead[: len(self._phase)])
        return self._phases[lag]

    def last(self, time: Time) -> Value:
        """Whether an edge's last phase is at `time`."""
        if self.fold == 1:
            return Const(1)
        if (lag := self._lag(time)) not in self._ticks:
            self._ticks[lag] = delay(self.m, self._phase == (lag - 2) % self.fold, reset=True)
        return self._ticks[lag]

    def first(self, time: Time) -> Value:
        """Whether an edge's first phase is at `time`."""
        return self.last(time + 1)

    def steady(self, value: Value, time: Time, *, reset: bool = False) -> Timed[Value]:
        """A value that holds through an edge's phases at `time`. Only control needs `reset`."""

        def tap(later: Time) -> Value:
            if not (wait := later.since(time)):
                return value
            source = held.at(time + (wait - 1) // self.fold * self.fold)
            return self._sampled(source, later, reset=reset)

        held: Timed[Value] = Tapped(self.m, tap, time, reset=reset)
        return held

    def at_end(self, value: Value, time: Time) -> Timed[Value]:
        """What `value` is in an edge's last phase at `time`, steady from the next clock."""
        return self.steady(self._sampled(value, time, reset=False), time + self.fold)

    def at_start(self, value: Value, time: Time) -> Timed[Value]:
        """What `value` is in an edge's first phase at `time`, steady from that clock."""
        if self.fold > 1:
            kept = self._sampled(value, time + 1, reset=False)
            value = wire(self.m, Mux(self.first(time), value, kept), "at_start")
        return self.steady(value, time)

    def _sampled(self, value: Value, time: Time, *, reset: bool) -> Value:
        register = Signal(value.shape(), name="held", reset_less=not reset)
        with self.m.If(self.last(time)):
            self.m.d.sync += register.eq(value)
        return register

    def total(
        self, lanes: Timed[list[Value]], pair: Callable[[Value, Value], Value]
    ) -> Timed[Value]:
        """`pair` over all the lanes and phases of an edge. The lanes must be as wide as that."""
        m, values, time = self.m, lanes.value, lanes.time
        while len(values) > 1:
            joined = [pair(*two)[: len(values[0])] for two in chunks(values, 2)]
            values, time = delay(m, joined), time + 1
        if self.fold == 1:
            return self.steady(values[0], time)
        so_far = Signal.like(values[0], name="so_far", reset_less=True)
        m.d.sync += so_far.eq(Mux(self.first(time), values[0], pair(so_far, values[0])))
        return self.at_end(so_far, time + 1)

    def spread(self, value: Timed[Value], lanes: int) -> Timed[list[Value]]:
        """A copy for each lane. Many lanes lie far apart, and get theirs from registers nearby."""
        if lanes <= _FEW_LANES:
            return value.view(lambda shared: [shared] * lanes)

        def copies(time: Time) -> list[Value]:
            names = [f"copy{next(self._names)}" for _ in range(lanes // _NEAR_LANES)]
            near = [repeated(self.m, name, value.at(time - 1), reset=False) for name in names]
            return [near[lane // _NEAR_LANES] for lane in range(lanes)]

        return Tapped(self.m, copies, value.time + 1)

    def delayed(self, lanes: list[Value], clocks: int) -> list[Value]:
        """`lanes` as they were `clocks` ago, from registers or from a RAM."""
        m, word = self.m, Cat(lanes)
        if clocks <= _LONGEST_IN_REGISTERS:
            return delay(m, lanes, clocks)
        spare = len(word) % _RAM_WIDTH
        stored = len(word) - spare * (spare * clocks <= _SPARE_FLIP_FLOPS and spare < len(word))
        behind, name = clocks - READ_LATENCY, f"delay{next(self._names)}"
        position = Signal(behind.bit_length(), name=f"{name}_position")
        m.d.sync += position.eq(position + 1)
        line = Ram(m, name, widths=[stored], depth=1 << len(position), block=clocks > 16)
        line.write((position + behind)[: len(position)], word[:stored], enable=Const(1))
        late = [Signal(lane.shape(), name="late") for lane in lanes]
        m.d.comb += Cat(late).eq(Cat(line.read(position), delay(m, word[stored:], clocks)))
        return list(late)

    def number(self, valid: Timed[Value], time: Time, modulus: int) -> Timed[Value]:
        """How many `valid` edges have passed `time` before this one."""
        counted, passes = Signal(range(modulus), name="edges"), valid.at(time) & self.last(time)
        with self.m.If(passes):
            self.m.d.sync += counted.eq(_stepped(counted, 1, modulus))
        return self.steady(counted, time)

    def turned(self, valid: Timed[Value], last: Timed[Value], time: Time, modulus: int) -> Turned:
        """Give each row's edges back, from `time` after its `last` one.

        The next row must not end within fewer edges than this one has.
        """
        m, before = self.m, Time(time.clocks - self.fold, valid.time.origin)
        top = self.number(valid, before, modulus).value
        ends, tick = valid.at(before) & last.at(before), self.last(before)
        reading, first, next_bottom = Signal(), Signal(reset_less=True), Signal.like(top)
        number, bottom = (Signal.like(top, name=n, reset_less=True) for n in ("number", "bottom"))
        with m.If(tick):
            m.d.sync += [number.eq(_stepped(number, -1, modulus)), first.eq(ends)]
            with m.If(ends):
                m.d.sync += [reading.eq(1), number.eq(top), bottom.eq(next_bottom)]
                m.d.sync += next_bottom.eq(_stepped(top, 1, modulus))
            with m.Elif(number == bottom):
                m.d.sync += reading.eq(0)
        time = Time(time.clocks, ROW_END)
        others = (self.steady(value, time) for value in (number, first, number == bottom))
        return Turned(self.steady(reading, time, reset=True), *others)


def _stepped(number: Value, step: int, modulus: int) -> Value:
    """`number` ± 1, modulo `modulus`."""
    if modulus == 1 << len(number):
        return number + step
    end, start = (modulus - 1, 0) if step > 0 else (0, modulus - 1)
    return Mux(number == end, start, number + step)
