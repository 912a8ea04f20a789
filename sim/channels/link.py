"""One code on one channel: its true rate, its codewords, and what the decoder receives."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from math import log2

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.basics.arrays import Bools, Ints
from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import Code
from nbldpc.model.codes.encoder import encoder_of
from nbldpc.model.codes.puncturing import Omissions
from nbldpc.model.decoders.specification import FLOAT_CHANNEL_MAX

from .constellations import CONSTELLATIONS
from .symmetric import LEAST_ERROR_RATE, fsk_error_rate

#: In dB. Within this, no noise level or LLR overflows single precision.
MAX_EBN0 = 100


@dataclass(frozen=True, eq=False)
class Link:
    """What `Channel.link` makes. Over GF(p^r) with p odd, a "bit" is one of a symbol's r digits.

    The methods import their kernels themselves, as Numba is slow to import.
    """

    code: Code
    _: KW_ONLY
    modulation: str
    faded: bool
    #: Whether the decoder gets symbol costs.
    symbols: bool
    sequence: str
    omissions: Omissions

    def __post_init__(self) -> None:
        code, sends_bits = self.code, self.modulation in CONSTELLATIONS
        if not self.binary and (sends_bits or not self.symbols):
            raise InputError(
                f"symbols of {code.field} have no bits; give --modulation fsk, ccsk or qsc, "
                "and no --demapper bits"
            )
        if self.sequence and len(self.sequence) != code.q:
            raise InputError(
                f"--sequence has {len(self.sequence)} chips; give {code.q}, so that each value "
                f"of {code.field} has a rotation"
            )
        if (self.symbols or not sends_bits) and len(split := self._split_symbols):
            raise InputError(
                f"only part of symbol {split[0]} is punctured or shortened; leave out whole "
                "symbols, or use BPSK or QAM with --demapper bits"
            )
        if not encoder_of(code).k:
            raise InputError(
                f"{code.name} has k = 0: no information symbols, so Eb/N0 is undefined; "
                "check the matrix with `nbldpc info`"
            )
        if not 0 < self.message_bits <= self.sent_bits:
            raise InputError(
                f"{self.message_bits} message bits in {self.sent_bits} sent bits is no rate that "
                "can be decoded; puncture or shorten fewer positions"
            )

    @property
    def binary(self) -> bool:
        """Whether the field's characteristic is 2."""
        return self.code.field.characteristic == 2

    @cached_property
    def message_bits(self) -> int:
        """The information bits that are not shortened."""
        return len(self.omissions.message_bits(encoder_of(self.code)))

    @cached_property
    def sent_bits(self) -> int:
        """The bits that are neither punctured nor shortened."""
        return int(self.omissions.sent.sum())

    @property
    def frame_shape(self) -> tuple[int, ...]:
        """The shape of one received frame."""
        return (self.code.n, self.code.q) if self.symbols else (self.code.frame_bits,)

    @cached_property
    def labels(self) -> Ints:
        """Each field element's channel bits, read as a number."""
        if not self.binary:
            return np.arange(self.code.q)
        return np.asarray(self.code.bit_table @ (1 << np.arange(self.code.field.degree)[::-1]))

    def _by_symbol(self, mask: Bools) -> Bools:
        return mask.reshape(self.code.n, -1)

    @cached_property
    def _split_symbols(self) -> Ints:
        masks = map(self._by_symbol, (self.omissions.punctured, self.omissions.shortened))
        return np.flatnonzero(sum(mask.any(axis=1) != mask.all(axis=1) for mask in masks))

    def _symbol_snr(self, ebn0: float) -> float:
        """Es/N0 for a whole code symbol."""
        return log2(self.code.q) * self.message_bits / self.sent_bits * 10 ** (ebn0 / 10)

    def symbol_error_rate(self, ebn0: float) -> float | None:
        """The q-ary symmetric channel's error rate; None for any other channel."""
        if self.modulation != "qsc":
            return None
        return fsk_error_rate(self.code.q, self._symbol_snr(ebn0))

    def ebn0_for(self, symbol_error_rate: float) -> float:
        """The inverse of `symbol_error_rate`."""
        from scipy.optimize import brentq

        if self.modulation != "qsc":
            raise InputError(
                "--symbol-error-rate sets the q-ary symmetric channel; add --modulation qsc"
            )
        q = self.code.q

        def excess(ebn0: float) -> float:
            return fsk_error_rate(q, self._symbol_snr(ebn0)) - symbol_error_rate

        if not (symbol_error_rate >= LEAST_ERROR_RATE and excess(-MAX_EBN0) > 0):
            raise InputError(
                f"--symbol-error-rate is {symbol_error_rate}; give {LEAST_ERROR_RATE:g} or more, "
                f"and less than {q - 1}/{q}, at which nothing gets through"
            )
        return float(brentq(excess, -MAX_EBN0, MAX_EBN0, xtol=1e-8))

    @staticmethod
    def key(ebn0: float, seed: int) -> Ints:
        """The two words from which a point's codewords and noise are drawn."""
        if not -MAX_EBN0 <= ebn0 <= MAX_EBN0:
            raise InputError(f"Eb/N0 is {ebn0} dB; give a number from {-MAX_EBN0} to {MAX_EBN0}")
        _check_counts(seed=seed)
        millidecibels = round((ebn0 + MAX_EBN0) * 1000)
        words = np.random.SeedSequence(seed, spawn_key=[millidecibels]).generate_state(2)
        return words.astype(np.int64)

    def codewords(self, key: Ints, first: int, count: int) -> NDArray[np.uint8]:
        """Those of frames `first` to `first + count`, uniform over the shortened code."""
        from .codewords import random_codewords

        _check_counts(first=first, count=count)
        shortened = self._by_symbol(self.omissions.shortened)
        return random_codewords(encoder_of(self.code), shortened, key, first, count)

    def received(
        self, codewords: NDArray[np.uint8], ebn0: float, key: Ints, first: int
    ) -> NDArray[np.float32]:
        """What the decoder gets when `codewords` are sent as frames `first` onwards."""
        code, (count, _), omissions = self.code, codewords.shape, self.omissions
        words, labels, sent = codewords, self.labels, omissions.sent
        if len(self._split_symbols) or (self.modulation == "32qam" and not self.symbols):
            words, labels = np.asarray(code.to_bits(codewords), dtype=np.uint8), np.arange(2)
        else:
            sent = sent[:: code.field.degree]
        if sent.all():
            return self._send(words, labels, ebn0, key, first).reshape(count, *self.frame_shape)
        values = self._send(words.compress(sent, axis=1), labels, ebn0, key, first)
        whole = np.empty((count, len(sent), values.shape[2]), dtype=np.float32)
        whole[:, sent], whole[:, ~sent] = values, 0
        frames = whole.reshape(count, *self.frame_shape)
        if self.symbols:
            frames[:, omissions.shortened[:: code.field.degree], 1:] = FLOAT_CHANNEL_MAX
        else:
            frames[:, omissions.shortened] = FLOAT_CHANNEL_MAX
        return frames

    def _send(
        self, words: NDArray[np.uint8], labels: Ints, ebn0: float, key: Ints, first: int
    ) -> NDArray[np.float32]:
        """Shaped like `words`, with a last axis for each one's costs or LLRs."""
        from . import bit_kernels, keying_kernels, qam_kernels
        from .launching import Transmission

        sent = Transmission(words, labels, key, first, self.faded, self.symbols)
        if self.modulation == "fsk":
            return keying_kernels.fsk(sent, self._symbol_snr(ebn0))
        if self.modulation == "ccsk":
            return keying_kernels.ccsk(sent, self._symbol_snr(ebn0), self.sequence)
        if (error_rate := self.symbol_error_rate(ebn0)) is not None:
            return keying_kernels.symmetric(sent, error_rate)
        constellation = CONSTELLATIONS[self.modulation]
        information = constellation.width * self.message_bits / self.sent_bits
        variance = constellation.energy / information / (2 * 10 ** (ebn0 / 10))
        by_axis = not self.symbols and constellation.dimensions == 1
        return (bit_kernels.axis_llrs if by_axis else qam_kernels.qam)(
            sent, constellation, variance
        )


def _check_counts(**numbers: int) -> None:
    for name, number in numbers.items():
        if number < 0:
            raise InputError(f"{name} is {number}; give a whole number from 0 up")
