"""The sequencer: it reads the planned iteration from ROM and issues one slot on each clock."""

from itertools import accumulate

from amaranth import Array, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from nbldpc.hw.pipeline.block import delay, phase_counter
from nbldpc.hw.pipeline.memory import READ_LATENCY, read_rom

from ..parameters import ITERATION_BITS, CoreSpec
from .program import Step, row_groups


def label_count(core: CoreSpec) -> int:
    """The labels to store for each edge: one if the lanes always share it."""
    edges = (edge for spec in core.decoders for row in row_groups(core, spec) for edge in row)
    return 1 if all(len(set(edge.labels)) == 1 for edge in edges) else core.lanes


def message_words(core: CoreSpec) -> int:
    """The depth of the message memory: the slots in the longest iteration."""
    return core.fold * max(sum(map(len, row_groups(core, spec))) for spec in core.decoders)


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


class Sequencer(wiring.Component):
    """After `start`, issue `limit` iterations of the program for `code`, which both stay steady."""

    def __init__(self, core: CoreSpec, programs: list[list[Step | None]]) -> None:
        self._core, self._programs = core, programs
        super().__init__(
            {
                "start": In(1),
                "code": In(range(len(programs))),
                "limit": In(ITERATION_BITS),
                "valid": Out(1),
                "slot": Out(slot_layout(core)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, fold = Module(), self._core.fold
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

        slot = self.slot
        stored = ["column", "phase", "rotation", "shift", "turn", "last", "end", "final", "mute"]
        layout = data.StructLayout(
            {name: len(slot[name]) for name in stored} | {"valid": 1, "fresh": 1}
        )
        labels = label_count(self._core)
        words = [self._word(step, labels) if step else {} for step in steps]
        word = read_rom(m, "program", layout, words, address)
        phase, first_iteration = delay(m, [phase, first_iteration], READ_LATENCY)
        wraps = word.phase + phase >= fold
        m.d.sync += [
            self.valid.eq(word.valid & delay(m, running, READ_LATENCY, reset=True)),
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
        with m.If(delay(m, running & (address == first), READ_LATENCY) & (phase == 0)):
            m.d.sync += slot.index.eq(0)
        with m.Elif(self.valid):
            m.d.sync += slot.index.eq(slot.index + 1)
        return m

    def _word(self, step: Step, labels: int) -> dict[str, int]:
        geometry, edge = self._core.geometry, step.edge
        starts = [geometry.edge_start(label) for label in edge.labels[:labels]]
        rotations = (turn << lane * geometry.rotation_bits for lane, (_, turn) in enumerate(starts))
        return {
            "valid": 1,
            "column": edge.column,
            "phase": starts[0][0],
            "rotation": sum(rotations),
            "shift": edge.shift,
            "mute": edge.mute,
            **{name: getattr(step, name) for name in ("turn", "last", "end", "fresh", "final")},
        }
