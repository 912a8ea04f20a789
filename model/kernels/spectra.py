"""The steps of `sum_product.py`'s check node, on 16-bit lanes."""

from collections.abc import Callable

import numpy as np

from ..decoders.sum_product import MASS_FRACTION_BITS, PEAK, SumProduct
from .cost_vectors import CostVector, walsh_hadamard
from .language.compiler import target
from .language.control import blocks, loop
from .language.variables import Array, Variable, scratch
from .language.vector import Index, Value, call, cheaper, constant, select, tree

#: The weights of this many values add up within 16 bits.
_WEIGHTS_AT_ONCE = 8
#: x86's rounded product of 16-bit fractions, by the number of lanes.
_ROUNDED_PRODUCTS = {
    8: "llvm.x86.ssse3.pmul.hr.sw.128",
    16: "llvm.x86.avx2.pmul.hr.sw",
    32: "llvm.x86.avx512.pmul.hr.sw.512",
}


class Spectra:
    """From costs to spectra, their products, and back to costs of at most `ceiling`."""

    def __init__(self, numbers: SumProduct, lanes: int, ceiling: Value) -> None:
        self.numbers, self.lanes, self.size = numbers, lanes, 1 << numbers.degree
        self.ceiling = ceiling.to(np.int16)

    def from_costs(self, costs: CostVector, spectrum: Array) -> None:
        """`SumProduct.spectrum`, for costs that are bytes."""
        numbers, offset = self.numbers, self._offset(costs)
        probability = self._falling(PEAK * numbers.unit, 3, len(numbers.probabilities))
        walsh_hadamard(
            self.size, spectrum, lambda a: probability(costs[a] + offset), spectrum.__setitem__
        )

    def _offset(self, costs: CostVector) -> Value:
        """Offsets grow with the mass, so count the steps of that table which it has reached."""
        numbers, block = self.numbers, min(self.size, _WEIGHTS_AT_ONCE)
        weight = self._falling(int(numbers.weights[0]), 0, len(numbers.weights))
        mass = Variable(constant([0] * self.lanes, np.int32))
        for start in blocks(self.size, block):
            weights = [weight(costs[start + a].to(np.int16)) for a in range(block)]
            mass.value = mass.value + tree(Value.__add__, weights).view(np.uint16)
        log = _logarithm(mass.value, MASS_FRACTION_BITS)
        rises = np.searchsorted(numbers.offsets, np.arange(numbers.offsets[-1]), side="right")
        return tree(Value.__add__, [(log >= int(rise)).to(np.int16) for rise in rises])

    def _falling(self, first: float, quarters: int, count: int) -> Callable[[Value], Value]:
        """`first`, halved by each octave of cost, plus `quarters` / 4, rounded down.

        It is 0 from the cost `count` - 1 on.
        """
        octave = self.numbers.octave
        starts = [int(4 * first * 2 ** (-step / octave)) for step in range(octave)]

        def compute(cost: Value) -> Value:
            cost = cheaper(cost, count - 1).to(np.int32)
            start = constant(starts[0], np.int32)
            for step in range(1, octave):
                start = select((cost & octave - 1).equals(step), starts[step], start)
            return ((start >> (cost >> octave.bit_length() - 1)) + quarters >> 2).to(np.int16)

        if self.lanes < 32 or count > 64:
            return compute
        # One register, or two, holds every answer.
        low, high = (compute(constant(range(k, k + 32), np.int16)).ir for k in (0, 32))

        def look_up(cost: Value) -> Value:
            position = cheaper(cost, count - 1).ir
            if count <= 32:
                return cost.like(call("llvm.x86.avx512.permvar.hi.512", low.type, low, position))
            return cost.like(
                call("llvm.x86.avx512.vpermi2var.hi.512", low.type, low, position, high)
            )

        return look_up

    def multiply_others(self, degree: Value, spectra: Array, before: Array) -> None:
        """Replace each of a row's spectra, of which there is at least one, by the others' product.

        Each block of entries takes entry 0 along, which says when a product is refreshed. So the
        block that overwrites entry 0 comes last.
        """
        size, last = self.size, degree - 1
        block = min(size, target().registers // 2)
        for done in blocks(size, block):
            start = size - block - done

            def read(e: Index, start: Index = start) -> list[Value]:
                return [spectra[e * size + a] for a in (*(start + a for a in range(block)), 0)]

            running = [Variable(entry) for entry in read(0)]
            for e in loop(1, last):
                for a, factor in enumerate(self._extend(running, read(e), e > 1)[:block]):
                    before[e * block + a] = factor
            # The sum of no symbols is 0, for certain.
            ends = [select(last.equals(0), self.numbers.unit - 1, entry) for entry in read(last)]
            for a in range(block):
                spectra[last * size + start + a] = running[a].value
            running = [Variable(entry) for entry in ends]
            for step in loop(1, last):
                e = last - step
                for a, factor in enumerate(self._extend(running, read(e), step > 1)[:block]):
                    spectra[e * size + start + a] = self._product(before[e * block + a], factor)
            for a in range(block):
                spectra[start + a] = running[a].value

    def _extend(self, running: list[Variable], by: list[Value], refresh: Value) -> list[Value]:
        """Multiply `running`, whose last is entry 0, by a spectrum. Return the factors it gave."""
        has_room = running[-1].value < select(refresh, constant(self.numbers.unit // 2, "i2"), 0)
        factors = [select(has_room, entry.value << 1, entry.value) for entry in running]
        for entry, factor, other in zip(running, factors, by, strict=True):
            entry.value = self._product(factor, other)
        return factors

    def _product(self, a: Value, b: Value) -> Value:
        bits = self.numbers.bits
        if target().rounds_products and self.lanes in _ROUNDED_PRODUCTS:
            return a.like(call(_ROUNDED_PRODUCTS[self.lanes], a.ir.type, (a << 16 - bits).ir, b.ir))
        return (a.to(np.int32) * b + self.numbers.unit // 2 >> bits - 1).to(np.int16)

    def to_costs(self, spectrum: Array, costs: CostVector) -> None:
        """`SumProduct.costs`. What is less than 1 has a logarithm that `ceiling` cuts off."""
        numbers = self.numbers

        def store(a: Index, value: Value) -> None:
            log = _logarithm(value, numbers.octave.bit_length() - 1)
            costs[a] = cheaper(numbers.log_top - log, self.ceiling)

        work = scratch(self.size, np.int32, self.lanes)
        walsh_hadamard(self.size, work, lambda a: spectrum[a].to(np.int32), store)


def _logarithm(value: Value, fraction_bits: int) -> Value:
    """`sum_product.logarithm`: the top bits of a float. It is negative for what is not positive."""
    top = value.to(np.float32).view(np.int16).take(range(1, 2 * value.lanes, 2))
    return (top >> 7 - fraction_bits) - (127 << fraction_bits)
