"""Everything on a board but its clock and its pins."""

from amaranth import Cat, ClockSignal, Instance, Module, Mux, ResetInserter, ResetSignal, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.parameters import CoreSpec
from ..core.top import core_ports
from ..pipeline.fifo import SkidBuffer
from .bridge import Bridge
from .packets import PacketReceiver, PacketSender
from .protocol import core_digest
from .tester import ErrorRateTester, TesterPlan
from .uart import UartReceiver, UartSender

#: The clock of a bitstream, unless another is asked for.
CLOCK_MHZ = 50.0
BAUD = 1_000_000


class VerilogCore(wiring.Component):
    """An instance of the decoder's Verilog module, which `clear` resets too."""

    def __init__(self, core: CoreSpec) -> None:
        self._name = core.name
        super().__init__({"clear": In(1), **core_ports(core)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        ports = [
            ("i" if member.flow == In else "o", "_".join(path), signal)
            for path, member, signal in self.signature.flatten(self)
            if signal is not self.clear
        ]
        reset = ResetSignal() | self.clear
        m.submodules.core = Instance(self._name, *ports, i_clk=ClockSignal(), i_rst=reset)
        return m


class BoardDesign(wiring.Component):
    """The core whose Verilog file holds `verilog`, with a bridge and any tester, behind a UART.

    A bit on `rx` and `tx` lasts `divisor` clocks. `busy` is set while there is work to do.
    """

    def __init__(
        self, core: CoreSpec, plan: TesterPlan, *, verilog: bytes, clock_hz: int, divisor: int
    ) -> None:
        self._core, self._plan, self._divisor = core, plan, divisor
        self._bridge = Bridge(core, plan, digest=core_digest(verilog), clock_hz=clock_hz)
        super().__init__({"rx": In(1, init=1), "tx": Out(1, init=1), "busy": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, core = Module(), self._core
        m.submodules.bridge = bridge = self._bridge
        m.submodules.uart_in = uart_in = UartReceiver(self._divisor)
        m.submodules.uart_out = uart_out = UartSender(self._divisor)
        m.submodules.requests = requests = PacketReceiver(bridge.longest)
        m.submodules.replies = replies = PacketSender()
        m.submodules.decoder = decoder = VerilogCore(core)
        wiring.connect(m, uart_in.o, requests.i)
        wiring.connect(m, requests.o, bridge.requests)
        wiring.connect(m, bridge.replies, replies.i)
        wiring.connect(m, replies.o, uart_out.i)
        m.d.comb += [
            uart_in.rx.eq(self.rx),
            self.tx.eq(uart_out.tx),
            self.busy.eq(~bridge.idle),
            bridge.length.eq(requests.length),
        ]
        users: list[ErrorRateTester | Bridge] = [bridge]
        if self._plan.noise_lanes:
            m.submodules.tester = tester = ErrorRateTester(core, self._plan)
            users.insert(0, tester)
            m.d.comb += [
                self.busy.eq(~bridge.idle | (bridge.testing & ~tester.finished)),
                bridge.counts.eq(tester.counts),
                tester.code.eq(bridge.code),
                tester.load.eq(bridge.load),
                tester.setting.eq(bridge.setting),
                tester.run.eq(bridge.testing),
                tester.hold.eq(bridge.hold),
            ]

        # The decoder is reset between its two users, so neither meets the other's frames.
        unused, port = Signal(init=1), decoder.s_axis
        m.d.sync += unused.eq(~bridge.testing & ~bridge.decoding)
        beats = SkidBuffer(len(port.tdata) + 1)
        m.submodules.beats = ResetInserter(unused)(beats)
        offers = [Cat(user.llrs.tvalid, user.llrs.tdata, user.llrs.tlast) for user in users]
        m.d.comb += [
            Cat(beats.i.valid, beats.i.payload).eq(Mux(bridge.testing, offers[0], offers[-1])),
            Cat(port.tvalid, port.tdata, port.tlast).eq(Cat(beats.o.valid, beats.o.payload)),
            beats.o.ready.eq(port.tready),
            port.tuser.eq(bridge.limit),
            decoder.m_axis.tready.eq(Cat(user.decoded.tready for user in users).any()),
        ]
        if core.loadable:  # it has one user, and a reset would lose its program
            wiring.connect(m, bridge.program, decoder.program)
            m.d.comb += bridge.loaded.eq(decoder.loaded)
        else:
            m.d.comb += decoder.clear.eq(unused)
        if len(core.decoders) > 1:
            m.d.comb += port.tdest.eq(bridge.code)
        for user in users:
            m.d.comb += user.llrs.tready.eq(beats.i.ready & ~unused)
            for name in ("tvalid", "tdata", "tlast", "tuser"):
                m.d.comb += getattr(user.decoded, name).eq(getattr(decoder.m_axis, name))
        return m
