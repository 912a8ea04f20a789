"""Sum-product in fixed point: the check node of `fft-qspa`, with every rounding.

A cost counts steps of ln 2 / `octave`. The views of a symbol over GF(2) are together the
Walsh-Hadamard transform of its probabilities, its *spectrum*, and each view's check node is a
product. So a row turns its costs into probabilities, multiplies spectra, and turns back.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from ..basics.arrays import Ints
from ..basics.errors import InputError

#: The probability that the cost 0 stands for. The rest is left for the other values.
PEAK = 7 / 8
#: A weight has this many bits more than a symbol, so that q roundings stay small beside the peak.
WEIGHT_GUARD_BITS = 4
#: The bits of a sum of weights, after its leading one, that choose the offset.
MASS_FRACTION_BITS = 4

#: The least and the most LLR that may count as a factor of two, which is 0.69 in truth. A little
#: more is best: it damps the echoes of short cycles, and stretches the range of the words.
_OCTAVE_LLRS = 0.6, 0.9


def octave_for(llr_step: float) -> int:
    """The steps of cost that halve a probability."""
    least, most = _OCTAVE_LLRS
    for octave in (1, 2, 4):
        if least <= llr_step * octave <= most:
            return octave
    raise InputError(
        f"--llr-step is {llr_step}, but fixed-point fft-qspa needs about ln 2, or a half or a "
        "quarter of it; give 0.75, 0.375 or 0.1875"
    )


@dataclass(frozen=True)
class SumProduct:
    """The arithmetic for GF(2^`degree`), with spectra in signed words of `bits` bits.

    `octave` is 1, 2 or 4: the steps of cost that halve a probability.
    """

    degree: int
    bits: int
    octave: int
    message_max: int

    @property
    def unit(self) -> int:
        """The number that stands for the probability 1. A word holds just less."""
        return 1 << self.bits - 1

    @cached_property
    def probabilities(self) -> Ints:
        """The probability of each cost. The last is 0, and serves for all higher costs.

        A quarter rounds up: to call a value impossible does more harm than to overrate it.
        """
        return self._falling(PEAK * self.unit, 0.75)

    @cached_property
    def weights(self) -> Ints:
        """Rough probabilities, rounded down, whose sum is a symbol's *mass*. The last is 0."""
        return self._falling(1 << self.degree + WEIGHT_GUARD_BITS, 0)

    def _falling(self, first: float, rounding: float) -> Ints:
        values = (first * 2 ** (-np.arange(20 * self.octave) / self.octave) + rounding).astype(int)
        return values[: np.count_nonzero(values) + 1]

    @cached_property
    def offsets(self) -> Ints:
        """For each `logarithm` of a mass, the least cost to add so that the sum fits its word.

        Each weight may have lost 1 by rounding, and each probability gained 1.
        """
        q, peak, parts = 1 << self.degree, int(self.weights[0]), 1 << MASS_FRACTION_BITS
        table = []
        for code in range(((peak * q).bit_length()) * parts):
            most = (1 + (code % parts + 1) / parts) * 2 ** (code // parts) + q
            total = PEAK * self.unit * most / peak
            table.append(next(s for s in count() if total / 2 ** (s / self.octave) + q < self.unit))
        return np.array(table)

    @property
    def log_top(self) -> int:
        """The `logarithm` that becomes the cost 0: that of the largest result of a transform."""
        return (self.bits - 1 + self.degree) * self.octave - 1

    @property
    def largest_message(self) -> int:
        """The cost of a result that is 1 or less."""
        return min(self.log_top, self.message_max)

    def spectrum(self, costs: Ints) -> Ints:
        """From costs whose least is 0. Entry 0, the probabilities' sum, is just below `unit`."""
        mass = np.take(self.weights, costs, mode="clip").sum(axis=-1, keepdims=True)
        offset = self.offsets[logarithm(mass, MASS_FRACTION_BITS)]
        return transform(np.take(self.probabilities, costs + offset, mode="clip"))

    def product(self, a: Ints, b: Ints) -> Ints:
        """The spectrum of a sum of symbols, rounded halves up. No entry outgrows entry 0."""
        return (a * b + self.unit // 2) >> self.bits - 1

    def refreshed(self, product: Ints) -> Ints:
        """A product that is to be multiplied again. It is doubled, if its word has room."""
        return product << (product[..., :1] < self.unit // 2)

    def costs(self, spectrum: Ints) -> Ints:
        """A message, from its spectrum. Its least cost is small, but need not be 0."""
        logs = logarithm(np.maximum(transform(spectrum), 1), self.octave.bit_length() - 1)
        return np.minimum(self.log_top - logs, self.message_max)

    def check_node(self, inputs: Ints) -> Ints:
        """The outputs of a check, whose edges lie on the first axis in the order of their columns.

        >>> inputs = np.array([[0, 40, 40, 40], [40, 40, 0, 40], [9, 9, 9, 0]])
        >>> SumProduct(2, 16, 2, 63).check_node(inputs).argmin(axis=-1).tolist()
        [1, 3, 2]
        """
        spectra = self.spectrum(inputs)
        if len(spectra) == 1:  # the sum of no symbols is 0, for certain
            return self.costs(np.full_like(spectra, self.unit - 1))
        *before, all_but_last = self._running_products(spectra[:-1])
        *after, all_but_first = self._running_products(spectra[:0:-1])
        inner = map(self.product, before, after[::-1])
        return self.costs(np.stack([all_but_first, *inner, all_but_last]))

    def _running_products(self, spectra: Ints) -> list[Ints]:
        """The products of the first 1, 2, … spectra. All but the last will be multiplied again."""
        products = [spectra[0]]
        for spectrum in spectra[1:]:
            if len(products) > 1:
                products[-1] = self.refreshed(products[-1])
            products.append(self.product(products[-1], spectrum))
        return products


def transform(values: Ints) -> Ints:
    """The Walsh-Hadamard transform along the last axis. It is exact; twice is q times `values`."""
    shape = values.shape
    for stage in range(shape[-1].bit_length() - 1):
        a, b = np.moveaxis(values.reshape(*shape[:-1], -1, 2, 1 << stage), -2, 0)
        values = np.stack([a + b, a - b], axis=-2)
    return values.reshape(shape)


def logarithm(values: Ints, fraction_bits: int) -> Ints:
    """About log2 of positive numbers: the position of the leading one, then the bits after it.

    >>> logarithm(np.array([1, 2, 3, 4, 5, 6]), 1).tolist()
    [0, 2, 3, 4, 4, 5]
    """
    mantissa, exponent = np.frexp(values)
    fraction = ((2 * mantissa - 1) * (1 << fraction_bits)).astype(np.int64)
    return np.asarray((exponent - 1 << fraction_bits) + fraction)
