"""What happens at a symbol, as in `nodes.py`: channel estimates, local checks and decisions."""

import operator
from collections.abc import Callable, Iterator
from typing import TypeAlias

import numpy as np

from .language.compiler import Arguments
from .language.control import blocks, each, fold, loop
from .language.elementary import EXP_LIMIT, rough_exp_minus, rough_minus_log
from .language.variables import Array, Variable, scratch
from .language.vector import Index, Value, cheaper, constant, maximum, minimum, select, tree
from .row_updates import Check, CheckNode, Routed
from .shape import Shape
from .view_costs import lift, project
from .weights import weigh

#: The cost of each value.
Reader: TypeAlias = Callable[[Index], Value]


class SymbolNodes:
    """The steps that both schedules share.

    Signed costs may use their sign bit once they are normalised.
    """

    def __init__(self, shape: Shape, arguments: Arguments) -> None:
        self.shape, self.arguments = shape, arguments
        self.posteriors: Array = arguments.posteriors.vectors(shape.lanes)
        self.messages: Array = arguments.messages.vectors(shape.lanes)
        self.message_max, self.posterior_max, self.bias = (
            number.to(shape.cost).spread(shape.lanes)
            for number in (arguments.message_max, arguments.posterior_max, arguments.bias)
        )
        self.channel_max: Value = arguments.channel_max.to(shape.cost)
        self.local_node = CheckNode(shape, arguments, arguments.psi)

    def vector(self, count: int) -> Array:
        """Room for `count` costs."""
        return scratch(count, self.shape.cost, self.shape.lanes)

    def estimate(self, column: Value, store: Callable[[Index, Value], None]) -> None:
        """Hand `store` each channel estimate of a symbol: equations (5) to (7)."""
        shape, order = self.shape, self.shape.field.order
        if not shape.local_checks:
            for symbol, cost in self._symbol_costs(column):
                store(symbol, cost)
            return
        costs = self.vector(order)
        for symbol, cost in self._symbol_costs(column):
            costs[symbol] = cost if shape.fixed else rough_exp_minus(cheaper(cost, EXP_LIMIT))
        views, size = self.vector(shape.symbol_size), shape.subfield
        union = cheaper if shape.fixed else operator.add
        for view, values in project(shape.expansion, union, costs.__getitem__):
            for a, value in enumerate(values):
                views[view * size + a] = value
        for view in loop(0, shape.views):
            values = [views[view * size + a] for a in range(size)]
            if not shape.fixed:
                values = [rough_minus_log(value) for value in values]
                least = tree(minimum, values)
                values = [value - least for value in values]
            for a, value in enumerate(values):
                store(view * size + a, weigh(self.arguments.view_weights[view], value))

    def _symbol_costs(self, column: Value) -> Iterator[tuple[Index, Value]]:
        shape = self.shape
        inputs = self.arguments.inputs.vectors(shape.lanes).at(column * shape.input_size)
        if not shape.from_bits:
            for symbol in each(shape.field.order):
                yield symbol, inputs[symbol]
            return

        def add(a: Value, b: Value) -> Value:
            return a.apply("uadd.sat", b) if shape.fixed else a + b

        def patterns(bits: range) -> list[Value]:
            costs = [constant(0, shape.cost).spread(shape.lanes)]
            for bit in bits:
                llr = inputs[bit].to(shape.llr)
                one = maximum(llr, 0)
                costs = [add(cost, own) for own in (one - llr, one) for cost in costs]
            return costs

        split = min(shape.field.degree, 4)
        low, high = patterns(range(split)), self.vector(shape.field.order >> split)
        for pattern, cost in enumerate(patterns(range(split, shape.field.degree))):
            high[pattern] = cost
        for upper in blocks(shape.field.order >> split, 1):
            rest, symbols = high[upper], self.arguments.bit_patterns.at(upper * len(low))
            for pattern, cost in enumerate(low):
                yield symbols[pattern].to(np.int64), cheaper(add(cost, rest), self.channel_max)

    def read(self, words: Array, fresh: Value | None = None) -> Reader:
        """The costs in stored messages, view after view; zeros in the lanes that are `fresh`."""

        def word(index: Index) -> Value:
            stored = words[index].to(self.shape.cost)
            return stored if fresh is None else select(fresh, 0, stored)

        def signed(index: Index) -> Value:
            llr = word(index >> 1)
            one = maximum(llr, 0)
            if isinstance(index, Value):
                return select((index & 1).equals(1), one, one - llr)
            return one if index & 1 else one - llr

        return signed if self.shape.signed else word

    def write(self, words: Array, cost: Reader, least: Value) -> None:
        """Store one view's costs, less their minimum `least`, as the input of a check."""

        def limited(a: Index) -> Value:
            # To sum-product, all that a byte cannot hold is as good as impossible.
            return cheaper(cost(a) - least, 255 if self.shape.spectral else self.message_max)

        if not self.shape.signed:
            for a in each(self.shape.subfield):
                words[a] = limited(a)
        elif self.shape.fixed:
            words[0] = limited(1) - limited(0)
        else:
            words[0] = maximum(minimum(cost(1) - cost(0), self.message_max), -self.message_max)

    def subtract(self, out: Array, posterior: Reader, message: Reader) -> Value:
        """Store a node's posterior less a message in `out`, and return the least of that."""

        def difference(a: Index) -> Value:
            out[a] = value = posterior(a) - message(a)
            return value

        return fold(minimum, self.shape.values, difference)

    def send(self, words: Array, extrinsic: Array, least: Value) -> None:
        """Store a node's extrinsic costs, whose minimum is `least`, as the inputs of its checks."""
        if not self.shape.projects:
            self.write(words, extrinsic.__getitem__, least)
            return
        for view, values in project(self.shape.expansion, minimum, extrinsic.__getitem__):
            costs = self.vector(len(values))
            for a, value in enumerate(values):
                costs[a] = value
            self.write(words.at(view * self.shape.width), costs.__getitem__, least)

    def receive(self, words: Array, fresh: Value | None = None) -> Iterator[tuple[Index, Value]]:
        """Yield each value of a node, and the cost that its checks' stored outputs give it."""
        cost = self.read(words, fresh)
        if self.shape.projects:
            return lift(self.shape.expansion, cost)
        return ((a, cost(a)) for a in each(self.shape.values))

    def saturate(self, cost: Value) -> Value:
        """Limit a normalised posterior to its word."""
        return cheaper(cost, self.posterior_max) if self.shape.normalises else cost

    def normalise(self, out: Array, total: Array) -> None:
        """Store a node's sum of messages as its posterior."""
        if not self.shape.normalises:
            for a in each(self.shape.values):
                out[a] = total[a]
            return
        # The bias brings every sum that can occur into the range of the signed type.
        least = fold(minimum, self.shape.values, lambda a: total[a] + self.bias) - self.bias
        for a in each(self.shape.values):
            out[a] = self.saturate(total[a] - least)

    def local_messages(self, column: Value) -> Array:
        """The stored messages of a symbol's local checks: three for each."""
        size = 3 * self.shape.checks * self.shape.width
        stored: Array = self.arguments.local_messages.vectors(self.shape.lanes)
        return stored.at(column * size)

    def member(self, costs: Array, edge: Value) -> Routed:
        """The costs of the view on a local edge, in the order that its check sees."""
        return Routed(costs, self.arguments.local_routes.at(edge * self.shape.subfield))

    def update_local_checks(
        self, column: Value, posterior: Array, fresh: Value, total: Array | None = None
    ) -> None:
        """Renew a symbol's local messages, and add the change in each to `total`."""
        shape, stored = self.shape, self.local_messages(column)
        words, extrinsic = (
            scratch(3 * shape.width, shape.word, shape.lanes),
            self.vector(shape.values),
        )
        for first in loop(0, 3 * shape.checks, 3):
            self.local_messages(column + 1).at(first * shape.width).prefetch(3 * shape.width)
            for k in range(3):
                old = self.read(stored.at((first + k) * shape.width), fresh)
                least = self.subtract(extrinsic, self.member(posterior, first + k).__getitem__, old)
                self.write(words.at(k * shape.width), extrinsic.__getitem__, least)
            self.local_node.update(Check(3, lambda k: words.at(k * shape.width)))
            for k in range(3):
                message, outputs = stored.at((first + k) * shape.width), words.at(k * shape.width)
                if total is not None:
                    old, new = self.read(message, fresh), self.read(outputs)
                    member = self.member(total, first + k)
                    for a in range(shape.subfield):
                        member[a] = member[a] + (new(a) - old(a))
                for a in range(shape.width):
                    message[a] = outputs[a]

    def decide(self, column: Value, posterior: Array) -> None:
        """Store the most likely symbol: the sum of what each information node's choice adds."""
        shape, arguments = self.shape, self.arguments
        nothing = constant(0, np.uint8).spread(shape.lanes)
        symbol = Variable(nothing)
        for node in blocks(shape.expansion.dimension if shape.local_checks else 1, 1):
            costs = Routed(posterior, arguments.choice_positions.at(node * shape.values))
            shares = arguments.choice_shares.at(node * shape.values)
            least, choice = Variable(costs[0]), Variable(nothing)
            for a in each(shape.values):
                cost = costs[a]
                choice.value = select(cost < least.value, shares[a], choice.value)
                least.value = minimum(cost, least.value)
            symbol.value = symbol.value ^ choice.value
        arguments.decisions.vectors(shape.lanes)[column] = symbol.value
