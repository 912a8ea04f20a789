"""The whole decoder core: one engine, or several that take frames in turn."""

from dataclasses import replace

from amaranth import Array, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.model.basics.checked_calls import checked

from ..pipeline.fifo import SkidBuffer
from .loadable.gate import FrameGate
from .loadable.loader import PROGRAM_STREAM, Loader
from .parameters import CoreSpec
from .serial.engine import Engine
from .serial.timing import Timing
from .sliced.engine import SlicedEngine
from .streams.axis import axis_payload, llr_stream, outside_reset, symbol_stream

#: Clocks that the two registers around several engines add to a frame's way.
_BUFFERS = 2
#: More frames than a serial engine can hold, with those registers and any wrapper.
FRAMES_IN_ENGINE = 15


def core_ports(core: CoreSpec) -> dict[str, wiring.Member]:
    """The ports of a `DecoderCore`."""
    ports = {"s_axis": In(llr_stream(core)), "m_axis": Out(symbol_stream(core))}
    return ports | ({"program": In(PROGRAM_STREAM), "loaded": Out(1)} if core.loadable else {})


@checked
class DecoderCore(wiring.Component):
    """Bit LLRs in on `s_axis`, decoded symbols out on `m_axis`; docs/core.md lists the ports.

    Frames leave in the order in which they came. Either stream may pause for any time.
    `timing` says, for each code, how long a frame takes. A loadable core also has the stream
    `program`, for the words that its `program_format` gives, and the output `loaded`.

    >>> from nbldpc.hw import configure_core
    >>> from nbldpc.model import Code, Field, configure
    >>> code = Code.from_dense([[1, 2, 3, 0], [0, 1, 2, 3]], field=Field(4))
    >>> len(DecoderCore(configure_core(configure(code))).s_axis.tdata)
    16
    """

    def __init__(self, core: CoreSpec) -> None:
        core.check_unwrapped("DecoderCore", "use wrapped_decoder")
        super().__init__(core_ports(core))
        self.engines = [
            (SlicedEngine if core.slices else Engine)(core) for _ in range(core.engines)
        ]
        self.timing: list[Timing] = list(self.engines[0].timing)
        self.program_format = self.engines[0].program_format if core.loadable else None
        if core.engines == 1 and not core.loadable:
            self.s_axis, self.m_axis = self.engines[0].s_axis, self.engines[0].m_axis
        elif core.engines > 1:
            self.timing = [
                replace(t, engines=core.engines, transit=t.transit + _BUFFERS) for t in self.timing
            ]

    def elaborate(self, platform: object) -> wiring.Component | Module:
        if len(self.engines) == 1 and not self.program_format:
            return self.engines[0]
        m, frames = Module(), wiring.flipped(self.s_axis)
        if self.program_format:
            m.submodules.loader = loader = Loader(self.program_format)
            most = FRAMES_IN_ENGINE * len(self.engines)
            m.submodules.gate = gate = FrameGate(frames.signature, frames=most)
            wiring.connect(m, wiring.flipped(self.program), loader.program)
            wiring.connect(m, frames, gate.s_axis)
            wiring.connect(m, loader.code, *(engine.code for engine in self.engines))
            frames, out = gate.m_axis, self.m_axis
            m.d.comb += [
                gate.close.eq(loader.busy),
                gate.left.eq(out.tvalid & out.tready & out.tlast),
                loader.drained.eq(gate.drained),
                self.loaded.eq(loader.code.loaded),
            ]
        if len(self.engines) == 1:
            m.submodules.engine = engine = self.engines[0]
            wiring.connect(m, frames, engine.s_axis)
            wiring.connect(m, engine.m_axis, wiring.flipped(self.m_axis))
        else:
            self._take_turns(m, frames)
        return m

    def _take_turns(self, m: Module, frames: wiring.PureInterface) -> None:
        m.submodules.input = source = SkidBuffer(len(axis_payload(frames)))
        m.submodules.output = sink = SkidBuffer(len(axis_payload(self.m_axis)))
        inputs, outputs = (
            [getattr(e, name) for e in self.engines] for name in ("s_axis", "m_axis")
        )
        filling, emptying = _turn(m, source.o, len(inputs)), _turn(m, sink.i, len(outputs))
        m.d.comb += [
            source.i.valid.eq(frames.tvalid),
            source.i.payload.eq(axis_payload(frames)),
            frames.tready.eq(outside_reset(source.i.ready)),
            source.o.ready.eq(Array(port.tready for port in inputs)[filling]),
            sink.i.valid.eq(Array(port.tvalid for port in outputs)[emptying]),
            sink.i.payload.eq(Array(map(axis_payload, outputs))[emptying]),
            self.m_axis.tvalid.eq(sink.o.valid),
            axis_payload(self.m_axis).eq(sink.o.payload),
            sink.o.ready.eq(self.m_axis.tready),
        ]
        for number, engine in enumerate(self.engines):
            m.submodules[f"engine{number}"] = engine
            m.d.comb += [
                engine.s_axis.tvalid.eq(source.o.valid & (filling == number)),
                axis_payload(engine.s_axis).eq(source.o.payload),
                engine.m_axis.tready.eq(sink.i.ready & (emptying == number)),
            ]


def _turn(m: Module, port: stream.Interface, engines: int) -> Value:
    """Whose turn it is on `port`. It passes on at the end of each frame."""
    turn = Signal(range(engines))
    with m.If(port.valid & port.ready & port.payload[0]):
        m.d.sync += turn.eq(Mux(turn == engines - 1, 0, turn + 1))
    return turn
