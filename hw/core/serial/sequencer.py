"""The sequencer: it reads the planned iteration from memory and issues one slot on each clock."""

from itertools import accumulate, pairwise

from amaranth import Array, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.pipeline.block import delay, phase_counter, wire
from nbldpc.hw.pipeline.memory import READ_LATENCY, read_rom

from ..parameters import ITERATION_BITS, CoreSpec
from .program import Pipeline, Step, row_groups
from .tables import Table


def label_count(core: CoreSpec) -> int:
    """The labels to store for each edge: one if the lanes always share it."""
    edges = (edge for spec in core.decoders for row in row_groups(core, spec) for edge in row)
    return 1 if all(len(set(edge.labels)) == 1 for edge in edges) else core.lanes


def message_words(core: CoreSpec) -> int:
    """The depth of the message memory: the slots in the longest iteration."""
    return core.fold * core.sizes.edges // core.lanes


def slot_layout(core: CoreSpec) -> data.StructLayout:
    """What the datapath needs to know of one phase of one edge; see `Step` and `Edge`."""
    return data.StructLayout(
        {
            "column": range(core.words),
            "phase": range(core.fold),
            "index": range(message_words(core)),
            "rotation": core.geometry.rotation_bits * label_count(core),
            "shift": range(core.lanes),
            "turn": range(core.lanes),
            **dict.fromkeys(["last", "end", "final", "mute", "first_iteration"], 1),
        }
    )


def rom_bounds(m: Module, lengths: list[int], code: Value) -> tuple[Value, Value]:
    """The first and last address of `code`'s part of a ROM that holds one part for each code."""
    ends = list(accumulate(lengths))
    tables = [0, *ends[:-1]], [end - 1 for end in ends]
    first, last = (
        delay(m, Array(table)[code]) if len(lengths) > 1 else Const(table[0]) for table in tables
    )
    return first, last


def step_table(core: CoreSpec, pipeline: Pipeline) -> Table:
    """A loadable core's iteration. Its size must not hang on the stalls, so it has an entry for
    each edge, with the `stalls` that follow, and whether it `closes` the iteration."""
    extra = {"fresh": 0, "closes": 1, "stalls": range(pipeline.most_stalls(core) + 1)}
    return Table(data.StructLayout(_stored(core) | extra), core.sizes.edges)


def step_entries(core: CoreSpec, program: list[Step | None]) -> tuple[int, list[dict[str, int]]]:
    """The stalls with which `program` starts, and its entries in `step_table`."""
    steps = {time: step for time, step in enumerate(program) if step}
    lead = min(steps)
    return lead, [
        _word(core, steps[time], 1)
        | {"fresh": 0, "closes": after >= len(program), "stalls": after - time - 1}
        for time, after in pairwise([*steps, len(program) + lead])
    ]


class Sequencer(wiring.Component):
    """After `start`, issue `limit` iterations of the program for `code`, which both stay steady."""

    def __init__(self, core: CoreSpec, programs: list[list[Step | None]]) -> None:
        self._core, self._programs = core, programs
        super().__init__(_ports(core))

    def elaborate(self, platform: object) -> Module:
        m, core, fold = Module(), self._core, self._core.fold
        steps = [step for program in self._programs for step in program]
        first, last = rom_bounds(m, [len(program) for program in self._programs], self.code)
        running, first_iteration = Signal(), Signal(reset_less=True)
        address = Signal(range(len(steps)), reset_less=True)
        left = Signal(ITERATION_BITS, reset_less=True)
        phase = phase_counter(m, running, fold)
        with m.If(self.start):
            m.d.sync += [running.eq(self.limit != 0), first_iteration.eq(1)]
            m.d.sync += [address.eq(first), left.eq(self.limit)]
        with m.Elif(running & (phase == fold - 1)):
            m.d.sync += address.eq(address + 1)
            with m.If(address == last):
                m.d.sync += [running.eq(left != 1), first_iteration.eq(0)]
                m.d.sync += [address.eq(first), left.eq(left - 1)]

        layout, labels = (
            data.StructLayout(_stored(core) | {"valid": 1, "fresh": 1}),
            label_count(core),
        )
        words = [_word(core, step, labels) | {"valid": 1} if step else {} for step in steps]
        word = read_rom(m, "program", layout, words, address)
        phase, first_iteration = delay(m, [phase, first_iteration], READ_LATENCY)
        m.d.sync += self.valid.eq(word.valid & delay(m, running, READ_LATENCY, reset=True))
        _issue(m, self.slot, word, phase, first_iteration, fold)
        begins = delay(m, running & (address == first), READ_LATENCY)
        _number(m, self.slot.index, self.valid, begins & (phase == 0))
        return m


