"""The decoding kernel's outer loop: fill idle lanes, iterate, and hand back finished frames."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from .field_sums import row_sum
from .flooding import Flooding
from .intake import INPUT_BLOCK, take_in
from .language.compiler import Arguments
from .language.control import loop, repeat, when
from .language.variables import Array, Variable, scratch
from .language.vector import Value, constant, select
from .layered import Layered
from .shape import Shape
from .soft_output import SoftOutput

RowStep: TypeAlias = Callable[[Value], None]


def decode(shape: Shape, arguments: Arguments) -> None:
    """Take in all of `frames`, and iterate while every lane is busy, or to the end if `drain`.

    Frames are written out in the order in which they finish, and counted in `finished[0]`.
    """
    lanes = _Lanes(shape, arguments)
    schedule = (Layered if shape.layered else Flooding)(shape, arguments)

    def ready() -> Value:
        lanes.admit()
        return select(arguments.drain.differs(0), lanes.busy.any(), ~(~lanes.busy).any())

    for _ in repeat(ready):
        fresh = lanes.fresh
        if isinstance(schedule, Layered):
            with when(fresh.any()):
                schedule.start(fresh)
                lanes.retire(fresh, schedule.decide_row)
        if isinstance(schedule, Layered) and shape.tests_layers:
            # All lanes are at the same row, so one that is freed idles until the iteration ends.
            size = arguments.rows_per_test
            for first in loop(0, arguments.rows, size):
                with when(lanes.busy.any()):
                    schedule.run_layer(first, fresh)
                    lanes.retire(lanes.busy, midway=first + size < arguments.rows)
        else:
            with when(lanes.busy.any()):
                schedule.iterate(fresh)
                lanes.retire(lanes.busy)
        arguments.fresh.vectors(shape.lanes)[0] = 0


class _Lanes:
    """Which frame each lane holds, and for how many iterations it has."""

    def __init__(self, shape: Shape, arguments: Arguments) -> None:
        self.shape, self.arguments = shape, arguments
        self.taken = Variable(0)

    @property
    def busy(self) -> Value:
        return self._flags(self.arguments.busy)

    @property
    def fresh(self) -> Value:
        """The lanes whose frames have not begun; their messages are still the last frame's."""
        return self._flags(self.arguments.fresh)

    def _flags(self, flags: Array) -> Value:
        return flags.vectors(self.shape.lanes)[0].differs(0)

    def admit(self) -> None:
        """Give waiting frames to the idle lanes."""
        arguments, lanes = self.arguments, self.shape.lanes
        first, chosen = self.taken.value, scratch(lanes, np.int64)
        admitted = scratch(lanes, np.uint8)
        admitted.vectors(lanes)[0] = 0
        for lane in loop(0, lanes):
            frame = self.taken.value
            with when(arguments.busy[lane].equals(0) & (frame < arguments.count)):
                arguments.busy[lane] = arguments.fresh[lane] = admitted[lane] = 1
                arguments.numbers[lane], arguments.ages[lane] = arguments.first + frame, 0
                chosen[frame - first] = lane
                self.taken.value = frame + 1
        with when(self.taken.value > first):
            self._load(first, chosen, self._flags(admitted))

    def _load(self, first: Value, chosen: Array, admitted: Value) -> None:
        """Move the inputs of the frames taken since `first` into their `chosen` lanes."""
        shape, arguments, lanes = self.shape, self.arguments, self.shape.lanes
        size, count = arguments.n * shape.input_size, self.taken.value - first

        def arrival(k: Value) -> Array:
            arrivals: Array = arguments.arrivals
            return arrivals.at(k * (size + INPUT_BLOCK))

        for k in loop(0, count):
            frame = arguments.frames.at((first + k) * size)
            arguments.known[chosen[k]] = take_in(shape, arguments, frame, arrival(k))
            for row in loop(0, arguments.rows) if shape.syndromes else ():
                given = (first + k) * arguments.rows + arguments.row_order[row]
                arguments.targets[row * lanes + chosen[k]] = arguments.syndromes[given]
        tile = scratch(lanes, shape.cost, INPUT_BLOCK)
        for start in loop(0, size, INPUT_BLOCK):
            for k in loop(0, count):
                tile[chosen[k]] = arrival(k).at(start).vectors(INPUT_BLOCK)[0]
            # Parting even from odd positions, once for each bit of a block's index, transposes.
            rows = [tile.vectors(lanes)[k] for k in range(INPUT_BLOCK)]
            for _ in range(INPUT_BLOCK.bit_length() - 1):
                pairs = list(zip(rows[::2], rows[1::2], strict=True))
                rows = [a.take(range(odd, 2 * lanes, 2), b) for odd in (0, 1) for a, b in pairs]
            inputs = arguments.inputs.vectors(lanes).at(start)
            for position, values in enumerate(rows):
                inputs[position] = select(admitted, values, inputs[position])

    def retire(
        self, watched: Value, prepare: RowStep = lambda _: None, *, midway: Value | None = None
    ) -> None:
        """Test the decisions of the `watched` lanes, and write out those that are finished.

        `prepare(row)` runs before a row is tested. The test ends once all have failed, unless a
        frame must be written out as it stands. `midway` through an iteration, only solved frames
        are finished, and none grows older.
        """
        arguments, lanes = self.arguments, self.shape.lanes
        tested, failed = scratch(lanes, np.uint8), scratch(lanes, np.uint8)
        failed.vectors(lanes)[0] = broken = self._syndromes(watched, prepare)
        if midway is not None:
            watched = select(midway, watched & broken.equals(0), watched)
        tested.vectors(lanes)[0] = watched
        before = arguments.finished[0]
        for lane in loop(0, lanes):
            with when(tested[lane].differs(0)):
                age, solved = arguments.ages[lane], failed[lane].equals(0)
                arguments.ages[lane] = age + 1
                with when(solved | (age >= arguments.iteration_limit)):
                    position = arguments.finished[0]
                    arguments.finished[0], arguments.busy[lane] = position + 1, 0
                    arguments.out_numbers[position] = arguments.numbers[lane]
                    arguments.out_known[position] = arguments.known[lane]
                    arguments.out_solved[position], arguments.out_iterations[position] = solved, age
                    word = arguments.out_symbols.at(position * arguments.n)
                    for column in loop(0, arguments.n):
                        word[column] = arguments.decisions[column * lanes + lane]
                    if self.shape.soft:
                        soft = SoftOutput(self.shape, arguments)
                        with when(position.equals(before)):
                            soft.compute()
                        soft.write(lane, position)

    def _syndromes(self, watched: Value, prepare: RowStep) -> Value:
        """Non-zero in each watched lane that breaks a check."""
        arguments, degree = self.arguments, self.shape.field.degree
        decisions = arguments.decisions.vectors(self.shape.lanes)
        zero = constant(0, np.uint8).spread(self.shape.lanes)
        broken, row = Variable(zero), Variable(0)
        last_chance: Value = arguments.iteration_limit.equals(0)

        def undecided() -> Value:
            unbroken = watched & broken.value.equals(0)
            return unbroken.any() | last_chance

        for _ in repeat(lambda: (row.value < arguments.rows) & undecided()):
            prepare(row.value)
            total = row_sum(degree, arguments, row.value, decisions)
            if self.shape.syndromes:
                total = total ^ arguments.targets.vectors(self.shape.lanes)[row.value]
            broken.value = broken.value | total
            row.value = row.value + 1
        return broken.value
