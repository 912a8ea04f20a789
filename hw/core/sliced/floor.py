"""The slices as they lie on the chip: how control reaches them, and their results come together."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import TypeAlias

import numpy as np
from amaranth import Cat, Const, Module, Value

from nbldpc.hw.pipeline.block import chunks, repeated
from nbldpc.hw.pipeline.memory import READ_LATENCY, read_rom
from nbldpc.hw.pipeline.timed import Tapped, Time, Timed, combine, latest
from nbldpc.model.basics.arrays import Bools, Ints

#: The slices that are taken as neighbours, and so the inputs of one stage of a tree.
NEIGHBOURS = 4
#: What a `Table` holds: for each name, a number in each line, or one for each slice.
Contents: TypeAlias = dict[str, Ints | Bools]


class Floor:
    """`m` holds what the slices share, and `homes` has a module for each."""

    def __init__(self, m: Module, slices: int) -> None:
        self.m, self.homes = m, [Module() for _ in range(slices)]
        for number, home in enumerate(self.homes):
            m.submodules[f"slice{number}"] = home
        self._repeaters = 0
        #: Clocks that `spread` takes, and that a `Table` takes in all.
        self.reach = 2 if slices > NEIGHBOURS else 0
        self.table_latency = READ_LATENCY + self.reach

    def share(self, name: str, source: Timed[Value]) -> list[Timed[Value]]:
        """`source` for each slice, from a register that only its neighbours read too."""
        if not self.reach:
            return [source] * len(self.homes)
        groups = chunks(self.homes, NEIGHBOURS)
        near = [self._repeated(self.m, name, source) for _ in groups]
        return [copy for copy, group in zip(near, groups, strict=True) for _ in group]

    def spread(self, name: str, source: Timed[Value]) -> list[Timed[Value]]:
        """`source` for each slice, from a register of its own."""
        copies = zip(self.homes, self.share(name, source), strict=True)
        return [self._repeated(home, name, copy) if self.reach else copy for home, copy in copies]

    def gathered(
        self, values: Sequence[Timed[Value]], merge: Callable[[Value, Value], Value]
    ) -> Timed[Value]:
        """Merge one value from each slice in a tree, with a register after each level."""
        while True:
            values = [
                combine(self.m, lambda *some: reduce(merge, some), *group).registered()
                for group in chunks(values, NEIGHBOURS)
            ]
            if len(values) == 1:
                return values[0]

    def _repeated(self, m: Module, name: str, source: Timed[Value]) -> Timed[Value]:
        def tap(time: Time) -> Value:
            self._repeaters += 1
            value = source.at(time - 1)
            return (
                repeated(m, f"{name}{self._repeaters}", value, reset=False) if len(value) else value
            )

        return Tapped(m, tap, source.time + 1)


class Table:
    """A ROM that tells the slices what to do, `floor.table_latency` clocks after its `line`.

    Bits that are constant, or the same as others, take no room: a regular code leaves little more
    than its addresses.
    """

    def __init__(
        self, floor: Floor, name: str, line: Timed[Value], fields: Mapping[str, Ints | Bools]
    ) -> None:
        self._floor, self._fields = floor, {key: np.asarray(f, int) for key, f in fields.items()}
        self._time = line.time + floor.table_latency
        users: dict[bytes, set[int]] = {}
        for field in self._fields.values():
            for user, numbers in enumerate(field.reshape(len(field), -1).T):
                for plane in _planes(numbers, field):
                    if len(set(plane)) > 1:
                        users.setdefault(plane, set()).update([user] if field.ndim > 1 else [])
        self._common: dict[bytes, Timed[Value]] = {}
        self._own: dict[bytes, list[Timed[Value]]] = {}
        if not users:
            return
        bits = np.array([np.frombuffer(plane, np.uint8) for plane in users]).T
        words = [int.from_bytes(row, "little") for row in np.packbits(bits, 1, "little")]
        word = read_rom(floor.m, name, len(users), words, line.value)
        for bit, (plane, slices) in zip(word, users.items(), strict=True):
            self._common[plane] = timed = Timed(floor.m, bit, line.time + READ_LATENCY)
            many = len(slices) > NEIGHBOURS
            self._own[plane] = floor.spread(name, timed) if many else [timed] * len(floor.homes)

    def common(self, name: str) -> Timed[Value]:
        """A field that has one number in each line."""
        field = self._fields[name]
        return self._joined(_planes(field, field), self._common, self._time - self._floor.reach)

    def own(self, name: str, number: int) -> Timed[Value]:
        """Slice `number`'s part of a field."""
        field = self._fields[name]
        planes = _planes(field[:, number], field)
        bits = {plane: self._own[plane][number] for plane in planes if plane in self._own}
        return self._joined(planes, bits, self._time)

    def _joined(
        self, planes: list[bytes], bits: Mapping[bytes, Timed[Value]], time: Time
    ) -> Timed[Value]:
        def tap(when: Time) -> Value:
            if not any(plane in bits for plane in planes):
                return Const(sum(plane[0] << k for k, plane in enumerate(planes)), len(planes))
            return Cat(bits[p].at(when) if p in bits else Const(p[0], 1) for p in planes)

        return Tapped(self._floor.m, tap, time)


def _planes(numbers: Ints, field: Ints) -> list[bytes]:
    """Each bit of `numbers` down the lines, in as many bits as the whole `field` needs."""
    width = max(1, int(field.max()).bit_length())
    return [(numbers >> bit & 1).astype(np.uint8).tobytes() for bit in range(width)]


def side_by_side(m: Module, *parts: Timed[Value]) -> Timed[Value]:
    """The parts as one word, the first lowest. Each waits where it came from."""
    start = latest(*(part.time for part in parts))
    return Tapped(m, lambda time: Cat(part.at(time) for part in parts), start)
