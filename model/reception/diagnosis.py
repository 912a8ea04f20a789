"""Notice when frames fail because of how they were read, and not because of noise."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..basics.arrays import Bools, Floats, Ints
from ..basics.errors import InputError
from ..codes.code import Code
from ..decoders.inputs import erased_frames
from ..decoders.specification import DecoderSpec
from ..files.frames.meanings import HARD_LLR, Reading
from ..kernels.fast_decoder import Decoder
from .blocks import decode_block
from .word_evidence import CONVINCING, evidence, scale_guesses

_NEARLY_ALL = 0.9
#: Frames tried again under other readings: this many of the first, and as many of the last.
_SAMPLE = 8


class _Sample(NamedTuple):
    frames: Floats
    syndromes: Ints | None


class _Trial(NamedTuple):
    """How many frames of a sample decode convincingly with this sign and factor."""

    good: int
    sign: int
    factor: float


class Diagnosis:
    """Watch frames being decoded, in constant memory, and then say what looks wrong.

    `sent` marks the bits that came from the user, if some are punctured or shortened. `llr_scale`
    is the one that they were read with. `by_symbol` says that the file held symbols, to which the
    bit order and bit map make no difference.
    """

    def __init__(
        self,
        spec: DecoderSpec,
        *,
        sent: Bools | None = None,
        llr_scale: float = 1.0,
        by_symbol: bool = False,
    ) -> None:
        self.spec, self._llr_scale, self._by_symbol = spec, llr_scale, by_symbol
        self._sent = np.ones(spec.code.frame_bits, dtype=bool) if sent is None else sent
        #: `failures` include the `erased` frames, and those the `_silent` ones.
        self.frames = self.failures = self.erased = self._silent = 0
        self._stuck = self._zero_words = 0
        self._failed: list[_Sample] = []
        self._passed: list[_Sample] = []
        self._heard = self._zero = self._full_scale = 0
        self._weakest, self._strongest = np.inf, 0.0

    def add(
        self, frames: Floats, symbols: Ints, converged: Bools, syndromes: Ints | None = None
    ) -> None:
        """Take in a block of LLRs or costs, the decoded words, and whether each converged."""
        spec, failed = self.spec, np.flatnonzero(~converged)
        erased = failed[erased_frames(spec, frames[failed])]
        # A frame that only the quantiser erased is still worth trying at another scale.
        silent = erased[erased_frames(replace(spec, arithmetic="float"), frames[erased])]
        self.frames += len(frames)
        self.failures += len(failed)
        self.erased += len(erased)
        self._silent += len(silent)
        self._zero_words += int((converged & ~symbols.any(axis=1)).sum())
        for kept, rows in (
            (self._failed, np.setdiff1d(failed, silent)),
            (self._passed, np.flatnonzero(converged)),
        ):
            for row in np.union1d(rows[:_SAMPLE], rows[-_SAMPLE:]):
                kept.append(_Sample(frames[[row]], None if syndromes is None else syndromes[[row]]))
            del kept[_SAMPLE:-_SAMPLE]
        if frames.ndim == 2:
            received = frames[converged][:, self._sent]
            self._stuck += int((received == received[:, :1]).all(axis=1).sum())
            heard = frames[self._sent & (frames != 0)]  # Erased bits say nothing about the scale.
            steps = np.abs(spec.quantise(heard))
            self._heard += len(heard)
            self._zero += int((steps == 0).sum())
            self._full_scale += int((steps == spec.llr_max).sum())
            self._weakest = min(self._weakest, float(np.abs(heard).min(initial=np.inf)))
            self._strongest = max(self._strongest, float(np.abs(heard).max(initial=0)))

    def warnings(self) -> Iterator[str]:
        """Yield each finding, with its cure."""
        if self.frames and self._silent == self.frames:
            yield (
                "every LLR is zero or nearly so, or every symbol's values are equal, so the "
                "results mean nothing; hard bits that are all 0 need --frame-format probabilities"
            )
        if 0 < self._zero_words == self.frames - self.failures:
            yield (
                "every frame that converged is the zero word, as when values are misread or a "
                "receiver lost lock; unless that word was sent, check --frame-format"
            )
        if 0 < self._stuck < self.frames - self.failures:
            yield (
                f"{self._stuck} of the frames that converged hold one value throughout, as from a "
                "receiver that lost lock; discard them, unless such a word was sent"
            )
        found = self._other_reading() if self._failed else None
        if found:
            yield found
        if self.spec.fixed and not (found and "--llr-scale" in found):
            yield from self._quantiser_warnings()

    def _quantiser_warnings(self) -> Iterator[str]:
        spec, enough = self.spec, _NEARLY_ALL * self._heard
        sample = self._failed + self._passed
        guesses = scale_guesses(_joined(sample).frames) if sample else []
        cure = (
            "try " + _scale_flag(self._llr_scale * guesses[0]) if guesses else "lower --llr-scale"
        )
        if self._zero > enough and self._failed and not self._passed:
            yield (
                f"{self._zero / self._heard:.0%} of the LLRs quantise to zero at a step of "
                f"{spec.llr_step:g}; {cure}"
            )
        is_soft = self._weakest < self._strongest  # Hard bits have nothing to lose.
        if self._full_scale > enough and (is_soft or self._weakest > HARD_LLR):
            yield (
                f"{self._full_scale / self._heard:.0%} of the LLRs saturate at the full scale of "
                f"{spec.llr_max * spec.llr_step:g}, so they act as hard bits; {cure}"
            )

    def _other_reading(self) -> str | None:
        sample, tried = _joined(self._failed), len(self._failed)
        failures, heard = self.failures - self._silent, self.frames - self._silent
        has_bits = sample.frames.ndim == 2 and not self._by_symbol
        is_general = has_bits and failures >= _NEARLY_ALL * heard
        for code, flags in _bit_readings(self.spec.code) if is_general else [(self.spec.code, [])]:
            decoder = Decoder(replace(self.spec, code=code))
            good, sign, factor = _best_trial(
                decoder, sample, self._sent, self._llr_scale, as_given=bool(flags)
            )
            # Chance explains a few frames that another scale rescues, but none of the other sign.
            if good < (1 if sign < 0 and not flags else max(1, tried / 4)):
                continue
            cure = flags + [_scale_flag(self._llr_scale * factor)] * (factor != 1)
            if sign < 0 and not flags and self._polarity_changes(decoder, sample, factor):
                cure.append("the other polarity, which changes between frames (--either-sign)")
            elif sign < 0:
                cure.append("the LLR sign flipped (--flip-sign)")
            return (
                f"{failures} of {heard} frames failed, but {good} of {tried} tried again decode "
                f"with {' and '.join(cure)}"
            )
        return None

    def _polarity_changes(self, decoder: Decoder, failed: _Sample, factor: float) -> bool:
        """Whether some frames are right as they are, given that others need the other sign."""
        samples = [failed, *([_joined(self._passed)] if self._passed else [])]
        return any(_good(decoder, sample, self._sent, factor) for sample in samples)


def other_format(
    spec: DecoderSpec,
    readings: Iterable[Reading],
    read: Callable[[Reading], Iterator[Floats]],
    sent: Bools,
) -> str | None:
    """The options with which a file decodes beyond doubt under one of `readings`, if it does."""
    decoder = Decoder(spec)
    for reading in readings:
        try:
            frames = next(read(reading))[: 2 * _SAMPLE]
        except InputError:
            continue
        good, sign, factor = _best_trial(decoder, _Sample(frames, None), sent, 1, as_given=True)
        if 2 * good >= len(frames):
            flags = ["--flip-sign"] * (sign < 0) + [_scale_flag(factor)] * (factor != 1)
            return " ".join([str(reading), *flags])
    return None


def _best_trial(
    decoder: Decoder, sample: _Sample, sent: Bools, llr_scale: float, *, as_given: bool
) -> _Trial:
    """The sign and factor that decode most frames, trying them `as_given` too or not."""
    guesses = [float(f"{llr_scale * g:.2g}") / llr_scale for g in scale_guesses(sample.frames)]
    factors = [guess for guess in guesses if not 0.5 < guess < 2]
    # Of equals the first wins: a scale that is far out is worth naming even if it lost no frame.
    is_far_out = bool(factors) and not 0.2 < factors[0] < 5
    factors.insert(len(factors) if is_far_out else 0, 1)
    trials = [
        _Trial(_good(decoder, sample, sent, sign * factor), sign, factor)
        for sign in ((1, -1) if sample.frames.ndim == 2 else (1,))
        for factor in factors
        if as_given or (sign, factor) != (1, 1)
    ]
    # Where both signs decode some frames, the polarity is the first thing to mend.
    return max(trials, key=lambda t: (t.sign < 0 < t.good, t.good), default=_Trial(0, 1, 1))


def _good(decoder: Decoder, sample: _Sample, sent: Bools, gain: float) -> int:
    """How many frames decode convincingly when what was received is multiplied by `gain`."""
    gains = np.where(sent, gain, 1) if sample.frames.ndim == 2 else gain
    frames = (gains * sample.frames).astype(np.float32)
    symbols, converged, _ = decode_block(decoder, frames, sample.syndromes)
    # Values of one sign fall to a constant word under any reading.
    is_good = converged & (symbols != symbols[:, :1]).any(axis=1)
    return int((is_good & (evidence(decoder.spec.code, frames, symbols) > CONVINCING)).sum())


def _joined(samples: list[_Sample]) -> _Sample:
    syndromes = [sample.syndromes for sample in samples if sample.syndromes is not None]
    frames = np.concatenate([sample.frames for sample in samples])
    return _Sample(frames, np.concatenate(syndromes) if syndromes else None)


def _scale_flag(scale: float) -> str:
    return f"--llr-scale {np.format_float_positional(float(f'{scale:.2g}'), trim='-')}"


def _bit_readings(code: Code) -> list[tuple[Code, list[str]]]:
    """The code, and then the codes that differ from it in bit order or bit map, with the flags."""
    other_order = replace(code, bit_order="lsb" if code.bit_order == "msb" else "msb")
    other_map = replace(code, bit_map="tower" if code.bit_map == "polynomial" else "polynomial")
    readings: dict[tuple[int, ...], tuple[Code, list[str]]] = {code.bit_basis: (code, [])}
    for other, flags in (
        (other_order, [f"--bit-order {other_order.bit_order}"]),
        (other_map, [f"--bit-map {other_map.bit_map}"]),
    ):
        readings.setdefault(other.bit_basis, (other, flags))
    return list(readings.values())
