"""The encoder for a quasi-cyclic code: two shift registers, and no matrix in ROM."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from nbldpc.model.basics.arrays import Bools, Ints
from nbldpc.model.basics.options import divisors

from ..core.parameters import CoreSpec
from ..nodes.field_products import multiples, product
from ..pipeline.block import chunks, delay, last_phase, wire
from ..pipeline.fifo import Queue
from ..pipeline.memory import READ_LATENCY, read_rom
from .circulant_plan import CirculantPlan, Diagonal
from .framing import Arithmetic

#: Clocks from a word to its last effect on the syndrome: the table, the product and the rotation.
_SYNDROME_LATENCY = READ_LATENCY + 2
#: Clocks from a syndrome symbol to its effect on the parity: its own register and its sums'.
_PARITY_LATENCY = 2


def widest_word(plan: CirculantPlan, limit: int) -> int:
    """The most symbols, up to `limit`, in words that lie in one block and are all of one kind."""
    edges = np.flatnonzero(np.diff(_message_words(plan, 1))) + 1
    return max(w for w in divisors(plan.size) if w <= limit and not (edges % w).any())


def circulant_cycles(plan: CirculantPlan, width: int) -> int:
    """The clocks from one frame to the next, which are those of the slower of the two sides."""
    kinds = _message_words(plan, width)
    loading = len(_walk(plan, width)) + _SYNDROME_LATENCY + plan.size + 1
    waiting = max(0, plan.size + _PARITY_LATENCY - int(kinds.argmin()))
    return max(loading, len(kinds) + waiting + 1)


def _message_words(plan: CirculantPlan, width: int) -> Bools:
    """Whether each word of a codeword is of the message."""
    return np.isin(np.arange(0, plan.encoder.code.n, width), plan.encoder.information)


def _walk(plan: CirculantPlan, width: int) -> Bools:
    """`_message_words` up to the end of the last block that holds any of the message."""
    blocks = plan.encoder.information[-1] // plan.size + 1
    return _message_words(plan, width)[: blocks * plan.size // width]


class _Position(NamedTuple):
    """Where a pass over a codeword's words stands."""

    in_message: Value
    last: Value


def _position(m: Module, kinds: Bools, step: Value) -> _Position:
    index, in_message = Signal(range(len(kinds))), Signal(init=int(kinds[0]))
    last = wire(m, index == len(kinds) - 1, "last")
    turns = np.flatnonzero(kinds != np.roll(kinds, -1)).tolist()
    with m.If(step):
        m.d.sync += index.eq(Mux(last, 0, index + 1))
        m.d.sync += in_message.eq(in_message ^ Cat(index == turn for turn in turns).any())
    return _Position(in_message, last)


