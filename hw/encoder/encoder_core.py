"""The systematic encoder core, and what the model says it must answer."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from nbldpc.model import InputError, encoder_of
from nbldpc.model.basics.checked_calls import checked

from ..core.parameters import CoreSpec
from ..core.streams.beats import Packet, symbol_bytes
from ..core.streams.stream_out import to_byte
from ..pipeline.fifo import SkidBuffer
from .circulant import CirculantEncoder, circulant_cycles, widest_word
from .circulant_plan import CirculantPlan, plan_circulants
from .dense import DenseEncoder, dense_cycles, dense_rom_bits
from .framing import MessageInput, port_signature

#: Somewhat more than all the block RAM of the largest ECP5.
MAX_ROM_BITS = 4_000_000
#: Finding the parity takes a clock for each row of a circulant, so more would gain little.
_MOST_SYMBOLS = 8


def _plan(core: CoreSpec) -> CirculantPlan | None:
    return plan_circulants(encoder_of(core.decoder.code)) if len(core.decoders) == 1 else None


def encoder_beat(core: CoreSpec, *, wide: bool = True) -> int:
    """The symbols in each transfer. More than one needs a core with slices, and `wide`."""
    if wide and core.slices and (plan := _plan(core)):
        return widest_word(plan, min(core.beat_symbols, _MOST_SYMBOLS))
    return 1


def encoder_rom_bits(core: CoreSpec) -> int:
    """The size of the ROM that holds the parity matrices. Circulants need none."""
    return 0 if _plan(core) else dense_rom_bits(core)


def encoder_cycles(core: CoreSpec, *, wide: bool = True) -> list[int]:
    """For each code, the most clocks from one frame to the next when neither stream pauses."""
    if plan := _plan(core):
        return [circulant_cycles(plan, encoder_beat(core, wide=wide))]
    return [dense_cycles(encoder_of(spec.code)) for spec in core.decoders]


def check_encoder(core: CoreSpec) -> None:
    """Refuse a core whose codes have no sensible encoder."""
    for spec in core.decoders:
        if not encoder_of(spec.code).k:
            raise InputError(f"{spec.code.name} has k = 0, so nothing to encode; check the matrix")
    if (bits := encoder_rom_bits(core)) > MAX_ROM_BITS:
        names = ", ".join(spec.code.name for spec in core.decoders)
        raise InputError(
            f"an encoder for {names} would keep its dense parity matrix in {bits / 1e6:.1f} Mbit "
            f"of ROM, and the limit is {MAX_ROM_BITS / 1e6:g}; leave the encoder out and use "
            "`nbldpc encode`, or take a shorter code"
        )


def expected_codewords(core: CoreSpec, requests: Sequence[Packet]) -> list[Packet]:
    """What the encoder core must answer, frames of the wrong length and unknown codes included."""
    replies, beat = [], 1 if core.stream_bytes else encoder_beat(core)
    for request in requests:
        number = request.tdest if request.tdest < len(core.decoders) else 0
        code = core.decoders[number].code
        encoder, byte_of = encoder_of(code), symbol_bytes(code)
        data = np.frombuffer(request.tdata[: encoder.k].ljust(encoder.k, b"\0"), dtype=np.uint8)
        codeword = encoder.encode(np.argsort(byte_of)[data & code.q - 1])
        faulty = -(-len(request.tdata) // beat) * beat != encoder.k or request.tdest != number
        replies.append(Packet(byte_of[codeword].tobytes(), int(faulty), request.tid, number))
    return replies


@checked
class EncoderCore(wiring.Component):
    """k message symbols in on `s_axis`, n codeword symbols out on `m_axis`, a byte for each.

    A short message is filled up with zeros and a long one is cut; both set `m_axis.tuser`, as
    does a code that does not exist. Either stream may pause for any time. Without `wide`, even a
    core with slices gets one symbol in each transfer. docs/core.md lists the ports.

    >>> from nbldpc.hw import configure_core
    >>> from nbldpc.model import configure, load_code
    >>> len(EncoderCore(configure_core(configure(load_code("beidou-bcnav2")))).m_axis.tdata)
    8
    """

    def __init__(self, core: CoreSpec, *, wide: bool = True) -> None:
        core.check_unwrapped("EncoderCore", "use wrapped_encoder")
        check_encoder(core)
        self._core, self._beat = core, encoder_beat(core, wide=wide)
        super().__init__(
            {
                "s_axis": In(port_signature(core, self._beat)),
                "m_axis": Out(port_signature(core, self._beat, tuser=1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, core, port, code = Module(), self._core, self.m_axis, self._core.decoder.code
        m.submodules.messages = messages = MessageInput(core, self._beat)
        plan = _plan(core)
        parity = CirculantEncoder(core, plan, self._beat) if plan else DenseEncoder(core)
        m.submodules.parity = parity
        wiring.connect(m, wiring.flipped(self.s_axis), messages.s_axis)
        wiring.connect(m, messages.o, parity.i)

        sides = [port.tuser, port.tid, *([port.tdest] if len(core.decoders) > 1 else [])]
        offer, word = Cat(port.tdata, port.tlast, *sides), parity.o.payload
        m.submodules.beats = beats = SkidBuffer(len(offer))
        symbols = (word.symbols.word_select(k, code.field.degree) for k in range(self._beat))
        data = Cat(to_byte(code, symbol) for symbol in symbols)
        m.d.comb += [
            messages.open.eq(parity.open),
            parity.i_header.eq(messages.header),
            beats.i.valid.eq(parity.o.valid),
            parity.o.ready.eq(beats.i.ready),
            beats.i.payload.eq(Cat(data, word.last, parity.o_header)),
            port.tvalid.eq(beats.o.valid),
            beats.o.ready.eq(port.tready),
            offer.eq(beats.o.payload),
        ]
        return m
