"""A decoder behind a processor's bus."""

from amaranth import Cat, Const, DomainRenamer, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.parameters import ITERATION_BITS, CoreSpec
from ..core.streams.axis import CONVERGED_BIT, LENGTH_ERROR_BIT
from ..core.streams.fitting import BUS_BYTES
from ..core.top import FRAMES_IN_ENGINE
from ..pipeline.block import delay
from ..pipeline.memory import READ_LATENCY
from .buses import BUSES
from .crossing import STREAM
from .frame_buffers import InputBuffer, OutputBuffer
from .program_buffer import ProgramBuffer
from .registers import RegisterMap


class Peripheral(wiring.Component):
    """The `decoder`, whose streams are a word wide, behind the registers and buffers of `layout`.

    An access that the map does not allow at that time changes nothing, reads 0 and sets REFUSED.
    The bus reports no error, since a processor without a handler would hang.
    """

    def __init__(self, core: CoreSpec, decoder: wiring.Component) -> None:
        self.layout, self._decoder, self.has_own_clock = (
            RegisterMap(core),
            decoder,
            core.stream_clock,
        )
        self._core = core
        self.bus = bus = BUSES[core.bus](self.layout.size)
        super().__init__({bus.prefix: In(bus.port_signature), "irq": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, restart, domain = Module(), Signal(), STREAM if self.has_own_clock else "sync"
        m.submodules.decoder = ResetInserter({domain: restart})(self._decoder)
        m.submodules.registers = DomainRenamer(domain)(self._registers(restart))
        return m

    def _registers(self, restart: Signal) -> Module:
        """All that is on the bus's clock. It sets `restart` to reset the decoder."""
        m, layout, decoder, access = Module(), self.layout, self._decoder, self.bus.access
        registers = layout.registers
        source = InputBuffer(decoder.s_axis, words=layout.words("INPUT"))
        sink = OutputBuffer(decoder.m_axis, words=layout.words("OUTPUT"))
        m.submodules.bus = self.bus
        m.submodules.input = ResetInserter(restart)(source)
        m.submodules.output = ResetInserter(restart)(sink)
        wiring.connect(m, wiring.flipped(getattr(self, self.bus.prefix)), self.bus.port)
        wiring.connect(m, source.m_axis, decoder.s_axis)
        wiring.connect(m, decoder.m_axis, sink.s_axis)

        values = {
            name: Signal(range(register.largest + 1), name=name.lower())
            for name, register in registers.items()
        }
        refused = Signal()
        # When each may be read or written, if not always.
        results = [name for name in registers if name.startswith("RESULT")]
        times = dict.fromkeys(results, sink.done)
        times["OUTPUT"] = sink.done & delay(m, sink.done)  # it was read a clock before
        needs = dict.fromkeys(["ITERATIONS", "CODE", "TAG", "INPUT"], source.free)
        needs["SEND"] = source.free & ~refused & access.data.any()
        needs["COMMAND"] = sink.done | ~access.data[registers["COMMAND"].bit("RELEASE")]
        states = {"FREE": source.free, "DONE": sink.done, "REFUSED": refused}
        if self._core.loadable:
            words = ProgramBuffer(frames=FRAMES_IN_ENGINE * self._core.engines)
            m.submodules.words = ResetInserter(restart)(words)
            needs |= dict.fromkeys(["PROGRAM", "PROGRAM_END"], words.idle)
            states |= {"IDLE": words.idle, "LOADED": decoder.loaded}
        written, refusal = self._answer(m, values | {"OUTPUT": sink.data}, times, needs)

        def commanded(flag: str) -> Value:
            return written["COMMAND"] & access.data[registers["COMMAND"].bit(flag)]

        for name, register in registers.items():
            if register.access == "read, write":
                with m.If(written[name]):
                    m.d.sync += values[name].eq(access.data)
        if self._core.loadable:
            wiring.connect(m, words.program, decoder.program)
            m.d.comb += [
                words.data.eq(access.data),
                words.write.eq(written["PROGRAM"]),
                words.write_last.eq(written["PROGRAM_END"]),
                words.sent.eq(written["SEND"]),
                words.left.eq(sink.s_axis.tvalid & sink.s_axis.tready & sink.s_axis.tlast),
            ]
        m.d.comb += [
            values["ID"].eq(layout.identity),
            values["STATUS"].eq(Cat(states[flag] for flag in registers["STATUS"].flags)),
            values["RESULT_LENGTH"].eq(sink.length),
            source.word.eq(access.word),
            source.data.eq(access.data),
            source.strobes.eq(Mux(written["INPUT"], access.strobes, 0)),
            source.send.eq(written["SEND"]),
            source.m_axis.tuser.eq(values["ITERATIONS"]),
            source.m_axis.tid.eq(values["TAG"]),
            sink.word.eq(access.word),
            sink.release.eq(commanded("RELEASE")),
        ]
        if hasattr(source.m_axis, "tdest"):
            m.d.comb += source.m_axis.tdest.eq(values["CODE"])
        m.d.sync += [
            restart.eq(commanded("RESET")),
            refused.eq(refusal | refused & ~commanded("ACKNOWLEDGE")),
            self.irq.eq((values["STATUS"] & values["INTERRUPT"]).any()),
        ]
        self._record(m, values, clear=commanded("CLEAR"))
        return m

    def _answer(
        self,
        m: Module,
        values: dict[str, Value],
        times: dict[str, Value],
        needs: dict[str, Value],
    ) -> tuple[dict[str, Value], Value]:
        """Serve accesses: read `values` at their `times`, and take writes that meet their `needs`.

        Return, by name, whether a write is to be done in this clock, and whether one is refused.
        """
        layout, access = self.layout, self.bus.access
        reads, writes = {}, {}
        for name, register in layout.registers.items():
            chosen = access.word == layout.offsets[name] // BUS_BYTES
            if "read" in register.access:
                reads[name] = chosen
            if "write" in register.access:
                writes[name] = chosen & access.strobes.all() & (access.data <= register.largest)
        inner = (layout.quarter // BUS_BYTES - 1).bit_length()
        for name, table in (("INPUT", writes), ("OUTPUT", reads)):
            quarter = access.word[inner:] == layout.offsets[name] // layout.quarter
            table[name] = quarter & (access.word[:inner] < layout.words(name))

        # An access is decoded in its first clock, and done once a buffer could have been read.
        def decoded(table: dict[str, Value], more: dict[str, Value], kind: str) -> dict[str, Value]:
            found = {name: Signal(name=f"{kind}_{name.lower()}", reset_less=True) for name in table}
            m.d.sync += [found[name].eq(table[name] & more.get(name, 1)) for name in table]
            return dict(found)

        reads, writes = decoded(reads, times, "reads"), decoded(writes, needs, "writes")
        waited = Signal(READ_LATENCY)
        acting = access.request & Mux(access.write, waited[0], waited[-1])
        waiting = access.request & ~acting & ~access.done
        m.d.sync += [waited.eq(Mux(waiting, Cat(1, waited), 0)), access.done.eq(acting)]
        result: Value = Const(0)
        for name, chosen in reads.items():
            result |= Mux(chosen, values[name], 0)
        with m.If(acting & ~access.write):
            m.d.sync += access.result.eq(result)
        allowed = Mux(access.write, Cat(writes.values()).any(), Cat(reads.values()).any())
        done = {name: acting & access.write & chosen for name, chosen in writes.items()}
        return done, acting & ~allowed

    def _record(self, m: Module, values: dict[str, Value], *, clear: Value) -> None:
        """Keep the side signals of each frame that ends, and count it."""
        port, frames, failures = self._decoder.m_axis, values["FRAMES"], values["FAILURES"]
        flags = {
            "CONVERGED": port.tuser[CONVERGED_BIT],
            "LENGTH_ERROR": port.tuser[LENGTH_ERROR_BIT],
        }
        with m.If(port.tvalid & port.tready & port.tlast):
            m.d.sync += [
                values["RESULT"].eq(Cat(flags[f] for f in self.layout.registers["RESULT"].flags)),
                values["RESULT_ITERATIONS"].eq(port.tuser[:ITERATION_BITS]),
                values["RESULT_CODE"].eq(getattr(port, "tdest", 0)),
                values["RESULT_TAG"].eq(port.tid),
                frames.eq(frames + 1),
            ]
            with m.If(~flags["CONVERGED"] | flags["LENGTH_ERROR"]):
                m.d.sync += failures.eq(failures + 1)
        with m.If(clear):
            m.d.sync += [frames.eq(0), failures.eq(0)]
