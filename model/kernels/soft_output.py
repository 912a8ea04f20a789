"""Posterior symbol costs and bit LLRs, as `nodes.soft_costs` and `nodes.soft_llrs` define them."""

import operator

import numpy as np

from ..decoders.specification import SOFT_LLR_MAX
from .language.compiler import Arguments
from .language.control import each, fold, loop, when
from .language.elementary import EXP_LIMIT, exp_minus, log
from .language.variables import Array
from .language.vector import Value, cheaper, maximum, minimum
from .row_updates import Routed
from .shape import Shape
from .symbol_updates import SymbolNodes


class SoftOutput:
    """It is worked out for all lanes at once, and then copied out for those that have finished."""

    def __init__(self, shape: Shape, arguments: Arguments) -> None:
        self.shape, self.arguments = shape, arguments
        self.symbols = SymbolNodes(shape, arguments)

    def compute(self) -> None:
        """Fill `soft_llrs` from the posteriors, and `soft_costs` if it has room for them all."""
        shape, arguments = self.shape, self.arguments
        for column in loop(0, arguments.n):
            costs = arguments.soft_costs.vectors(shape.lanes).at(column * arguments.soft_stride)
            self._costs(self.symbols.posteriors.at(column * shape.symbol_size), costs)
            self._llrs(
                costs, arguments.soft_llrs.vectors(shape.lanes).at(column * shape.field.degree)
            )

    def write(self, lane: Value, position: Value) -> None:
        """Copy a lane's soft output to a frame's `position` among the results."""
        arguments = self.arguments

        def copy(out: Array, source: Array, size: Value) -> None:
            for k in loop(0, size):
                out[position * size + k] = source[k * self.shape.lanes + lane]

        copy(arguments.out_llrs, arguments.soft_llrs, arguments.n * self.shape.field.degree)
        with when(arguments.soft_stride > 0):
            copy(arguments.out_costs, arguments.soft_costs, arguments.n * arguments.soft_stride)

    def _costs(self, posterior: Array, costs: Array) -> None:
        shape, arguments, order = self.shape, self.arguments, self.shape.field.order
        for node in range(shape.expansion.dimension if shape.local_checks else 1):
            own = Routed(posterior, arguments.soft_positions.at(node * order))
            least = fold(minimum, order, own.__getitem__)
            for symbol in each(order):
                cost = own[symbol] - least
                costs[symbol] = self.symbols.saturate(costs[symbol] + cost) if node else cost

    def _llrs(self, costs: Array, llrs: Array) -> None:
        shape, order, sums = self.shape, self.shape.field.order, self.shape.rule == "sum-product"
        terms = self.symbols.vector(order) if sums else costs
        for symbol in each(order) if sums else ():
            terms[symbol] = exp_minus(minimum(costs[symbol], EXP_LIMIT))
        for bit in loop(0, shape.field.degree):
            halves = self.arguments.bit_halves.at(bit * order)
            zero, one = (
                fold(operator.add if sums else cheaper, order // 2, Routed(terms, half).__getitem__)
                for half in (halves, halves.at(order // 2))
            )
            if shape.spectral:
                zero, one = zero.to(np.int32), one.to(np.int32)
            llr = log(zero) - log(one) if sums else one - zero
            if shape.fixed:
                llr = maximum(minimum(llr, SOFT_LLR_MAX), -SOFT_LLR_MAX)
            llrs[bit] = llr
