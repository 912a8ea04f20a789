"""The decoding kernel's outer loop: fill idle lanes, iterate, and hand back finished frames."""

import numpy as np

from .compiler import Arguments
from .control import loop, repeat, when
from .elementary import round_to_integer
from .field_sums import row_sum
from .flooding import Flooding
from .layered import Layered
from .memory import Array, Variable, scratch
from .shape import Shape
from .vector import Value, constant, maximum, minimum, select

#: Inputs are quantised and moved into their lanes this many at a time.
INPUT_BLOCK = 16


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
                lanes.retire(fresh)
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
        for lane in loop(0, lanes):
            frame = self.taken.value
            with when(arguments.busy[lane].equals(0) & (frame < arguments.count)):
                arguments.busy[lane] = arguments.fresh[lane] = 1
                arguments.numbers[lane], arguments.ages[lane] = arguments.first + frame, 0
                chosen[frame - first] = lane
                self.taken.value = frame + 1
        size = arguments.n * self.shape.input_size
        for start in loop(0, size, INPUT_BLOCK):
            for frame in loop(first, self.taken.value):
                source = arguments.frames.at(frame * size + start)
                values = self._quantise(source.read(INPUT_BLOCK, size - start))
                place = arguments.inputs.at(start * lanes + chosen[frame - first])
                for k in range(INPUT_BLOCK):
                    place[k * lanes] = values.lane(k)

    def _quantise(self, values: Value) -> Value:
        limit = self.arguments.input_max
        limited = maximum(minimum(values * self.arguments.input_gain, limit), -limit)
        return round_to_integer(limited).to(self.shape.cost) if self.shape.fixed else limited

    def retire(self, watched: Value) -> None:
        """Test the decisions of the `watched` lanes, and write out those that are finished."""
        arguments, lanes = self.arguments, self.shape.lanes
        tested, failed = scratch(lanes, np.uint8), scratch(lanes, np.uint8)
        tested.vectors(lanes)[0] = watched
        failed.vectors(lanes)[0] = self._syndromes(watched)
        for lane in loop(0, lanes):
            with when(tested[lane].differs(0)):
                age, converged = arguments.ages[lane], failed[lane].equals(0)
                arguments.ages[lane] = age + 1
                with when(converged | (age >= arguments.iteration_limit)):
                    place = arguments.finished[0]
                    arguments.finished[0], arguments.busy[lane] = place + 1, 0
                    arguments.out_numbers[place] = arguments.numbers[lane]
                    arguments.out_converged[place], arguments.out_iterations[place] = converged, age
                    word = arguments.out_symbols.at(place * arguments.n)
                    for column in loop(0, arguments.n):
                        word[column] = arguments.decisions[column * lanes + lane]

    def _syndromes(self, watched: Value) -> Value:
        """Non-zero in each watched lane that breaks a check."""
        arguments, degree = self.arguments, self.shape.field.degree
        decisions = arguments.decisions.vectors(self.shape.lanes)
        zero = constant(0, np.uint8).spread(self.shape.lanes)
        broken, row = Variable(zero), Variable(0)
        for _ in repeat(
            lambda: (row.value < arguments.rows) & (watched & broken.value.equals(0)).any()
        ):
            broken.value = broken.value | row_sum(degree, arguments, row.value, decisions)
            row.value = row.value + 1
        return broken.value
