"""The stopping test: whether the hard decisions satisfy every check of the original code."""

from operator import xor

from amaranth import Cat, Const, Mux, Signal
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from nbldpc.hw.nodes.field_products import multiples, product
from nbldpc.hw.nodes.permutation import rotate_lanes
from nbldpc.hw.pipeline.block import Block, assign, chunks, delay
from nbldpc.hw.pipeline.memory import READ_LATENCY, read_rom
from nbldpc.model import DecoderSpec

from ..parameters import CoreSpec
from .program import Edge, row_groups
from .sequencer import label_count, rom_bounds
from .tables import Table


def _ports(core: CoreSpec) -> int:
    return min(core.syndrome_lanes, core.max_degree)


def check_table(core: CoreSpec) -> Table:
    """An entry has some edges of a row, and tells whether they are its `last`."""
    ports, sizes = _ports(core), core.sizes
    labels = data.ArrayLayout(core.decoder.code.field.degree, label_count(core))
    shapes = {"column": range(core.words), "shift": range(core.lanes), "labels": labels}
    edges = data.ArrayLayout(data.StructLayout(shapes), ports)
    rows = min(sizes.rows, sizes.edges // sizes.least_row_weight)
    most = min((sizes.edges + rows * (ports - 1)) // ports, rows * -(-sizes.row_weight // ports))
    return Table(data.StructLayout({"last": 1, "edges": edges}), most)


def check_entries(core: CoreSpec, spec: DecoderSpec) -> list[dict[str, object]]:
    """The code's entries in `check_table`."""
    labels = label_count(core)
    return [
        {"last": part[-1] is row[-1], "edges": [_stored(edge, labels) for edge in part]}
        for row in row_groups(core, spec)
        if not row[0].mute
        for part in chunks(row, _ports(core))
    ]


class SyndromeCheck(Block):
    """After `start`, walk H and pulse `done`, with `zero` set if the word is a codeword.

    It takes `syndrome_lanes` edges of each lane on each clock. For each it drives one of
    `columns`, and expects that word of decisions on `symbols` `READ_LATENCY` clocks later.
    `cycles[code]` is the time from `start` to `done`: `overhead`, and a clock for each entry.
    A loadable core fills `table`. Its twin is `Code.is_codeword`.
    """

    def __init__(self, core: CoreSpec) -> None:
        field, lanes = core.decoder.code.field, core.lanes
        ports, labels, table = _ports(core), label_count(core), check_table(core)
        super().__init__(
            {
                "start": In(1),
                "code": In(range(len(core.decoders))),
                "columns": Out(range(core.words)).array(ports),
                "symbols": In(field.degree).array(ports, lanes),
                "done": Out(1),
                "zero": Out(1),
                **({"table": In(table.signature)} if core.loadable else {}),
            }
        )
        m = self.m
        programs = [check_entries(core, spec) for spec in core.decoders]
        words = [word for program in programs for word in program]
        if core.loadable:
            first, last, depth = Const(0), self.table.last, table.depth
        else:
            first, last = rom_bounds(m, [len(program) for program in programs], self.code)
            depth = len(words)
        running, address = Signal(), Signal(range(depth), reset_less=True)
        with m.If(self.start):
            m.d.sync += [running.eq(1), address.eq(first)]
        with m.Elif(address == last):
            m.d.sync += running.eq(0)
        with m.Else():
            m.d.sync += address.eq(address + 1)
        if core.loadable:
            word = table.layout(*table.ram(m, "edges", self.table).read(address))
        else:
            word = read_rom(m, "edges", table.layout, words, address)
        m.d.comb += assign(self.columns, [edge.column for edge in word.edges])

        products = []
        for port, edge in enumerate(word.edges):
            shift = delay(m, edge.shift, READ_LATENCY)
            symbols, latency = rotate_lanes(m, f"shift{port}", self.symbols[port], shift, -1)
            late = delay(m, list(edge.labels), READ_LATENCY + latency - 1)
            terms = delay(m, [multiples(m, field, label) for label in late])
            products.append([product(terms[lane % labels], symbols[lane]) for lane in range(lanes)])
        self.latency = 2 * READ_LATENCY + latency
        sums = self.stage(self.reduce(list(zip(*self.stage(products), strict=True)), xor, 0.5))

        row_ends = self.catch_up(word.last, since=READ_LATENCY)
        valid = delay(m, running, self.latency, reset=True)
        totals = [Signal(field.degree, name="total", reset_less=True) for _ in sums]
        restart = delay(m, row_ends | ~valid)
        m.d.sync += [t.eq(s ^ Mux(restart, 0, t)) for t, s in zip(totals, sums, strict=True)]
        failed = delay(m, delay(m, valid & row_ends, reset=True) & Cat(totals).any(), reset=True)
        with m.If(self.start):
            m.d.sync += self.zero.eq(1)
        with m.Elif(failed):
            m.d.sync += self.zero.eq(0)
        self.overhead = self.latency + 3
        m.d.comb += self.done.eq(delay(m, running & (address == last), self.overhead, reset=True))
        self.cycles = [len(program) + self.overhead for program in programs]


def _stored(edge: Edge, labels: int) -> dict[str, object]:
    return {"column": edge.column, "shift": edge.shift, "labels": list(edge.labels[:labels])}
