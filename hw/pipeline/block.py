"""The base of every pipelined block, and registers to keep side paths in step."""

from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, TypeVar, cast

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.hdl._ast import Assign
from amaranth.lib import wiring

#: The depth of logic between two registers, in 4-input look-up tables.
LEVELS_PER_STAGE = 4.0
REPEATER_SUFFIX = "_repeater"
#: A module whose name ends so is synthesised by itself. ABC lets every path of a module grow as
#: deep as its deepest, so this keeps deep logic from slowing its neighbours, and the reverse.
WHOLE_SUFFIX = "_whole"

#: A value, or lists of them to any depth.
Wires: TypeAlias = "Value | Sequence[Wires]"
Nest = TypeVar("Nest")
Item = TypeVar("Item")


def each(function: Callable[[Value], Value], values: Nest) -> Nest:
    """Apply `function` to every value in nested lists, tuples and dictionaries."""
    mapped: object
    if isinstance(values, dict):
        mapped = {key: each(function, value) for key, value in values.items()}
    elif isinstance(values, list | tuple):
        mapped = [each(function, value) for value in values]
    else:
        mapped = function(Value.cast(values))
    return cast(Nest, mapped)


def flatten(values: Wires) -> list[Value]:
    """The values in nested lists, in order."""
    if isinstance(values, list | tuple):
        return [leaf for value in values for leaf in flatten(value)]
    return [values]


def chunks(values: Sequence[Item], size: int) -> list[list[Item]]:
    """`values` in runs of `size`."""
    return [list(values[start : start + size]) for start in range(0, len(values), size)]


def assign(targets: Wires, values: Wires) -> list[Assign]:
    """Statements that drive nested `targets` from as many nested `values`."""
    return [a.eq(b) for a, b in zip(flatten(targets), flatten(values), strict=True)]


def wire(m: Module, value: Value, name: str = "net") -> Value:
    """Name an expression, so that it is computed once however often it is used."""
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def delay(m: Module, values: Nest, cycles: int = 1, *, reset: bool = False) -> Nest:
    """`values` as they were `cycles` ago. Only control signals need `reset`."""

    def register(value: Value) -> Value:
        if isinstance(value, Const):
            return value
        signal = Signal(value.shape(), name="stage", reset_less=not reset)
        m.d.sync += signal.eq(value)
        return signal

    assert cycles >= 0, "a side path cannot run ahead of its source"
    for _ in range(cycles):
        values = each(register, values)
    return values


def phase_counter(m: Module, valid: Value, phases: int) -> Value:
    """How many cycles before this one were valid, modulo `phases`."""
    if phases == 1:
        return Const(0, 1)
    count = Signal(range(phases), name="phase")
    with m.If(valid):
        m.d.sync += count.eq(Mux(count == phases - 1, 0, count + 1))
    return count


def last_phase(m: Module, valid: Value, phases: int) -> Value:
    """Whether this cycle is valid, and ends a run of `phases` valid ones."""
    return valid & (phase_counter(m, valid, phases) == phases - 1)


class Block(wiring.Component):
    """A pipeline that takes new inputs on every clock and never stalls.

    A subclass describes its logic in `__init__`, which inserts the registers. So `latency`, the
    clocks from an input to its output, is counted and not stated by hand.
    """

    #: If the block reorders its items, the event from which the times of its outputs count.
    new_origin: str | None = None

    def __init__(
        self, ports: Mapping[str, wiring.Member], *, max_latency: float = float("inf")
    ) -> None:
        super().__init__(dict(ports))
        self.m = Module()
        self.latency = 0
        #: For each port that is out of step with its fellows, its clocks after the first input.
        self.port_times: dict[str, int] = {}
        self._depth = 0.0
        self._max_latency = max_latency

    def elaborate(self, platform: object) -> Module:
        return self.m

    @property
    def beat(self) -> Value:
        """The released name of the port `phase`, in the blocks that have one."""
        return Value.cast(self.phase)

    def stage(self, values: Nest) -> Nest:
        """End the current pipeline stage."""
        self.latency += 1
        self._depth = 0.0
        return delay(self.m, values)

    def afford(self, levels: float, values: Nest) -> Nest:
        """Make room for `levels` of logic on `values`, in a new stage if this one is too full."""
        full = self._depth > 0 and self._depth + levels > LEVELS_PER_STAGE
        if full and self.latency < self._max_latency:
            values = self.stage(values)
        self._depth += levels
        return values

    def catch_up(self, values: Nest, since: int) -> Nest:
        """Bring `values` from the stage numbered `since` to the current one."""
        return delay(self.m, values, self.latency - since)

    def reduce(
        self, groups: Sequence[Sequence[Item]], pair: Callable[[Item, Item], Item], levels: float
    ) -> list[Item]:
        """Combine each group with a tree of `pair` operations, each `levels` deep."""
        trees = [list(group) for group in groups]
        while any(len(tree) > 1 for tree in trees):
            trees = [
                [pair(*two) if len(two) == 2 else two[0] for two in chunks(tree, 2)]
                for tree in self.afford(levels, trees)
            ]
        return [tree[0] for tree in trees]

    def finish(self, outputs: Wires, values: Wires) -> None:
        """Drive `outputs` from a last register."""
        self.m.d.comb += assign(outputs, self.stage(values))


def repeated(m: Module, name: str, values: Nest, *, reset: bool) -> Nest:
    """`values` one clock later, from registers that synthesis will not merge with their twins.

    A control signal that crosses the chip needs a register of its own near each group of loads.
    `to_verilog` knows these modules by their name.
    """
    m.submodules[f"{name}{REPEATER_SUFFIX}"] = repeater = Module()
    return delay(repeater, values, reset=reset)
