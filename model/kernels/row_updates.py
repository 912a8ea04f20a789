"""The check-node rules of `rules.py`, on stored message words, in place."""

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from ..basics.errors import InputError
from .cost_vectors import CostVector, convolve, copy, truncate, walsh_hadamard
from .field_sums import linear_map
from .language.compiler import Arguments
from .language.control import blocks, each, fold, loop, steps, when
from .language.elementary import rough_exp_minus, rough_minus_log
from .language.variables import Array, Variable, scratch
from .language.vector import (
    Index,
    Operand,
    Value,
    cheaper,
    constant,
    dearer,
    maximum,
    minimum,
    select,
)
from .shape import Shape
from .spectra import Spectra
from .weights import message_weigher

#: Sum-product takes a probability to be at least this; below it, rounding error is all there is.
PROBABILITY_FLOOR = 2.0**-22


@dataclass(frozen=True)
class Check:
    """One check over the subfield. `edge(e)` is the words of edge e, as the check orders them.

    `visit(e)` is called once for each edge, amid the arithmetic: the time to prefetch.
    """

    degree: Index
    edge: Callable[[Index], CostVector]
    visit: Callable[[Index], None] = lambda _: None


@dataclass(frozen=True)
class Routed:
    """The words that a table of offsets picks out of an array."""

    words: Array
    offsets: Array

    def __getitem__(self, index: Index) -> Value:
        return self.words[self.offsets[index]]

    def __setitem__(self, index: Index, value: Operand) -> None:
        self.words[self.offsets[index]] = value


@dataclass(frozen=True)
class _Weighed:
    """Words that are read as `dtype`, and weighed as they are written."""

    words: CostVector
    dtype: str
    weigh: Callable[[Value], Value]

    def __getitem__(self, index: Index) -> Value:
        return self.words[index].to(self.dtype)

    def __setitem__(self, index: Index, value: Operand) -> None:
        assert isinstance(value, Value)
        self.words[index] = self.weigh(value)


_Update: TypeAlias = Callable[["CheckNode", Check], None]


