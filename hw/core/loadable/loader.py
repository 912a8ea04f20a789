"""The loader: it checks a program, and fills the engines' tables."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from nbldpc.hw.pipeline.block import delay

from ..serial.program_format import CONSTANTS, MAGIC, WORD_BITS, ProgramFormat
from ..streams.axis import axis_signature, outside_reset

PROGRAM_STREAM = axis_signature(tdata=WORD_BITS)
#: A word's first clocks take its bytes, which keeps the CRC small, and the next compares it. In
#: the others it is put in its place, a last one is judged, and it is acknowledged.
_BYTES, _PLACE, _JUDGE, _ACKNOWLEDGE = 4, 5, 6, 7
#: The clocks from one word to the next.
WORD_CLOCKS = _ACKNOWLEDGE + 2


class Loader(wiring.Component):
    """Turn the words of `program` into `code`. Each makes it `busy`, and waits for `drained`.

    A program's first word clears `code.loaded`. Its `tlast` sets that again, by the time of the
    transfer, if the program was whole, sound and meant for this core.
    """

    def __init__(self, form: ProgramFormat) -> None:
        self._form = form
        ports = {"program": In(PROGRAM_STREAM), "code": Out(form.signature)}
        super().__init__(ports | {"busy": Out(1), "drained": In(1)})

    def elaborate(self, platform: object) -> Module:
        m, port = Module(), self.program
        m.submodules.crc = crc = CRC32_ISO_HDLC(data_width=8).create()
        clock = Signal(_ACKNOWLEDGE + 1)
        begins = port.tvalid & self.drained & ~clock.any()
        m.d.sync += clock.eq(Cat(begins, clock))
        m.d.comb += self.busy.eq(port.tvalid | clock.any())
        m.d.comb += port.tready.eq(outside_reset(clock[_ACKNOWLEDGE]))

        widest = max(table.layout.size for table in self._form.tables.values())
        recent = Signal(_words(widest) * WORD_BITS, reset_less=True)
        with m.If(clock[:_BYTES].any()):
            byte = port.tdata.word_select(Cat(clock[1] | clock[3], clock[2] | clock[3]), 8)
            m.d.sync += recent.eq(Cat(recent[8:], byte))
        ends = delay(m, clock[_JUDGE - 1] & port.tlast, reset=True)
        m.d.sync += crc.valid.eq(clock[:_BYTES].any())
        m.d.comb += [crc.data.eq(recent[-8:]), crc.start.eq(ends)]

        whole = self._parse(m, recent, clock[_PLACE], ends)
        sound = delay(m, crc.match_detected)
        with m.If(clock[0] | ends):
            m.d.sync += self.code.loaded.eq(ends & whole & sound)
        return m

    def _parse(self, m: Module, recent: Value, arrived: Value, ends: Value) -> Value:
        """Put each word where it belongs. Return whether it was the last that was announced."""
        form, code, word = self._form, self.code, recent[-WORD_BITS:]
        # Without a program, a frame has the greatest length.
        last_column = Signal.like(code.last_column)
        m.d.sync += code.last_column.eq(Mux(code.loaded, last_column, form.core.words - 1))
        registers = last_column, code.known_bits, code.lead, code.steps.last, code.checks.last
        address = Signal(range(max(table.depth for table in form.tables.values())))
        part = Signal(range(len(recent) // WORD_BITS))
        order = ["magic", "digest", *CONSTANTS, *form.tables, "crc", "whole", "spoilt"]
        after = dict(zip(order, [*order[1:], "spoilt"], strict=True))
        wrong = delay(m, {"magic": word != MAGIC, "digest": word != form.digest})
        full = delay(m, {name: address == getattr(code, name).last for name in form.tables})
        with m.FSM() as progress:
            for state in order:
                with m.State(state):
                    with m.If(ends):
                        m.d.sync += [address.eq(0), part.eq(0)]
                        m.next = order[0]
                    if state in form.tables:
                        size, port = form.tables[state].layout.size, getattr(code, state)
                        with m.Elif(arrived & (part != _words(size) - 1)):
                            m.d.sync += part.eq(part + 1)
                        with m.Elif(arrived):
                            m.d.comb += port.write.eq(1)
                            m.d.sync += [part.eq(0), address.eq(address + 1)]
                            with m.If(full[state]):
                                m.d.sync += address.eq(0)
                                m.next = after[state]
                    elif state in wrong:
                        with m.Elif(arrived & wrong[state]):
                            m.next = "spoilt"
                        with m.Elif(arrived):
                            m.next = after[state]
                    else:
                        with m.Elif(arrived):
                            if state in CONSTANTS:
                                m.d.sync += registers[CONSTANTS.index(state)].eq(word)
                            m.next = after[state]
        for name, table in form.tables.items():
            port, entry = getattr(code, name), recent[-_words(table.layout.size) * WORD_BITS :]
            m.d.comb += [port.address.eq(address), port.entry.eq(entry)]
        return progress.ongoing("whole")


def _words(bits: int) -> int:
    return -(-bits // WORD_BITS)
