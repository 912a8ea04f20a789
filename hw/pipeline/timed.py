"""Values that carry their own time, so that a pipeline aligns itself.

>>> from amaranth import Module, Signal
>>> m = Module()
>>> early, late = Timed(m, Signal(4), Time(0)), Timed(m, Signal(4), Time(3))
>>> total = combine(m, lambda a, b: a + b, early, late)  # `early` passes three registers
>>> total.registered().time.clocks
4
>>> late.at(early.time)
Traceback (most recent call last):
nbldpc.hw.pipeline.timed.MisalignedError: a value of clock 3 is needed at clock 0
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeAlias, TypeVar

from amaranth import Module, Value

from .block import Block, Wires, assign, delay

Nest_co = TypeVar("Nest_co", covariant=True)
Result = TypeVar("Result")
Node = TypeVar("Node", bound=Block)


class MisalignedError(Exception):
    """A pipeline joins values that do not belong to the same item: a fault of its design."""


@dataclass(frozen=True)
class Time:
    """A point along a pipeline: `clocks` after the event named `origin`.

    A block that reorders its items gives its outputs a new origin. No number of registers aligns
    them with values that have kept the old order.
    """

    clocks: int = 0
    origin: str = "the input"

    def __add__(self, clocks: int) -> "Time":
        return replace(self, clocks=self.clocks + clocks)

    def __sub__(self, clocks: int) -> "Time":
        return self + -clocks

    def since(self, other: "Time") -> int:
        """The clocks from `other` to this time."""
        if self.origin != other.origin:
            raise MisalignedError(f"a value timed from {other.origin} meets one from {self.origin}")
        return self.clocks - other.clocks


def latest(first: Time, *others: Time) -> Time:
    """The first time at which values of all these times can meet."""
    return max([first, *others], key=lambda time: time.since(first))


class Timed(Generic[Nest_co]):
    """Nested values that exist at `time`, and can be had at any later time from registers in `m`.

    All who wait for them share one line of registers. Only control signals need `reset`.
    The registers are made on demand, so do not ask for a value within an `m.If`.
    """

    def __init__(self, m: Module, value: Nest_co, time: Time, *, reset: bool = False) -> None:
        self.m, self.time, self.reset = m, time, reset
        self._taps = [value]

    @property
    def value(self) -> Nest_co:
        """The values at their own time."""
        return self.at(self.time)

    def at(self, time: Time) -> Nest_co:
        """The values in step with the stage at `time`."""
        wait = time.since(self.time)
        if wait < 0:
            raise MisalignedError(
                f"a value of clock {self.time.clocks} is needed at clock {time.clocks}"
            )
        return self._tap(wait)

    def exactly(self, time: Time) -> Nest_co:
        """As `at`, for values that are too wide to wait in registers."""
        if wait := max(0, time.since(self.time)):
            raise MisalignedError(f"a value that must not wait is {wait} clocks early")
        return self.at(time)

    def until(self, time: Time) -> "Timed[Nest_co]":
        """The same values, held back so that what takes them starts no sooner than `time`."""
        return Tapped(self.m, self.at, latest(self.time, time), reset=self.reset)

    def registered(self) -> "Timed[Nest_co]":
        """The same values after one register, which ends a stage of logic."""
        return self.until(self.time + 1)

    def view(self, select: Callable[[Nest_co], Result]) -> "Timed[Result]":
        """Part of the values, or the same wires regrouped. It needs no registers of its own."""
        return Tapped(self.m, lambda time: select(self.at(time)), self.time, reset=self.reset)

    def rebased(self, old: Time, new: Time) -> "Timed[Nest_co]":
        """The same values with the time `old` called `new`, to join two flows that take turns."""
        start = new + self.time.since(old)
        return Tapped(self.m, lambda time: self.at(old + time.since(new)), start, reset=self.reset)

    def _tap(self, wait: int) -> Nest_co:
        while len(self._taps) <= wait:
            self._taps.append(delay(self.m, self._taps[-1], reset=self.reset))
        return self._taps[wait]


class Tapped(Timed[Nest_co]):
    """Values that `tap` builds when they are asked for, for `time` or any later one."""

    def __init__(
        self, m: Module, tap: Callable[[Time], Nest_co], time: Time, *, reset: bool = False
    ) -> None:
        self.m, self.time, self.reset = m, time, reset
        self._build = tap
        self._built: dict[int, Nest_co] = {}

    def _tap(self, wait: int) -> Nest_co:
        if wait not in self._built:
            self._built[wait] = self._build(self.time + wait)
        return self._built[wait]


#: Named signals that describe the items in a pipeline.
Fields: TypeAlias = dict[str, Timed[Value]]


def timed_fields(m: Module, time: Time, /, **signals: Value) -> Fields:
    """Signals of one `time`, each delayed only as far as it is needed. `valid` is reset."""
    return {name: Timed(m, value, time, reset=name == "valid") for name, value in signals.items()}


def combine(
    m: Module, logic: Callable[..., Result], *inputs: Timed[object], reset: bool = False
) -> Timed[Result]:
    """The result of `logic` on `inputs`, as soon as all of them exist."""
    time = latest(*(source.time for source in inputs))
    return Timed(m, logic(*(source.at(time) for source in inputs)), time, reset=reset)


def just_in_time(
    m: Module, logic: Callable[..., Value], *inputs: Timed[Value], reset: bool = False
) -> Timed[Value]:
    """`logic` on `inputs`, computed in the clock before it is needed."""

    def tap(time: Time) -> Value:
        return delay(m, logic(*(source.at(time - 1) for source in inputs)), reset=reset)

    return Tapped(m, tap, latest(*(source.time for source in inputs)) + 1)


@dataclass(frozen=True)
class Stage(Generic[Node]):
    """A block that is attached to a pipeline. Its inputs arrive at `start`."""

    m: Module
    node: Node
    start: Time

    def time_of(self, port: str) -> Time:
        """When the output `port` appears."""
        clocks = self.start.clocks + self.node.port_times.get(port, self.node.latency)
        return Time(clocks, self.node.new_origin or self.start.origin)

    def output(self, port: str = "o", *, reset: bool = False) -> Timed[Any]:
        """One of the block's outputs, whose type only the block knows."""
        return Timed(self.m, self._port(port), self.time_of(port), reset=reset)

    def due(self, port: str) -> Time:
        """When the input `port` must arrive."""
        return self.start + self.node.port_times.get(port, 0)

    def feed(self, **inputs: Timed[Wires]) -> None:
        """Drive inputs of the block. Each waits until it is due."""
        for port, source in inputs.items():
            self._drive(port, source.at(self.due(port)))

    def _port(self, name: str) -> Wires:
        return getattr(self.node, name)

    def _drive(self, port: str, value: Wires) -> None:
        self.m.d.comb += assign(self._port(port), value)


def start_of(node: Block, inputs: dict[str, Timed[Wires]]) -> Time:
    """The first time at which `node` can take all these inputs."""
    return latest(*(source.time - node.port_times.get(p, 0) for p, source in inputs.items()))


def attach(m: Module, name: str, node: Node, **inputs: Timed[Wires]) -> Stage[Node]:
    """Add `node` to `m`, to start when its last input exists. The other inputs wait for that."""
    m.submodules[name] = node
    stage = Stage(m, node, start_of(node, inputs))
    stage.feed(**inputs)
    return stage
