"""The base of a pipeline whose nodes are repeated in several lanes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from amaranth import Elaboratable, Module, ResetInserter, Value
from amaranth.lib.wiring import In, Member

from .block import Block, Wires, assign, repeated
from .timed import Node, Stage, Tapped, Time, Timed, start_of

Item = TypeVar("Item")
#: One item for each lane.
PerLane: TypeAlias = list[Item]


@dataclass(frozen=True)
class LanedStage(Stage[Node], Generic[Node]):
    """The same stage in every lane, with `node` the first of `nodes`.

    An input that is a list has an item for each lane, and so has every output.
    """

    nodes: PerLane[Node]
    homes: PerLane[Module]

    def _port(self, name: str) -> PerLane[Wires]:
        return [getattr(node, name) for node in self.nodes]

    def _drive(self, port: str, value: Wires) -> None:
        values = value if isinstance(value, list) else [value] * len(self.nodes)
        for home, target, own in zip(self.homes, self._port(port), values, strict=True):
            home.d.comb += assign(target, own)


class Lanes:
    """`m` holds what the lanes share, and `homes` has a module for each."""

    def __init__(self, m: Module, homes: PerLane[Module]) -> None:
        self.m, self.homes = m, homes

    def attach(
        self, name: str, build: Callable[[], Node], **inputs: Timed[Wires]
    ) -> LanedStage[Node]:
        """Add a node to each lane, to start when the last of its inputs exists."""
        nodes = [build() for _ in self.homes]
        for home, node in zip(self.homes, nodes, strict=True):
            home.submodules[name] = node
        stage = LanedStage(self.m, nodes[0], start_of(nodes[0], inputs), nodes, self.homes)
        stage.feed(**inputs)
        return stage


def only_lane(values: Timed[PerLane[Item]]) -> Timed[Item]:
    """The values of a single lane."""
    return values.view(lambda lanes: lanes[0])


class LanedBlock(Block, Lanes):
    """A block of several lanes. `flush` empties them all.

    Lanes in modules of their own are written as Verilog, and synthesised, only once.
    """

    def __init__(self, ports: Mapping[str, Member], *, lanes: int) -> None:
        super().__init__({"flush": In(1), **ports})
        Lanes.__init__(self, self.m, [Module() for _ in range(lanes)] if lanes > 1 else [self.m])

    def elaborate(self, platform: object) -> Elaboratable:
        shared = ResetInserter(self.flush)(self.m)
        if len(self.homes) == 1:
            return shared
        m = Module()
        m.submodules.shared = shared
        for lane, home in enumerate(self.homes):
            # The lanes lie all over the chip, and new work takes some clocks to reach them.
            flush = repeated(m, f"flush{lane}", self.flush, reset=True)
            m.submodules[f"lane{lane}"] = ResetInserter(flush)(home)
        return m

    def spread(self, name: str, signal: Timed[Value]) -> Timed[PerLane[Value]]:
        """A control signal that all lanes need. Each gets it from a register of its own."""
        if len(self.homes) == 1:
            return signal.view(lambda value: [value])

        def copies(time: Time) -> PerLane[Value]:
            early = signal.at(time - 1)
            return [repeated(home, name, early, reset=signal.reset) for home in self.homes]

        return Tapped(self.m, copies, signal.time + 1)