class LoadedSequencer(wiring.Component):
    """A `Sequencer`, to the clock, for the program in `table`, which starts with `lead` stalls.

    It reads ahead, so it must be in reset while the table changes.
    """

    def __init__(self, core: CoreSpec, table: Table) -> None:
        self._core, self._table = core, table
        loaded = {"table": In(table.signature), "lead": In(table.layout["stalls"].width)}
        super().__init__(_ports(core) | loaded)

    def elaborate(self, platform: object) -> Module:
        m, table, fold = Module(), self._table, self._core.fold
        running, address = Signal(), Signal(range(table.depth))
        stalled, first_iteration, begins = (
            Signal(name=name, reset_less=True) for name in ("stalled", "first_iteration", "begins")
        )
        stalls = Signal.like(self.lead, reset_less=True)
        left = Signal(ITERATION_BITS, reset_less=True)
        phase = phase_counter(m, running, fold)
        steps = running & (phase == fold - 1)

        unread = Signal(READ_LATENCY, init=(1 << READ_LATENCY) - 1)
        advance = wire(m, unread[0] | (steps & ~stalled), "advance")
        m.d.sync += unread.eq(unread >> 1)
        with m.If(advance):
            m.d.sync += address.eq(Mux(address == self.table.last, 0, address + 1))
        word = table.layout(*table.ram(m, "program", self.table).read(address, enable=advance))

        with m.If(delay(m, self.start, READ_LATENCY, reset=True)):
            m.d.sync += [running.eq(self.limit != 0), left.eq(self.limit)]
            m.d.sync += [first_iteration.eq(1), begins.eq(1)]
            m.d.sync += [stalls.eq(self.lead), stalled.eq(self.lead != 0)]
        with m.Elif(steps & stalled):
            m.d.sync += [stalls.eq(stalls - 1), stalled.eq(stalls != 1)]
        with m.Elif(steps):
            m.d.sync += [stalls.eq(word.stalls), stalled.eq(word.stalls != 0)]
            m.d.sync += begins.eq(word.closes)
            with m.If(word.closes):
                m.d.sync += [running.eq(left != 1), first_iteration.eq(0), left.eq(left - 1)]

        m.d.sync += self.valid.eq(running & ~stalled)
        _issue(m, self.slot, word, phase, first_iteration, fold)
        _number(m, self.slot.index, self.valid, begins & (phase == 0))
        return m


def _ports(core: CoreSpec) -> dict[str, wiring.Member]:
    return {
        "start": In(1),
        "code": In(range(len(core.decoders))),
        "limit": In(ITERATION_BITS),
        "valid": Out(1),
        "slot": Out(slot_layout(core)),
    }


def _stored(core: CoreSpec) -> dict[str, int]:
    """The widths of the slot's fields that a program holds."""
    names = ["column", "phase", "rotation", "shift", "turn", "last", "end", "final", "mute"]
    return {name: slot_layout(core)[name].width for name in names}


def _word(core: CoreSpec, step: Step, labels: int) -> dict[str, int]:
    geometry, edge = core.geometry, step.edge
    starts = [geometry.edge_start(label) for label in edge.labels[:labels]]
    rotations = (turn << lane * geometry.rotation_bits for lane, (_, turn) in enumerate(starts))
    return {
        "column": edge.column,
        "phase": starts[0][0],
        "rotation": sum(rotations),
        "shift": edge.shift,
        "mute": edge.mute,
        **{name: getattr(step, name) for name in ("turn", "last", "end", "fresh", "final")},
    }


def _issue(
    m: Module, slot: data.View, word: data.View, phase: Value, first_iteration: Value, fold: int
) -> None:
    """Make the `slot` of one `phase` of the edge in `word`."""
    wraps = word.phase + phase >= fold
    m.d.sync += [
        slot.column.eq(word.column),
        slot.phase.eq(word.phase + phase - Mux(wraps, fold, 0)),
        slot.rotation.eq(word.rotation - wraps),
        slot.shift.eq(word.shift),
        # Loading leaves a word unrotated.
        slot.turn.eq(Mux(word.fresh & first_iteration, word.shift, word.turn)),
        slot.last.eq(word.last & (phase == fold - 1)),
        slot.end.eq(word.end),
        slot.final.eq(word.final),
        slot.mute.eq(word.mute),
        slot.first_iteration.eq(first_iteration),
    ]


def _number(m: Module, index: Value, valid: Value, begins: Value) -> None:
    """Count the `valid` slots since the iteration began."""
    with m.If(begins):
        m.d.sync += index.eq(0)
    with m.Elif(valid):
        m.d.sync += index.eq(index + 1)
