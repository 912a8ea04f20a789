"""The error-rate tester: random codewords and noise to a decoder, and its errors counted."""

from typing import NamedTuple, Self

from amaranth import Cat, Module, Mux, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from nbldpc.model import InputError, encoder_of
from nbldpc.model.basics.options import divisors

from ..core.parameters import CoreSpec
from ..core.sliced.capacity import capacity_of
from ..core.streams.axis import code_bits, llr_stream, symbol_stream
from ..encoder.dense import dense_rom_bits
from ..encoder.encoder_core import MAX_ROM_BITS, encoder_cycles, encoder_rom_bits
from ..pipeline.block import delay
from ..pipeline.fifo import Queue, SkidBuffer
from .codewords import EncodedCodewords, StoredCodewords
from .counters import COUNTERS, ErrorCounters
from .gather import Gather
from .noise import AliasSampler, Uniform
from .noise_table import UNIFORM_BITS
from .protocol import COUNTER_BITS, SEED_BYTES, check_board_core

_MOST_LANES = 16
#: Unless it is asked for, an encoder serves only codes whose parity matrix fits 16 block RAMs.
_SMALL_ROM_BITS = 16 << 14


class TesterPlan(NamedTuple):
    """The LLRs that the tester makes on each clock, and where its codewords come from.

    A board without a tester has no lanes.
    """

    noise_lanes: int
    has_encoder: bool

    @classmethod
    def for_core(cls, core: CoreSpec, codewords: str = "auto", *, tester: bool = True) -> Self:
        """The smallest tester that keeps up with `core`; `codewords` may overrule its source."""
        check_board_core(core)
        if codewords not in ("auto", "encoder", "stored"):
            raise InputError(f"--codewords is {codewords!r}; choose from auto, encoder, stored")
        if not tester:
            if codewords != "auto":
                raise InputError("--codewords is for the tester; add --tester, or leave it out")
            return cls(0, False)
        if core.loadable:
            raise InputError(
                "the error-rate tester makes the codewords of fixed codes; use --no-tester, or a "
                "core without --loadable"
            )
        codes = [spec.code for spec in core.decoders]
        if empty := [code.name for code in codes if not encoder_of(code).k]:
            raise InputError(f"{empty[0]} has k = 0, so no error rate; check the matrix")
        # Where errors are rare, a frame takes about two iterations.
        edges_at_once = (core.slices or core.lanes) * core.engines
        budgets = [2 * code.edges * core.fold / edges_at_once for code in codes]
        needed = max(code.frame_bits / clocks for code, clocks in zip(codes, budgets, strict=True))
        widths = [
            w for w in divisors(core.beat_symbols * codes[0].field.degree) if w <= _MOST_LANES
        ]
        lanes = next((width for width in widths if width >= needed), widths[-1])
        bits = encoder_rom_bits(core)
        if codewords == "encoder" and bits > MAX_ROM_BITS:
            raise InputError(
                f"the encoder would take {bits / 1e6:.1f} Mbit of ROM, more than any ECP5 has; "
                "use --codewords stored"
            )
        cycles = encoder_cycles(core, wide=False)
        quick = all(a <= 2 * b for a, b in zip(cycles, budgets, strict=True))
        suits = quick and dense_rom_bits(core) <= _SMALL_ROM_BITS
        return cls(lanes, suits if codewords == "auto" else codewords == "encoder")

    @property
    def codewords(self) -> str | None:
        """The source's name, as `for_core` takes it."""
        return None if not self.noise_lanes else "encoder" if self.has_encoder else "stored"

    def setting_bytes(self, core: CoreSpec) -> int:
        """The length of the noise table, the seeds and the two limits together."""
        table = UNIFORM_BITS // 8 << core.decoder.llr_bits
        return table + SEED_BYTES * (1 + self.noise_lanes) + 2 * COUNTER_BITS // 8


