"""Carry out the host's requests."""

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..core.loadable.loader import PROGRAM_STREAM
from ..core.parameters import CoreSpec
from ..core.streams.axis import llr_stream, symbol_stream
from ..pipeline.block import delay, phase_counter
from .counters import COUNTERS, SETTLING_CLOCKS
from .gather import Gather
from .packets import PACKET
from .protocol import (
    HEADER_BYTES,
    IDENTITY,
    MAGIC,
    REFUSED,
    REPLY,
    VERSION,
    Command,
    Identity,
    longest_content,
)
from .tester import TesterPlan

_HEADER = data.StructLayout(dict.fromkeys(("command", "sequence", "code", "limit"), 8))


class Bridge(wiring.Component):
    """Answer each of `requests`, which has `length` bytes, on `replies`.

    The decoder belongs to `llrs` and `decoded` while `decoding`, and to the tester while
    `testing`; between the two there is a clock with neither. A request with an unknown command
    or code, or of the wrong length, is refused and changes nothing. So is one for a tester that
    `plan` does not have. Only a loadable core knows its frames' length, and takes a `program`.
    """

    def __init__(self, core: CoreSpec, plan: TesterPlan, *, digest: bytes, clock_hz: int) -> None:
        self._core, self._has_tester = core, plan.noise_lanes > 0
        self._setting_bytes = plan.setting_bytes(core) if self._has_tester else 0
        identity = Identity(digest, clock_hz, plan.noise_lanes, plan.has_encoder)
        self._identity = MAGIC + bytes([VERSION]) + IDENTITY.pack(*identity)
        self.longest = HEADER_BYTES + max(self._setting_bytes, longest_content(core))
        loading = {"program": Out(PROGRAM_STREAM), "loaded": In(1)}
        super().__init__(
            {
                "requests": In(PACKET),
                "length": In(range(self.longest + 1)),
                "replies": Out(PACKET),
                "idle": Out(1),
                "code": Out(range(len(core.decoders))),
                "limit": Out(8),
                "decoding": Out(1),
                "llrs": Out(llr_stream(core)),
                "decoded": In(symbol_stream(core)),
                "testing": Out(1),
                "load": Out(1),
                "setting": Out(8),
                "hold": Out(1),
                "counts": In(COUNTERS),
                **(loading if core.loadable else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, core, requests, replies = Module(), self._core, self.requests, self.replies
        m.submodules.gather = gather = Gather(len(self.llrs.tdata) // 8, 8)
        header, length = Signal(_HEADER), Signal.like(self.length)
        command, accepted = header.command, Signal()
        byte, ends = requests.payload.symbols, requests.valid & requests.payload.last
        m.d.sync += [self.load.eq(0), self.setting.eq(byte)]
        _feed(m, self.llrs, gather, requests)
        position, outcome = Signal(range(256)), Signal(16)
        decoded, taken = self.decoded, Signal()
        lane = phase_counter(m, taken, core.beat_symbols)
        acceptable = delay(m, self._acceptable(m, header, length))
        for_tester = accepted & self._has_tester
        reads = for_tester & ((command == Command.READ) | (command == Command.STOP))
        starts = for_tester & (command == Command.START)
        loads = accepted & core.loadable & (command == Command.LOAD)
        # The last request's command and number. Words that were sent again must not go in twice.
        before, repeated = Signal(16), Signal()
        if core.loadable:
            m.submodules.words = words = Gather(len(self.program.tdata) // 8, 8)
            _feed(m, self.program, words, requests)
            m.d.comb += self.program.tlast.eq(words.o.payload.last & header.limit[0])

        def send(state: str, record: Value, then: str, *, last: Value | int = 1) -> None:
            """Add a state that sends the bytes of `record`."""
            count = len(record) // 8
            with m.State(state):
                m.d.comb += [
                    replies.valid.eq(1),
                    replies.payload.symbols.eq(
                        record.word_select(position[: count.bit_length()], 8)
                    ),
                    replies.payload.last.eq((position == count - 1) & last),
                ]
                with m.If(replies.ready):
                    m.d.sync += position.eq(position + 1)
                    with m.If(position == count - 1):
                        m.d.sync += position.eq(0)
                        m.next = then

        with m.FSM():
            with m.State("header"):
                m.d.comb += [requests.ready.eq(1), self.idle.eq(1)]
                m.d.sync += [self.decoding.eq(0), self.hold.eq(0)]
                with m.If(requests.valid):
                    m.d.sync += header.eq(Cat(header.as_value()[8:], byte))
                    m.d.sync += [length.eq(self.length), position.eq(position + 1)]
                    with m.If(position == HEADER_BYTES - 1):
                        m.d.sync += position.eq(0)
                        m.next = "check"
            with m.State("check"):
                m.next = "choose"
            with m.State("choose"):
                m.d.sync += accepted.eq(acceptable)
                if core.loadable:
                    request = Cat(command, header.sequence)
                    m.d.sync += [before.eq(request), repeated.eq(before == request)]
                with m.If(acceptable & (command != Command.IDENTIFY) & (command != Command.READ)):
                    m.d.sync += self.testing.eq(0)
                with m.If(length == HEADER_BYTES):
                    m.next = "settle"
                with m.Else():
                    m.next = "content"
                    with m.If(acceptable):
                        m.d.sync += [self.code.eq(header.code), self.limit.eq(header.limit)]
            with m.State("content"):
                is_frame = accepted & (command == Command.DECODE)
                m.d.comb += requests.ready.eq(~is_frame | gather.i.ready)
                m.d.comb += gather.i.valid.eq(is_frame & requests.valid)
                m.d.sync += self.decoding.eq(is_frame)
                m.d.sync += self.load.eq(starts & requests.valid)
                if core.loadable:
                    with m.If(loads & ~repeated):
                        m.d.comb += requests.ready.eq(words.i.ready)
                        m.d.comb += words.i.valid.eq(requests.valid)
                with m.If(ends & requests.ready):
                    m.next = "loading" if core.loadable else "settle"
            if core.loadable:
                with m.State("loading"), m.If(~self.program.tvalid):
                    m.next = "settle"
                send("loaded", Cat(self.loaded, Const(0, 7)), "header")
            with m.State("settle"):
                m.d.sync += [self.hold.eq(reads), position.eq(position + 1)]
                with m.If(position == SETTLING_CLOCKS + 2):
                    m.d.sync += position.eq(0)
                    with m.If(starts):
                        m.d.sync += self.testing.eq(1)
                    m.next = "answer"
            answer = Cat(Mux(accepted, command | REPLY, REFUSED), header.sequence)
            send("answer", answer, "results", last=~accepted | starts)
            with m.State("results"):
                m.next = "header"
                with m.If(reads):
                    m.next = "counts"
                with m.Elif(accepted & (command == Command.IDENTIFY)):
                    m.next = "identity"
                with m.Elif(self.decoding):
                    m.next = "symbols"
                if core.loadable:
                    with m.Elif(loads):
                        m.next = "loaded"
            send("identity", Cat(Const(value, 8) for value in self._identity), "header")
            send("counts", Cat(self.counts, self.testing, Const(0, 7)), "header")
            with m.State("symbols"):
                m.d.comb += [
                    replies.valid.eq(decoded.tvalid),
                    replies.payload.symbols.eq(decoded.tdata.word_select(lane, 8)),
                    taken.eq(replies.valid & replies.ready),
                    decoded.tready.eq(taken & (lane == core.beat_symbols - 1)),
                ]
                m.d.sync += outcome.eq(decoded.tuser)
                with m.If(decoded.tready & decoded.tlast):
                    m.next = "outcome"
            send("outcome", outcome, "header")
        return m

    def _acceptable(self, m: Module, header: data.View, length: Value) -> Value:
        frames = [HEADER_BYTES + spec.code.frame_bits for spec in self._core.decoders]
        lengths = {Command.IDENTIFY: HEADER_BYTES, Command.DECODE: Array(frames)[header.code]}
        if self._has_tester:
            lengths |= dict.fromkeys((Command.READ, Command.STOP), HEADER_BYTES)
            lengths[Command.START] = HEADER_BYTES + self._setting_bytes
        suits = {key: length == value for key, value in lengths.items()}
        if self._core.loadable:
            units = {Command.DECODE: len(self.llrs.tdata), Command.LOAD: len(self.program.tdata)}
            suits |= {key: _holds_whole(m, length, bits // 8) for key, bits in units.items()}
        fits = Cat((header.command == key) & value for key, value in suits.items())
        return fits.any() & (header.code < len(frames))


def _feed(m: Module, port: wiring.PureInterface, gather: Gather, source: stream.Interface) -> None:
    """Join the bytes of `source` into the transfers of `port`."""
    m.d.comb += [
        gather.i.payload.eq(source.payload),
        port.tvalid.eq(gather.o.valid),
        port.tdata.eq(gather.o.payload.symbols),
        port.tlast.eq(gather.o.payload.last),
        gather.o.ready.eq(port.tready),
    ]


def _holds_whole(m: Module, length: Value, unit: int) -> Value:
    """Whether a request of `length` has some `unit`s of bytes after its header, a clock later."""
    weights = [(1 << bit) % unit for bit in range(len(length))]
    residue = delay(
        m, sum(Mux(bit, weight, 0) for bit, weight in zip(length, weights, strict=True))
    )
    whole = Cat(residue == value for value in range(HEADER_BYTES % unit, sum(weights) + 1, unit))
    return whole.any() & (length != HEADER_BYTES)
