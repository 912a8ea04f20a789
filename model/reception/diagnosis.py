"""Notice when frames fail because of how they were read, and not because of noise."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..basics.arrays import Bools, Floats, Ints
from ..decoders.inputs import erased_frames
from ..decoders.specification import DecoderSpec
from ..files.frames.meanings import HARD_LLR
from ..files.frames.reader import Reading, omissions_of
from ..files.source import Caution, Note
from ..kernels.fast_decoder import Decoder
from ..screening.signs import NEARLY_ALL
from .trials import Sample, best_trial, bit_readings, count_good, options_that_decode, scale_flag
from .word_evidence import scale_guesses

#: Frames tried again under other readings: this many of the first, and as many of the last.
_SAMPLE = 8


class Diagnosis:
    """Watch the frames of a file being decoded, in constant memory, and say what looks wrong."""

    def __init__(self, path: str | Path, spec: DecoderSpec, reading: Reading) -> None:
        self.spec, self._path, self._reading = spec, path, reading
        self._sent = omissions_of(spec.code, reading).sent
        self._llr_scale = reading.get("llr_scale", 1.0)
        self._first_syndromes: Ints | None = None
        #: `failures` include the `erased` frames, and those the `_silent` ones.
        self.frames = self.failures = self.erased = self._silent = 0
        self._stuck = self._zero_words = 0
        self._failed: list[Sample] = []
        self._passed: list[Sample] = []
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
        if not self.frames:
            self._first_syndromes = syndromes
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
                kept.append(Sample(frames[[row]], None if syndromes is None else syndromes[[row]]))
            del kept[_SAMPLE:-_SAMPLE]
        if frames.ndim == 2:
            received = frames[converged][:, self._sent]
            if syndromes is None:  # With them, one prior for all bits is usual.
                self._stuck += int((received == received[:, :1]).all(axis=1).sum())
            heard = frames[self._sent & (frames != 0)]  # Erased bits say nothing about the scale.
            steps = np.abs(spec.quantise(heard))
            self._heard += len(heard)
            self._zero += int((steps == 0).sum())
            self._full_scale += int((steps == spec.llr_max).sum())
            self._weakest = min(self._weakest, float(np.abs(heard).min(initial=np.inf)))
            self._strongest = max(self._strongest, float(np.abs(heard).max(initial=0)))

    def report(self, note: Note) -> None:
        """Note each finding, with its cure."""
        converged = self.frames - self.failures
        if 0 < self._zero_words == converged:
            note("every frame that converged is the zero word; if none was sent, check the format")
            # Without a stated format, values of one sign have been tried in the others already.
            if self._reading.get("frame_format") and (cure := self._other_options()):
                note(Caution(f"the frames hold other words, and decode {cure}"))
        for warning in self._warnings(converged):
            note(Caution(warning))
            if "--bit-" in warning:
                note("a preset or a generated core keeps its own; give that option with a CODE")

    def _warnings(self, converged: int) -> Iterator[str]:
        if 0 < self._stuck < converged:
            yield (
                f"{self._stuck} of the frames that converged hold one value throughout, as from a "
                "receiver that lost lock; discard them, unless such a word was sent"
            )
        heard = self.frames - self._silent
        is_general = self.failures - self._silent >= NEARLY_ALL * heard
        found = self._other_reading(is_general) if self._failed else None
        if is_general and not found and (cure := self._other_options()):
            yield f"{self.failures} of {self.frames} frames failed, but they decode {cure}"
            return
        if found:
            yield found
        elif not heard:
            yield (
                "no frame converged: every LLR is zero or nearly so, or every symbol's values are "
                "equal; hard bits that are all 0 need --frame-format probabilities"
            )
        elif not converged:
            yield (
                "no frame converged, and no other reading that was tried helps; check that the "
                "matrix, its polynomial and its --values are the sender's, that the values are in "
                "the order of its columns with no header or interleaver, their --frame-format, "
                f"{'the syndromes, ' * (self._first_syndromes is not None)}and the noise level"
            )
        if self.spec.fixed and not (found and "--llr-scale" in found):
            yield from self._quantiser_warnings()

    def _quantiser_warnings(self) -> Iterator[str]:
        spec, enough = self.spec, NEARLY_ALL * self._heard
        sample = self._failed + self._passed
        guesses = scale_guesses(_joined(sample).frames) if sample else []
        cure = "try " + scale_flag(self._llr_scale * guesses[0]) if guesses else "lower --llr-scale"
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

    def _other_options(self) -> str | None:
        return options_that_decode(self._path, self.spec, self._reading, self._first_syndromes)

    def _other_reading(self, is_general: bool) -> str | None:
        """Try the failed frames with another sign and scale, and if most failed, bit order."""
        sample, tried = _joined(self._failed), len(self._failed)
        failures, heard = self.failures - self._silent, self.frames - self._silent
        has_bits = sample.frames.ndim == 2 and self._reading.get("frame_format") != "symbols"
        for code, flags in bit_readings(self.spec.code)[: None if has_bits and is_general else 1]:
            decoder = Decoder(replace(self.spec, code=code))
            good, sign, factor = best_trial(decoder, sample, self._reading, as_given=bool(flags))
            # Chance explains a few frames that another scale rescues, but none of the other sign.
            if good < (1 if sign < 0 and not flags else max(1, tried / 4)):
                continue
            cure = flags + [scale_flag(self._llr_scale * factor)] * (factor != 1)
            if sign < 0 and not flags and self._polarity_changes(decoder, sample, factor):
                cure.append(
                    "the other polarity, which changes between frames (decode --either-sign)"
                )
            elif sign < 0:
                noun = "LLR" if sample.frames.ndim == 2 else "costs'"
                verb = "drop " * self._reading.get("flip_sign", False)
                cure.append(f"the {noun} sign flipped ({verb}--flip-sign)")
            return (
                f"{failures} of {heard} frames failed, but {good} of {tried} tried again decode "
                f"with {' and '.join(cure)}"
            )
        return None

    def _polarity_changes(self, decoder: Decoder, failed: Sample, factor: float) -> bool:
        """Whether some frames are right as they are, given that others need the other sign."""
        samples = [failed, *([_joined(self._passed)] if self._passed else [])]
        has_polarity = failed.frames.ndim == 2
        return has_polarity and any(count_good(decoder, s, self._sent, factor) for s in samples)


def _joined(samples: list[Sample]) -> Sample:
    syndromes = [sample.syndromes for sample in samples if sample.syndromes is not None]
    frames = np.concatenate([sample.frames for sample in samples])
    return Sample(frames, np.concatenate(syndromes) if syndromes else None)
