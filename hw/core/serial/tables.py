"""A table that describes the code, where it is a RAM that a loader fills."""

from typing import NamedTuple

from amaranth import Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from nbldpc.hw.pipeline.memory import Ram


class Table(NamedTuple):
    """Up to `depth` entries of `layout`."""

    layout: data.StructLayout
    depth: int

    @property
    def signature(self) -> wiring.Signature:
        """The loader's write port, and the address of the `last` entry."""
        address = Out(range(self.depth))
        members = {"write": Out(1), "address": address, "entry": Out(self.layout.size)}
        return wiring.Signature(members | {"last": address})

    def ram(self, m: Module, name: str, port: wiring.PureInterface) -> Ram:
        """The memory behind a `port` of that signature. An entry is its only field."""
        ram = Ram(m, name, widths=[self.layout.size], depth=max(self.depth, 2))
        ram.write(port.address, [port.entry], enable=port.write)
        return ram
