"""Layered fixed-point `joint` decoding of one frame. Check nodes hold a view in each lane."""

from collections.abc import Iterator

import numpy as np

from ..intake import take_in
from ..language.compiler import Arguments
from ..language.control import loop, repeat
from ..language.variables import Array, Variable
from ..language.vector import Value, across, cheaper, constant, minimum
from ..row_updates import Check, CheckNode
from ..shape import Shape
from ..symbol_updates import SymbolNodes
from .rotations import Rings


def decode_frame(shape: Shape, arguments: Arguments) -> None:
    """Decode `frame` into `decisions`. `outcome` gets: solved, iterations and known bits."""
    frame = _Frame(shape, arguments)
    arguments.outcome[2] = take_in(shape, arguments, arguments.frame, arguments.inputs)
    frame.start()
    iterations = Variable(0)

    def unfinished() -> Value:
        frame.decide()
        solved = frame.is_solved()
        arguments.outcome[0] = solved
        going: Value = ~solved & (iterations.value < arguments.iteration_limit)
        return going

    for _ in repeat(unfinished):
        for row in loop(0, arguments.rows):
            frame.update(row)
        iterations.value = iterations.value + 1
    arguments.outcome[1] = iterations.value


class _Frame:
    """Each posterior and each message is one vector of q costs, in the order of `elements`."""

    def __init__(self, shape: Shape, arguments: Arguments) -> None:
        self.shape, self.arguments, self.order = shape, arguments, shape.field.order
        self.posteriors: Array = arguments.posteriors.vectors(self.order)
        self.messages: Array = arguments.messages.vectors(self.order)
        self.posterior_max: Value = arguments.posterior_max.to(shape.cost)
        self.symbols = SymbolNodes(shape, arguments)
        self.checks = CheckNode(shape, arguments, arguments.scale, arguments.offset)

    def start(self) -> None:
        """Clear the messages, and make the channel's costs the posteriors."""
        shape, arguments = self.shape, self.arguments
        for edge in loop(0, arguments.row_start[arguments.rows]):
            self.messages[edge] = 0
        for column in loop(0, arguments.n):
            inputs = arguments.inputs.at(column * shape.input_size)
            if shape.from_bits:
                self.posteriors[column] = self._costs_of_bits(inputs)
            else:
                for position in loop(0, self.order):
                    cost = inputs[arguments.elements[position]]
                    arguments.posteriors[column * self.order + position] = cost

    def _costs_of_bits(self, llrs: Array) -> Value:
        total = constant(0, self.shape.cost).spread(self.order)
        for bit in range(self.shape.field.degree):
            sign = llrs[bit] >> 8 * llrs.dtype.itemsize - 1
            against = self.arguments.bit_masks.vectors(self.order)[bit] ^ sign
            total = total.apply("uadd.sat", against & abs(llrs[bit]))
        return cheaper(total, self.symbols.channel_max)

    def update(self, row: Value) -> None:
        """Renew a row's messages. Meanwhile its symbols' posteriors hold their extrinsic costs."""
        shape, arguments, symbols = self.shape, self.arguments, self.symbols
        first, stop = arguments.row_start[row], arguments.row_start[row + 1]
        row_words: Array = arguments.row_words.vectors(shape.lanes)

        def edges() -> Iterator[tuple[Value, Rings, Array]]:
            for e in loop(0, stop - first):
                rings = Rings(shape, arguments, e, arguments.labels[first + e])
                yield first + e, rings, row_words.at(e * shape.width)

        for edge, rings, _ in edges():
            column = arguments.columns[edge]
            difference = self.posteriors[column] - self.messages[edge]
            self.posteriors[column] = extrinsic = difference - across(minimum, difference)
            rings.fill_with_symbol(extrinsic)
        for _, rings, words in edges():
            symbols.write(words, rings.project(), constant(0, shape.cost))
        self.checks.update(Check(stop - first, lambda e: row_words.at(e * shape.width)))
        for _, rings, words in edges():
            rings.fill_with_views(symbols.read(words))
        for edge, rings, _ in edges():
            column = arguments.columns[edge]
            self.messages[edge] = message = rings.lift()
            self.posteriors[column] = cheaper(self.posteriors[column] + message, self.posterior_max)

    def decide(self) -> None:
        """Take each symbol's first value of least cost."""
        for column in loop(0, self.arguments.n):
            costs = self.posteriors[column]
            best = costs.equals(across(cheaper, costs)).first()
            self.arguments.decisions[column] = self.arguments.elements[best]

    def is_solved(self) -> Value:
        """Whether the decisions satisfy every row."""
        arguments, row, total = self.arguments, Variable(0), Variable(constant(0, np.uint8))
        for _ in repeat(lambda: (row.value < arguments.rows) & total.value.equals(0)):
            for edge in loop(arguments.row_start[row.value], arguments.row_start[row.value + 1]):
                multiples = arguments.multiples.at(arguments.labels[edge].to(np.int64) * self.order)
                total.value = total.value ^ multiples[arguments.decisions[arguments.columns[edge]]]
            row.value = row.value + 1
        return total.value.equals(0)
