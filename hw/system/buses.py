"""The buses of the peripheral, each brought down to one access at a time."""

from typing import ClassVar

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.streams.axis import outside_reset
from ..core.streams.fitting import BUS_BYTES

_BITS = 8 * BUS_BYTES
#: The bits of a byte's address that choose it within its word.
LANE_BITS = (BUS_BYTES - 1).bit_length()


def access_signature(size: int) -> wiring.Signature:
    """An access to a word among `size` bytes. It holds still until `done`, which lasts a clock.

    The `result` of a read holds until the next read is done.
    """
    asked = {"request": 1, "write": 1, "word": range(size // BUS_BYTES)}
    asked |= {"data": _BITS, "strobes": BUS_BYTES}
    members = {name: Out(shape) for name, shape in asked.items()}
    return wiring.Signature(members | {"done": In(1), "result": In(_BITS)})


class Bus(wiring.Component):
    """A slave on `port`, for `size` bytes. The top module calls that port `prefix`."""

    prefix: ClassVar[str]
    protocol: ClassVar[str]
    #: What the master drives, and what the slave does, each with its meaning.
    driven: ClassVar[dict[str, str]]
    answered: ClassVar[dict[str, str]]

    def __init__(self, size: int, **widths: int) -> None:
        members = {name: Out(widths.get(name, 1)) for name in self.driven}
        members |= {name: In(widths.get(name, 1)) for name in self.answered}
        self.port_signature = wiring.Signature(members)
        super().__init__({"port": In(self.port_signature), "access": Out(access_signature(size))})


class Wishbone(Bus):
    """Wishbone B4, with classic cycles and addresses of words."""

    prefix = "wb"
    protocol = "It is a Wishbone B4 slave for classic cycles; a write takes 3 clocks and a read 4."
    driven: ClassVar = {
        "cyc": "a cycle is under way",
        "stb": "this slave is meant",
        "we": "write",
        "adr": "the word's address: the offset divided by 4",
        "sel": "the bytes to write",
        "dat_w": "what is written",
    }
    answered: ClassVar = {"ack": "the access is done", "dat_r": "what is read"}

    def __init__(self, size: int) -> None:
        address = (size - 1).bit_length() - LANE_BITS
        super().__init__(size, adr=address, sel=BUS_BYTES, dat_w=_BITS, dat_r=_BITS)

    def elaborate(self, platform: object) -> Module:
        m, port, access = Module(), self.port, self.access
        m.d.comb += [
            access.request.eq(port.cyc & port.stb),
            access.write.eq(port.we),
            access.word.eq(port.adr),
            access.data.eq(port.dat_w),
            access.strobes.eq(port.sel),
            port.ack.eq(outside_reset(access.done & access.request)),
            port.dat_r.eq(access.result),
        ]
        return m


class AxiLite(Bus):
    """AXI4-Lite. A write waits for both its address and its data; reads and writes take turns."""

    prefix = "s_axi"
    protocol = "It is an AXI4-Lite slave; a write takes 5 clocks and a read 6."
    driven: ClassVar = {
        "awvalid": "you offer a write's address",
        "awaddr": "the offset to write",
        "wvalid": "you offer a write's data",
        "wdata": "what is written",
        "wstrb": "the bytes to write",
        "bready": "you can take a write's response",
        "arvalid": "you offer a read's address",
        "araddr": "the offset to read",
        "rready": "you can take a read's data",
    }
    answered: ClassVar = {
        "awready": "the write's address is taken",
        "wready": "the write's data is taken",
        "bvalid": "a write is done",
        "bresp": "a write's response: always OKAY",
        "arready": "the read's address is taken",
        "rvalid": "a read is done",
        "rdata": "what is read",
        "rresp": "a read's response: always OKAY",
    }

    def __init__(self, size: int) -> None:
        address = (size - 1).bit_length()
        data = {"wdata": _BITS, "wstrb": BUS_BYTES, "rdata": _BITS}
        super().__init__(size, awaddr=address, araddr=address, bresp=2, rresp=2, **data)

    def elaborate(self, platform: object) -> Module:
        m, port, access = Module(), self.port, self.access
        reading, writing = Signal(), Signal()
        m.d.comb += [
            access.request.eq(reading | writing),
            access.write.eq(writing),
            access.word.eq(Mux(writing, port.awaddr, port.araddr)[LANE_BITS:]),
            access.data.eq(port.wdata),
            access.strobes.eq(port.wstrb),
            port.arready.eq(outside_reset(access.done & reading)),
            port.awready.eq(outside_reset(access.done & writing)),
            port.wready.eq(port.awready),
            port.rdata.eq(access.result),
        ]
        m.d.sync += [
            port.rvalid.eq(port.arready | port.rvalid & ~port.rready),
            port.bvalid.eq(port.awready | port.bvalid & ~port.bready),
        ]
        with m.If(access.request):
            m.d.sync += [reading.eq(reading & ~access.done), writing.eq(writing & ~access.done)]
        with m.Elif(port.arvalid & ~port.rvalid):
            m.d.sync += reading.eq(1)
        with m.Elif(port.awvalid & port.wvalid & ~port.bvalid):
            m.d.sync += writing.eq(1)
        return m


#: By the values of `--bus`.
BUSES: dict[str | None, type[AxiLite | Wishbone]] = {"axi-lite": AxiLite, "wishbone": Wishbone}
