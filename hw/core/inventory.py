"""What a core is made of, counted from its elaborated design. It takes about a second."""

from collections.abc import Iterator
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from amaranth import Fragment, Shape
from amaranth.lib.memory import Memory

from .parameters import CoreSpec
from .serial.timing import Timing
from .top import DecoderCore


class Store(NamedTuple):
    """A memory. Synthesis makes a copy of it for each read port."""

    words: int
    bits: int
    read_ports: int
    written: bool
    #: Whether it asks for block RAM, and whether it is never read while it is written.
    wants_block: bool = False
    single_port: bool = False


class Inventory(NamedTuple):
    """`registers` counts bits. Synthesis finds some of them equal or unused."""

    registers: int
    stores: tuple[Store, ...]
    #: That of the first code.
    timing: Timing


def inventory_of(core: CoreSpec) -> Inventory:
    """The registers, memories and timing of `core`."""
    top = DecoderCore(core)
    parts = list(_parts(Fragment.get(top, None)))
    clocked = (part.statements["sync"] for part in parts if "sync" in part.statements)
    registers = sum(len(signal) for statements in clocked for signal in statements._lhs_signals())
    memories = (each for part in parts for each in part.origins or () if isinstance(each, Memory))
    return Inventory(registers, tuple(map(_store, memories)), top.timing[0])


def _parts(fragment: Fragment) -> Iterator[Fragment]:
    yield fragment
    for inner, *_ in fragment.subfragments:
        yield from _parts(inner)


def _store(memory: Memory) -> Store:
    bits = Shape.cast(memory.shape).width
    if not memory.write_ports:  # a bit that is the same in all words takes no room
        words = memory.data.init._raw
        bits = (reduce(or_, words) & ~reduce(and_, words)).bit_count()
    return Store(
        memory.depth,
        bits,
        len(memory.read_ports),
        written=bool(memory.write_ports),
        wants_block="block" in memory.attrs.values(),
        single_port="single_port" in memory.attrs,
    )