class CirculantEncoder(Arithmetic):
    """Sum a message's syndrome as it arrives, and find its parity while it leaves.

    The message waits in a queue, since its header is not final before its end. The next one
    arrives meanwhile, so a frame takes `circulant_cycles` clocks.
    """

    def __init__(self, core: CoreSpec, plan: CirculantPlan, width: int) -> None:
        super().__init__(core, width)
        self._plan, self._word_bits = plan, width * self.field.degree

    def elaborate(self, platform: object) -> Module:
        m, plan, width = Module(), self._plan, self.width
        depth = 2 * plan.encoder.k // width - 1
        m.submodules.queue = queue = Queue(self._word_bits, depth=depth)

        # Loading passes over the parity's positions too, with zeros, to keep the syndrome turning.
        loading, step = Signal(init=1), Signal()
        taken = _position(m, _walk(plan, width), step)
        m.d.comb += [
            self.open.eq(loading & taken.in_message),
            self.i.ready.eq(self.open & queue.i.ready),
            queue.i.valid.eq(self.open & self.i.valid),
            queue.i.payload.eq(self.i.payload.symbols),
            step.eq(loading & (~taken.in_message | (self.i.valid & queue.i.ready))),
        ]
        summed, reading, solved, sending = (
            Signal(name=name) for name in ("summed", "reading", "solved", "sending")
        )
        word = Mux(taken.in_message, self.i.payload.symbols, 0)
        syndrome = self._syndrome(m, word, step, reading)

        moved = self.o.valid & self.o.ready
        sent = _position(m, _message_words(plan, width), moved)
        solving = delay(m, reading, _PARITY_LATENCY, reset=True)
        parity = self._parity(m, syndrome, solving, solved & ~sent.in_message & self.o.ready)
        m.d.comb += [
            self.o.valid.eq(Mux(sent.in_message, sending & queue.o.valid, solved)),
            queue.o.ready.eq(sending & sent.in_message & self.o.ready),
            self.o.payload.symbols.eq(Mux(sent.in_message, queue.o.payload, parity)),
            self.o.payload.last.eq(sent.last),
        ]

        read = last_phase(m, reading, plan.size)
        with m.If(step & taken.last):
            m.d.sync += loading.eq(0)
        with m.If(delay(m, step & taken.last, _SYNDROME_LATENCY - 1, reset=True)):
            m.d.sync += summed.eq(1)
        with m.If(summed & ~sending):
            m.d.sync += [summed.eq(0), reading.eq(1), sending.eq(1)]
            m.d.sync += self.o_header.eq(self.i_header)
        with m.If(read):
            m.d.sync += [reading.eq(0), loading.eq(1)]
        with m.If(delay(m, read, _PARITY_LATENCY, reset=True)):
            m.d.sync += solved.eq(1)
        with m.If(moved & sent.last):
            m.d.sync += [sending.eq(0), solved.eq(0)]
        return m

    def _syndrome(self, m: Module, word: Value, step: Value, reading: Value) -> list[Value]:
        """Add each word that comes with `step`. `reading` empties the sums, a symbol on each clock.

        Each layer's sums turn down by a word on each step, so all the words of a block enter at
        the same positions. The result holds one symbol of each layer, a clock after `reading`.
        """
        plan, width, bits = self._plan, self.width, self.field.degree
        blocks = len(_walk(plan, width)) * width // plan.size
        block = Signal(range(blocks))
        with m.If(last_phase(m, step, plan.size // width)):
            m.d.sync += block.eq(Mux(block == blocks - 1, 0, block + 1))
        symbols = _symbols(delay(m, word, READ_LATENCY), bits)
        early = delay(m, step, _SYNDROME_LATENCY - 1, reset=True)
        lane = Signal(range(width))
        with m.If(reading):
            m.d.sync += lane.eq(Mux(lane == width - 1, 0, lane + 1))
        turn = wire(m, delay(m, early, reset=True) | (reading & (lane == width - 1)), "turn")

        outputs = []
        for layer in range(len(plan.responses)):
            own = [d for d in plan.diagonals if d.layer == layer and d.block < blocks]
            by_block = ([d for d in own if d.block == number] for number in range(blocks))
            sums = Signal(plan.size * bits, name=f"syndrome{layer}")
            lowest = sums[: self._word_bits]
            total = Cat(sums[self._word_bits :], Mux(reading, 0, lowest))
            # A block with several diagonals needs as many terms.
            for number, diagonals in enumerate(zip_longest(*by_block)):
                total ^= self._term(m, f"layer{layer}_{number}", diagonals, block, symbols, early)
            with m.If(turn):
                m.d.sync += sums.eq(total)
            outputs.append(delay(m, lowest.word_select(lane, bits) if width > 1 else lowest))
        return outputs

    def _term(
        self,
        m: Module,
        name: str,
        diagonals: Sequence[Diagonal | None],
        block: Value,
        symbols: list[Value],
        valid: Value,
    ) -> Value:
        """What `symbols` add to a layer's sums, through the diagonal of their `block`."""
        size, width, bits = self._plan.size, self.width, self.field.degree
        # The first symbol of a word enters here, and the others above it.
        starts = [(-d.shift - width) % size if d else 0 for d in diagonals]
        layout = data.StructLayout(
            {"label": bits, "word": range(size // width), "lane": range(width)}
        )
        table = [
            {"label": d.label if d else 0, "word": start // width, "lane": start % width}
            for d, start in zip(diagonals, starts, strict=True)
        ]
        entry = read_rom(m, name, layout, table, block)
        terms = multiples(m, self.field, entry.label)
        products = delay(m, Cat(product(terms, symbol) for symbol in symbols))
        word, lane = delay(m, [entry.word, entry.lane])
        for stage, chosen in enumerate(lane):
            products = wire(m, Mux(chosen, products.rotate_left(bits << stage), products), "turned")
        turned = _symbols(delay(m, products), bits)

        def entering(position: int) -> Value:
            if all((position - start) % size >= width for start in starts):
                return Const(0, bits)
            here, spilled = (
                word == (position // width - back) % (size // width) for back in (0, 1)
            )
            hit = (
                here
                if position % width == width - 1
                else Mux(lane > position % width, spilled, here)
            )
            return Mux(delay(m, valid & hit, reset=True), turned[position % width], 0)

        return Cat(map(entering, range(size)))

    def _parity(self, m: Module, syndrome: list[Value], solving: Value, shift: Value) -> Value:
        """Take the plan's steps while `solving`. `shift` moves the parity out, and leaves zeros."""
        plan, bits = self._plan, self.field.degree
        parity = Signal(len(plan.sources) * bits, name="parity")
        held = _symbols(parity, bits)
        terms = [
            Cat(held[source] if source >= 0 else Const(0, bits) for source in plan.sources.tolist())
        ]
        for symbol, vector in zip(syndrome, plan.responses, strict=True):
            terms.append(self._times(m, symbol, vector, cycles=_PARITY_LATENCY - 1))
        for position, vector in plan.feedback.items():
            terms.append(self._times(m, held[position], vector, cycles=0))
        while len(terms) > 1:
            terms = [two[0] ^ two[1] if len(two) == 2 else two[0] for two in chunks(terms, 2)]
        with m.If(solving):
            m.d.sync += parity.eq(terms[0])
        with m.Elif(shift):
            m.d.sync += parity.eq(parity >> self._word_bits)
        return parity[: self._word_bits]

    def _times(self, m: Module, symbol: Value, vector: Ints, *, cycles: int) -> Value:
        """`symbol` times a constant vector. Each bit is one of q - 1 shared sums of its bits."""
        powers = 1 << np.arange(self.field.degree)
        images = self.field.mul[vector[:, None], powers]
        masks = (images[:, None, :] & powers[:, None] > 0) @ powers
        sums = {
            mask: delay(m, wire(m, (symbol & mask).xor(), "sum"), cycles) if mask else Const(0, 1)
            for mask in np.unique(masks).tolist()
        }
        return Cat(sums[mask] for mask in masks.ravel().tolist())


def _symbols(word: Value, bits: int) -> list[Value]:
    return [word[start : start + bits] for start in range(0, len(word), bits)]