class ErrorRateTester(wiring.Component):
    """While `run` is set, send frames to `llrs` and count the errors in `decoded`.

    Before that, `load` takes each byte of the settings: the noise table, the seeds of the
    messages and of each noise lane, the most errors and the most frames. That clears `counts`.
    `hold` keeps them still for reading. They depend on the settings, and not on any timing.
    """

    def __init__(self, core: CoreSpec, plan: TesterPlan) -> None:
        self._core, self._plan = core, plan
        super().__init__(
            {
                "code": In(code_bits(core)),
                "load": In(1),
                "setting": In(8),
                "run": In(1),
                "hold": In(1),
                "llrs": Out(llr_stream(core)),
                "decoded": In(symbol_stream(core)),
                "counts": Out(COUNTERS),
                "finished": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, core, lanes = Module(), self._core, self._plan.noise_lanes
        bits, degree = core.decoder.llr_bits, core.decoder.code.field.degree

        def part(name: str, component: wiring.Component) -> wiring.Component:
            m.submodules[name] = ResetInserter(~self.run)(component)
            return component

        m.submodules.messages = messages = Uniform(1)
        m.submodules.uniform = uniform = Uniform(lanes)
        counters = ErrorCounters(core)
        m.submodules.counters = ResetInserter(self.load)(counters)
        source = (EncodedCodewords if self._plan.has_encoder else StoredCodewords)(core)
        codewords = part("codewords", source).o
        sampler = part("sampler", AliasSampler(lanes, bits))
        levels = part("levels", SkidBuffer(lanes * bits))
        noise = part("noise", Gather(core.beat_symbols * degree // lanes, lanes * bits))
        # The engines decode their frames while the next arrives.
        frames = core.engines * (capacity_of(core).places if core.slices else 1) + 1
        beats = core.words * core.word_symbols // core.beat_symbols
        sent = part("sent", Queue(codewords.payload.shape(), depth=frames * beats))
        wiring.connect(m, uniform.o, sampler.i)
        wiring.connect(m, sampler.o, levels.i)
        wiring.connect(m, sent.o, counters.sent)
        wiring.connect(m, wiring.flipped(self.decoded), counters.decoded)

        # The settings shift through one chain; the table's words are caught at its start.
        limits = Signal(2 * COUNTER_BITS, reset_less=True)
        loaded = Signal(range(self._plan.setting_bytes(core) + 1))
        with m.If(self.load):
            m.d.sync += [limits.eq(Cat(limits[8:], self.setting)), loaded.eq(loaded + 1)]
        with m.Elif(self.run):
            m.d.sync += loaded.eq(0)
        whole_word = self.load & loaded[:3].all() & (loaded[3:] < 1 << bits)
        m.d.comb += [
            sampler.write.eq(delay(m, whole_word, reset=True)),
            sampler.address.eq(delay(m, loaded[3:])),
            sampler.word.eq(limits[-UNIFORM_BITS:]),
            uniform.seed.eq(limits[:8]),
            messages.seed.eq(uniform.spill),
            Cat(counters.max_errors, counters.max_frames).eq(limits),
            counters.enable.eq(self.run & ~self.hold),
            self.counts.eq(counters.counts),
            self.finished.eq(counters.finished),
            source.random.valid.eq(messages.o.valid),
            source.random.payload.eq(messages.o.payload[-8:]),
            messages.o.ready.eq(source.random.ready),
            noise.i.valid.eq(levels.o.valid),
            noise.i.payload.symbols.eq(levels.o.payload),
            levels.o.ready.eq(noise.i.ready),
        ]
        for generator in (messages, uniform):
            m.d.comb += [generator.run.eq(self.run), generator.load.eq(self.load)]
        m.d.comb += [source.code.eq(self.code), counters.code.eq(self.code)]

        # The channel and the quantiser are symmetric, so a 1 negates what a 0 would have given.
        for k in range(core.beat_symbols * degree):
            level = noise.o.payload.symbols.word_select(k, bits).as_signed()
            one = codewords.payload.symbols.word_select(k // degree, degree)[-1 - k % degree]
            m.d.comb += self.llrs.tdata.word_select(k, 8).eq(Mux(one, -level, level))
        step = self.llrs.tvalid & self.llrs.tready
        m.d.comb += [
            self.llrs.tvalid.eq(codewords.valid & noise.o.valid & sent.i.ready),
            self.llrs.tlast.eq(codewords.payload.last),
            sent.i.payload.eq(codewords.payload),
            *(signal.eq(step) for signal in (sent.i.valid, codewords.ready, noise.o.ready)),
        ]
        return m
