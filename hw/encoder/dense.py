"""The encoder for any code: a ROM holds the matrix that takes a message to its parity."""

from itertools import accumulate

import numpy as np
from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring

from nbldpc.model import Encoder, encoder_of

from ..core.parameters import CoreSpec
from ..nodes.field_products import multiples, product
from ..pipeline.block import assign, chunks, delay
from ..pipeline.fifo import CreditQueue
from ..pipeline.memory import READ_LATENCY, Ram, read_rom
from .framing import Arithmetic, chosen

#: Parity symbols that are summed side by side.
MULTIPLIERS = 4
#: Clocks from an address to its products.
_PRODUCT_LATENCY = READ_LATENCY + 1


def _passes(encoder: Encoder) -> int:
    return -(-len(encoder.parity) // MULTIPLIERS)


def dense_rom_bits(core: CoreSpec) -> int:
    """The size of the ROM that holds the parity matrices."""
    encoders = (encoder_of(spec.code) for spec in core.decoders)
    return sum(e.k * _passes(e) for e in encoders) * MULTIPLIERS * core.decoder.code.field.degree


def dense_cycles(encoder: Encoder) -> int:
    """The most clocks that a frame takes when neither stream pauses."""
    summing = _passes(encoder) * (encoder.k + _PRODUCT_LATENCY + MULTIPLIERS)
    return encoder.k + summing + encoder.code.n + 2 * READ_LATENCY + 4


class DenseEncoder(Arithmetic):
    """Hold one frame, and go through its message once for every `MULTIPLIERS` parity symbols."""

    def __init__(self, core: CoreSpec) -> None:
        super().__init__(core, 1)
        self._encoders = [encoder_of(spec.code) for spec in core.decoders]

    def elaborate(self, platform: object) -> Module:
        m, encoders, header = Module(), self._encoders, self.i_header
        bits, depth = self.field.degree, max(e.k + _passes(e) * MULTIPLIERS for e in encoders)
        # The message, and after it the parity symbols.
        symbols = Ram(m, "symbols", widths=[bits], depth=depth)
        filled, index = Signal(range(depth + 1)), Signal(range(depth))
        write, written, address = Signal(), Signal(bits), Signal(range(depth))
        symbols.write(filled, [written], enable=write)
        (symbol,) = symbols.read(address)
        with m.If(write):
            m.d.sync += filled.eq(filled + 1)

        summing, storing, sending = Signal(), Signal(), Signal()
        sums = self._sums(m, symbol, rewind=self.open, add=summing, shift=storing)
        last_term = index == chosen((e.k - 1 for e in encoders), header)
        last_position = chosen((e.code.n - 1 for e in encoders), header)
        last_symbol = index == last_position
        asked = self._send(m, symbol, address, index, wanted=sending, last=last_symbol)

        m.d.comb += self.o_header.eq(header)
        with m.FSM():
            with m.State("load"):
                m.d.comb += [self.open.eq(1), self.i.ready.eq(1)]
                m.d.comb += [write.eq(self.i.valid), written.eq(self.i.payload.symbols)]
                with m.If(self.i.valid & self.i.payload.last):
                    m.next = "sum"
            with m.State("sum"):
                m.d.comb += [summing.eq(1), address.eq(index)]
                m.d.sync += index.eq(Mux(last_term, 0, index + 1))
                with m.If(last_term):
                    m.next = "store"
            with m.State("store"):
                steps = _PRODUCT_LATENCY + MULTIPLIERS
                step = Signal(range(steps))
                m.d.comb += [storing.eq(step >= _PRODUCT_LATENCY), write.eq(storing)]
                m.d.comb += written.eq(sums[0])
                m.d.sync += step.eq(Mux(step == steps - 1, 0, step + 1))
                with m.If(step == steps - 1):
                    m.next = "sum"
                    with m.If(filled >= last_position):
                        m.next = "send"
            with m.State("send"):
                m.d.comb += sending.eq(1)
                with m.If(asked):
                    m.d.sync += index.eq(index + 1)
                    with m.If(last_symbol):
                        m.next = "drain"
            with m.State("drain"):
                m.d.sync += [index.eq(0), filled.eq(0)]
                with m.If(self.o.valid & self.o.ready & self.o.payload.last):
                    m.next = "load"
        return m

    def _sums(
        self, m: Module, symbol: Value, *, rewind: Value, add: Value, shift: Value
    ) -> list[Signal]:
        """The accumulators. `add` steps through the ROM; `shift` moves them out and clears them."""
        field, tables = self.field, [_rom_words(encoder) for encoder in self._encoders]
        bits, words = field.degree, [word for table in tables for word in table]
        address = Signal(range(len(words)), name="matrix_address", reset_less=True)
        with m.If(rewind):
            firsts = accumulate(map(len, tables[:-1]), initial=0)
            m.d.sync += address.eq(chosen(firsts, self.i_header))
        with m.Elif(add):
            m.d.sync += address.eq(address + 1)
        word = read_rom(m, "matrix", MULTIPLIERS * bits, words, address)
        terms = multiples(m, field, symbol)
        products = delay(m, [product(terms, word.word_select(k, bits)) for k in range(MULTIPLIERS)])
        sums = [Signal(bits, name="sum") for _ in products]
        with m.If(delay(m, add, _PRODUCT_LATENCY, reset=True)):
            m.d.sync += [total.eq(total ^ term) for total, term in zip(sums, products, strict=True)]
        with m.Elif(shift):
            m.d.sync += assign(sums, [*sums[1:], 0])
        return sums

    def _send(
        self, m: Module, symbol: Value, address: Value, index: Value, *, wanted: Value, last: Value
    ) -> Value:
        """Pass position `index` of the codeword to `o`; return whether there is room."""
        positions = [np.argsort(np.concatenate([e.information, e.parity])) for e in self._encoders]
        latency = READ_LATENCY
        if any((np.diff(order) < 0).any() for order in positions):
            first = chosen(accumulate(map(len, positions[:-1]), initial=0), self.i_header)
            table = np.concatenate(positions).tolist()
            m.d.comb += address.eq(read_rom(m, "positions", len(address), table, first + index))
            latency += READ_LATENCY
        else:
            m.d.comb += address.eq(index)
        m.submodules.queue = queue = CreditQueue(self.o.payload.shape(), latency=latency)
        wiring.connect(m, queue.o, wiring.flipped(self.o))
        m.d.comb += [
            queue.wanted.eq(wanted),
            queue.i.symbols.eq(symbol),
            queue.i.last.eq(delay(m, last, latency)),
        ]
        return Value.cast(queue.ask)


def _rom_words(encoder: Encoder) -> list[int]:
    """For each pass and each message symbol, its coefficients in that pass's parity symbols."""
    shifts = encoder.code.field.degree * np.arange(MULTIPLIERS)
    passes = chunks(list(encoder.parity_matrix()), MULTIPLIERS)
    return [int(word) for rows in passes for word in (1 << shifts[: len(rows)]) @ np.array(rows)]
