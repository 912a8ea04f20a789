"""One layered decoder, from stream to stream."""

from amaranth import Cat, Module, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.nodes.costs import ADDS
from nbldpc.hw.pipeline.block import assign, delay, flatten, phase_counter
from nbldpc.hw.pipeline.memory import Ram

from ..parameters import ITERATION_BITS, CoreSpec
from ..streams.axis import llr_stream, symbol_stream
from ..streams.stream_in import FrameInput, header_layout
from ..streams.stream_out import FrameOutput
from .datapath import Datapath
from .datapath_ports import DatapathPorts
from .program import Pipeline
from .program_format import ProgramFormat
from .sequencer import LoadedSequencer, Sequencer
from .spectral import SpectralDatapath
from .syndrome import SyndromeCheck
from .timing import Timing

#: The datapath for each rule's hardware.
DATAPATHS: dict[str, type[DatapathPorts]] = {
    **dict.fromkeys(ADDS, Datapath),
    "spectral": SpectralDatapath,
}
#: What the registers of the control logic add: between frames, before the first iteration, and
#: on the way in and out.
_HANDOVER, _START, _STREAM_LATENCY = 2, 3, 12


class Engine(wiring.Component):
    """Decode the frames of `s_axis`, one at a time, onto `m_axis`.

    While one frame is decoded, the next may arrive and the one before may leave. The next
    iteration starts while the syndrome of the last is checked, and is flushed if that is zero.
    `timing` says, for each code, how long a frame takes. A loadable engine gets its code on `code`.
    """

    def __init__(self, core: CoreSpec) -> None:
        self._core = core
        self.datapath = datapath = core.decoder.routine("hardware", DATAPATHS)(core)
        self._syndrome = syndrome = SyndromeCheck(core)
        first_verdict = datapath.load_latency + syndrome.overhead + 1
        assert datapath.erasure_latency <= first_verdict, "`erased` would come too late"
        pipeline = Pipeline(
            datapath.distance, datapath.spacing, datapath.sorts_rows, syndrome.overhead
        )
        self.program_format = ProgramFormat(core, pipeline) if core.loadable else None
        ports = {"s_axis": In(llr_stream(core)), "m_axis": Out(symbol_stream(core))}
        if self.program_format:
            ports["code"] = In(self.program_format.signature)
        super().__init__(ports)
        self._programs = [
            pipeline.plan(core, spec, cycles - syndrome.overhead)
            for spec, cycles in zip(core.decoders, syndrome.cycles, strict=True)
        ]
        self.timing = [self._timing(number) for number in range(len(core.decoders))]

    def _timing(self, number: int) -> Timing:
        core, program, datapath = self._core, self._programs[number], self.datapath
        n, size = core.decoders[number].code.n, core.block_size
        busy = max(time for time, step in enumerate(program) if step) + 1
        last_row = busy - next(time for time, step in enumerate(program) if step and step.end)
        # A shuffle takes a block in, and only then gives it out.
        transfer = n // core.beat_symbols + (n // core.lanes if size > 1 else 0)
        load = n // core.lanes * core.fold
        if not core.input_buffer:  # the stream and the load then go at the pace of the slower
            load = transfer = max(load, transfer)
        return Timing(
            fixed=load + datapath.load_latency + self._syndrome.cycles[number] + _HANDOVER,
            first_iteration=(busy + last_row) * core.fold + datapath.latency + _START,
            iteration=len(program) * core.fold,
            transfer=transfer,
            transit=transfer * (2 if size > 1 else 1) + _STREAM_LATENCY,
        )

    def elaborate(self, platform: object) -> Module:
        m, core, datapath, syndrome = Module(), self._core, self.datapath, self._syndrome
        form, flush = self.program_format, Signal()
        sequencer = (
            LoadedSequencer(core, form.tables["steps"]) if form else Sequencer(core, self._programs)
        )
        m.submodules.input = source = FrameInput(core)
        m.submodules.output = sink = FrameOutput(core)
        m.submodules.sequencer = ResetInserter(self._or_unloaded(flush))(sequencer)
        m.submodules.datapath = datapath
        m.submodules.syndrome = ResetInserter(flush)(syndrome)
        wiring.connect(m, wiring.flipped(self.s_axis), source.s_axis)
        wiring.connect(m, sink.m_axis, wiring.flipped(self.m_axis))
        if form:
            wiring.connect(m, wiring.flipped(self.code.steps), sequencer.table)
            wiring.connect(m, wiring.flipped(self.code.checks), syndrome.table)
            m.d.comb += [
                source.loaded.eq(self.code.loaded),
                source.last_column.eq(self.code.last_column),
                sink.last_column.eq(self.code.last_column),
                sequencer.lead.eq(self.code.lead),
                datapath.known_bits.eq(self.code.known_bits),
            ]

        # A frame is loaded, then decoded, then flushed out of the pipeline until the sink is free.
        loading, header = Signal(init=1), Signal(header_layout(core), reset_less=True)
        words, column = source.words, Signal(range(core.words))
        phase = phase_counter(m, datapath.load, core.fold)
        m.d.comb += [
            datapath.load.eq(loading & words.valid),
            datapath.load_column.eq(column),
            datapath.load_phase.eq(phase),
            datapath.load_end.eq(words.payload.last),
            datapath.load_code.eq(source.headers.payload.code),
            Cat(flatten(datapath.channel)).eq(words.payload.symbols),
            words.ready.eq(loading & (phase == core.fold - 1)),
        ]
        with m.If(words.valid & words.ready):
            m.d.sync += column.eq(column + 1)
            with m.If(words.payload.last):
                m.d.comb += source.headers.ready.eq(1)
                m.d.sync += [loading.eq(0), column.eq(0), header.eq(source.headers.payload)]

        # Each read port costs a copy of its memory. The stopping test needs two banks of
        # decisions, for odd and even iterations, and the sink those of the frame before as well.
        frame, odd, loaded = Signal(), Signal(), Signal()
        checked, sent = Signal(2, reset_less=True), Signal(2, reset_less=True)

        def banks(name: str, fields: list[Value], bank: Value) -> Ram:
            memory = Ram(m, name, widths=list(map(len, fields)), depth=core.words << len(bank))
            memory.write(Cat(bank, datapath.column), fields, enable=datapath.decided)
            return memory

        degree = core.decoder.code.field.degree
        tested = banks("tested", [word[:degree] for word in datapath.decisions], odd)
        for asked, symbols in zip(syndrome.columns, syndrome.symbols, strict=True):
            m.d.comb += assign(symbols, tested.read(Cat(checked[0], asked)))
        decisions = banks("decisions", datapath.decisions, Cat(odd, frame))
        m.d.comb += assign(sink.symbols, decisions.read(Cat(sent, sink.column)))

        ended = datapath.decided & datapath.end & ~flush
        with m.If(ended):
            m.d.sync += [odd.eq(~odd), loaded.eq(1), checked.eq(Cat(odd, frame))]
        m.d.comb += [
            sequencer.start.eq(delay(m, ended & ~loaded, reset=True)),
            sequencer.code.eq(header.code),
            sequencer.limit.eq(header.iterations),
            datapath.flush.eq(flush),
            datapath.valid.eq(sequencer.valid),
            datapath.slot.eq(sequencer.slot),
            syndrome.start.eq(delay(m, ended, reset=True)),
            syndrome.code.eq(header.code),
        ]

        iterations = Signal(ITERATION_BITS)
        with m.If(flush):
            with m.If(sink.headers.ready):
                m.d.sync += [flush.eq(0), loading.eq(1), frame.eq(~frame), sent.eq(checked)]
                m.d.sync += [odd.eq(0), loaded.eq(0), iterations.eq(0)]
        with m.Elif(syndrome.done):
            m.d.sync += header.converged.eq(syndrome.zero & ~self._or_unloaded(datapath.erased))
            with m.If(syndrome.zero | (iterations == header.iterations)):
                m.d.sync += flush.eq(1)
            with m.Else():
                m.d.sync += iterations.eq(iterations + 1)
        m.d.comb += [
            sink.headers.valid.eq(flush),
            sink.headers.payload.eq(header),
            sink.headers.payload.iterations.eq(iterations),
        ]
        return m

    def _or_unloaded(self, condition: Value) -> Value:
        return condition | ~self.code.loaded if self._core.loadable else condition