class CheckNode:
    """Replace a check's inputs, each with minimum 0, by `factor` × its outputs - `offset`."""

    def __init__(
        self, shape: Shape, arguments: Arguments, factor: Value, offset: Value | None = None
    ) -> None:
        self.shape, self.arguments = shape, arguments
        self.ceiling = arguments.message_max.to(shape.cost).spread(shape.lanes)
        self.weigh = message_weigher(shape, factor, offset, self.ceiling)

    def update(self, check: Check) -> None:
        """Apply the rule to one check."""
        if self.shape.rule not in self.ROUTINES:
            raise InputError(f"there is no kernel for {self.shape.rule}; use ReferenceDecoder")
        on_costs, on_signed_words = self.ROUTINES[self.shape.rule]
        (on_signed_words if self.shape.signed else on_costs)(self, check)

    def update_row(self, row: Value, words: Array, visit: Callable[[Value, Index], None]) -> None:
        """Update the E checks of a row, whose edges' views are `words`."""
        shape, arguments = self.shape, self.arguments
        first = arguments.row_start[row]
        degree = arguments.row_start[row + 1] - first

        def check(view: Value) -> Check:
            def edge(e: Index) -> CostVector:
                label = arguments.labels[first + e].to(np.int64)
                offsets = arguments.routes.at(label * shape.edge_size + view * shape.width)
                return Routed(words.at(e * shape.edge_size), offsets)

            return Check(degree, edge, lambda e: visit(view, e))

        for view in loop(0, shape.views):
            with self._summing_to_syndrome(row, view, check(view)):
                self.update(check(view))

    @contextmanager
    def _summing_to_syndrome(self, row: Value, view: Value, check: Check) -> Iterator[None]:
        """Add the syndrome's view to a check's first edge meanwhile, or else to each output."""
        if not self.shape.syndromes:
            yield
            return
        degree, syndrome = self.shape.field.degree, self.arguments.targets.vectors(self.shape.lanes)
        amount = linear_map(degree, self.arguments.view_bits.at(view * degree), syndrome[row])
        if self.shape.spectral:  # its products round a change of sign differently
            yield
            for e in steps(0, check.degree):
                self._shift(check.edge(e), amount)
            return
        self._shift(check.edge(0), amount)
        yield
        self._shift(check.edge(0), amount)

    def _shift(self, words: CostVector, amount: Value) -> None:
        """From the costs of a to those of a + `amount`, which differs from lane to lane."""
        if self.shape.signed:
            llr = words[0].to(self.shape.cost)
            words[0] = select(amount.differs(0), -llr, llr)
            return
        for bit in range(self.shape.expansion.subfield.degree):
            swaps = (amount & 1 << bit).differs(0)
            for pair in each(self.shape.subfield // 2):
                low = pair + (pair >> bit << bit)
                a, b = words[low], words[low + (1 << bit)]
                words[low], words[low + (1 << bit)] = select(swaps, b, a), select(swaps, a, b)

    def _two_minima(self, check: Check) -> None:
        """Over GF(2), each output is the least magnitude among the others, with their sign."""
        least, second = Variable(self.ceiling), Variable(self.ceiling)
        signs = Variable(self._filled(0, self.shape.cost).bits)
        for e in steps(0, check.degree):
            check.visit(e)
            llr = check.edge(e)[0].to(self.shape.cost)
            second.value = cheaper(second.value, dearer(least.value, abs(llr)))
            least.value = cheaper(least.value, abs(llr))
            signs.value = signs.value ^ llr.bits
        usual, own = self.weigh(least.value), self.weigh(second.value)
        for e in steps(0, check.degree):
            words = check.edge(e)
            llr = words[0].to(self.shape.cost)
            size = select(abs(llr).equals(least.value), own, usual)
            words[0] = select((signs.value ^ llr.bits) < 0, -size, size)

    def _min_max(self, check: Check) -> None:
        """It only compares, which it can do on the narrower stored words."""
        self._min_convolution(check, self.shape.word, dearer)

    def _max_log(self, check: Check) -> None:
        self._min_convolution(check, self.shape.cost, operator.add)

    def _min_convolution(
        self, check: Check, dtype: str, join: Callable[[Value, Value], Value]
    ) -> None:
        """The outputs have minimum 0, and pass no input's maximum."""
        size = self.shape.subfield
        weighed = Check(
            check.degree, lambda e: _Weighed(check.edge(e), dtype, self.weigh), check.visit
        )
        self._extrinsics(
            weighed,
            dtype,
            (self._filled(0, dtype), self.ceiling.to(dtype)),
            lambda out, a, b: convolve(size, join, out, a, b),
        )

    def _ems(self, check: Check) -> None:
        size, cost, kept = self.shape.subfield, self.shape.cost, self.arguments.ems_kept
        staged, whole = self._staging(check), scratch(size, cost, self.shape.lanes)

        def combine(out: CostVector, first: CostVector, second: CostVector) -> None:
            convolve(size, operator.add, whole, first, second)
            truncate(size, kept, out, whole)

        for e in steps(0, check.degree):
            check.visit(e)
            copy(size, whole, check.edge(e))
            truncate(size, kept, staged.edge(e), whole)
        self._extrinsics(staged, cost, (self._filled(0, cost), self.ceiling), combine)
        for e in steps(0, check.degree):
            copy(size, whole, staged.edge(e))
            last = fold(dearer, size, lambda a: select(whole[a] < np.inf, whole[a], 0))
            words = check.edge(e)
            for a in each(size):
                filled = select(whole[a] < np.inf, whole[a], last + self.arguments.ems_offset)
                words[a] = self.weigh(cheaper(filled, self.ceiling))

    def _tanh_product(self, check: Check) -> None:
        staged = self._staging(check)
        for e in steps(0, check.degree):
            check.visit(e)
            llr = check.edge(e)[0].to(np.float32)
            odds = rough_exp_minus(abs(llr))
            staged.edge(e)[0] = ((1 - odds) / (1 + odds)).apply("copysign", llr)
        self._multiply_others(staged)
        for e in steps(0, check.degree):
            product = staged.edge(e)[0]
            odds = dearer((1 - abs(product)) / (1 + abs(product)), PROBABILITY_FLOOR)
            size = self.weigh(abs(rough_minus_log(odds)))
            check.edge(e)[0] = size.apply("copysign", product)

    def _sum_product(self, check: Check) -> None:
        """QSPA and FFT-QSPA alike: a convolution of probabilities is a product of spectra."""
        staged = self._staging(check)
        for e in steps(0, check.degree):
            check.visit(e)
            self._to_spectrum(check.edge(e), staged.edge(e))
        self._multiply_others(staged)
        for e in steps(0, check.degree):
            self._from_spectrum(staged.edge(e), check.edge(e))

    def _to_spectrum(self, words: CostVector, spectrum: CostVector) -> None:
        size = self.shape.subfield
        work = scratch(size, np.float32, self.shape.lanes)
        walsh_hadamard(
            size, work, lambda a: rough_exp_minus(words[a].to(np.float32)), work.__setitem__
        )
        share = 1 / work[0]
        for a in each(size):
            spectrum[a] = work[a] * share

    def _from_spectrum(self, spectrum: CostVector, words: CostVector) -> None:
        size = self.shape.subfield
        work = scratch(size, np.float32, self.shape.lanes)

        def store(a: Index, probability: Value) -> None:
            work[a] = rough_minus_log(maximum(probability, size * PROBABILITY_FLOOR))

        walsh_hadamard(size, work, spectrum.__getitem__, store)
        least = fold(minimum, size, work.__getitem__)
        for a in each(size):
            words[a] = self.weigh(work[a] - least)

    def _multiply_others(self, check: Check) -> None:
        """Replace each edge's numbers by the product of the other edges'."""
        width, one = self.shape.width, self._filled(1, "float32")
        block = min(width, 8)
        before = self._workspace(check, self.arguments.partials, "float32")
        for start in blocks(width, block):
            running = [Variable(one) for _ in range(block)]
            for e in steps(0, check.degree):
                for a, product in enumerate(running):
                    before[e * block + a] = product.value
                    product.value = product.value * check.edge(e)[start + a]
            running = [Variable(one) for _ in range(block)]
            for done in steps(0, check.degree):
                e = check.degree - 1 - done
                for a, product in enumerate(running):
                    own = check.edge(e)[start + a]
                    check.edge(e)[start + a] = before[e * block + a] * product.value
                    product.value = product.value * own

    def _spectral(self, check: Check) -> None:
        """Sum-product in fixed point."""
        shape, size = self.shape, self.shape.subfield
        assert shape.spectral and isinstance(check.degree, Value)
        spectra = Spectra(shape.spectral, shape.lanes, self.ceiling)
        staged = self._workspace(check, self.arguments.staged, "int16")
        before = self._workspace(check, self.arguments.partials, "int16")
        for e in loop(0, check.degree):
            check.visit(e)
            spectra.from_costs(check.edge(e), staged.at(e * size))
        with when(check.degree > 0):
            spectra.multiply_others(check.degree, staged, before)
        for e in loop(0, check.degree):
            spectra.to_costs(staged.at(e * size), check.edge(e))

    def _extrinsics(
        self,
        check: Check,
        dtype: str,
        alone: Sequence[Value],
        combine: Callable[[CostVector, CostVector, CostVector], None],
    ) -> None:
        """Replace each edge's costs by all the others' combined, forwards and then backwards.

        An edge that has no others gets `alone[0]` for the value 0, and `alone[1]` for the rest.
        """
        size, lanes, last = self.shape.subfield, self.shape.lanes, check.degree - 1
        before = self._workspace(check, self.arguments.partials, dtype)
        running, own = scratch(size, dtype, lanes), scratch(size, dtype, lanes)
        check.visit(0)
        copy(size, running, check.edge(0))
        for e in steps(1, last):
            check.visit(e)
            copy(size, before.at(e * size), running)
            combine(running, running, check.edge(e))
        check.visit(last)
        copy(size, own, check.edge(last))
        copy(size, check.edge(last), running)
        if isinstance(last, Value):
            with when(last.equals(0)):
                for a in each(size):
                    own[a] = alone[1]
                own[0] = alone[0]
        copy(size, running, own)
        for done in steps(1, last):
            e = last - done
            copy(size, own, check.edge(e))
            combine(check.edge(e), before.at(e * size), running)
            combine(running, running, own)
        copy(size, check.edge(0), running)

    def _staging(self, check: Check) -> Check:
        """Room for a transformed copy of a check's inputs."""
        room = self._workspace(check, self.arguments.staged, self.shape.cost)
        return Check(check.degree, lambda e: room.at(e * self.shape.width))

    def _workspace(self, check: Check, heap: Array, dtype: str) -> Array:
        """A vector for each edge: in registers if the degree is known, as a local check's is."""
        if isinstance(check.degree, int):
            return scratch(check.degree * self.shape.width, dtype, self.shape.lanes)
        return heap.vectors(self.shape.lanes, dtype)

    def _filled(self, number: float, dtype: str) -> Value:
        return constant(number, dtype).spread(self.shape.lanes)

    #: Each routine on vectors of costs, and on the words of a `signed` shape.
    ROUTINES: ClassVar[dict[str, tuple[_Update, _Update]]] = {
        "min-max": (_min_max, _two_minima),
        "max-log": (_max_log, _two_minima),
        "sum-product": (_sum_product, _tanh_product),
        "spectral": (_spectral, _spectral),
        "ems": (_ems, _ems),
    }
