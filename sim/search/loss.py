"""How many dB a decoder loses against sum-product, and whether it has an early error floor."""

from dataclasses import dataclass, replace
from math import ceil, comb, log, sqrt

from nbldpc.model.decoders.specification import DecoderSpec

from ..channels.channel import Channel
from ..rates.points import Limits, Point
from ..rates.run import Run
from ..rates.threshold import find_threshold
from ..rates.workers import Workers

#: Errors that are enough to tell roughly where a point lies.
_SCOUT_ERRORS = 25
#: A loss is read where the decoder's FER is within this factor of the target.
_NEAR = 2.5
#: The floor is sought where the waterfall would be this many times below the target.
_FLOOR_DEPTH = 1000
#: With fewer errors than this, even a flawless reference proves nothing at the 5% level.
_FLOOR_ERRORS = 5
_MOST_MOVES = 8
_Z_95 = 1.96


@dataclass(frozen=True)
class Loss:
    """A loss in dB, its 95% interval, and the decoder's counts from which it was read."""

    db: float
    low: float
    high: float
    point: Point


@dataclass(frozen=True)
class FloorCheck:
    """A decoder's counts far below the target FER, and the reference's if they were needed."""

    point: Point
    reference: Point | None

    @property
    def found(self) -> bool:
        """Whether the decoder made over twice the reference's errors, beyond chance."""
        if self.reference is None or self.point.fer <= 2 * self.reference.fer:
            return False
        ours, total = self.point.frame_errors, self.point.frame_errors + self.reference.frame_errors
        share = self.point.frames / (self.point.frames + self.reference.frames)
        tail = (
            comb(total, k) * share**k * (1 - share) ** (total - k) for k in range(ours, total + 1)
        )
        return sum(tail) < 0.05


def sum_product(spec: DecoderSpec) -> DecoderSpec:
    """Floating-point `fft-qspa` over the whole field, with `spec`'s schedule and iterations."""
    plain = replace(spec, scale=1.0, offset=0.0, transform_bits=DecoderSpec.transform_bits)
    whole = replace(plain, subfield=spec.code.q, arithmetic="float", algorithm="fft-qspa")
    return replace(whole, local_code="joint")


class Yardstick:
    """The curve of `reference` near `fer`, against which other decoders are read.

    The curve is a line, in log FER, through two points. The lower one, the anchor, lies where a
    decoder that loses `expected` dB reaches `fer`, unless the reference makes too few errors there.
    A decoder that is measured at the anchor shares its noise, which halves the uncertainty.
    """

    def __init__(
        self,
        reference: DecoderSpec,
        channel: Channel,
        seed: int,
        workers: Workers,
        *,
        fer: float,
        expected: float,
        max_frames: int = Limits.max_frames,
        start: float | None = None,
    ) -> None:
        self._reference = Run(reference, channel, seed)
        self._runs = {reference: self._reference}
        self._workers, self._fer, self._max_frames = workers, fer, max_frames
        #: Roughly where the reference reaches `fer`.
        self.ebn0 = find_threshold(
            self._reference, workers, fer, errors=_SCOUT_ERRORS, step=0.1, start=start
        ).ebn0
        drop, higher = 0.025, min(3 * fer, (1 + fer) / 2)
        while (above := self._count(reference, self.ebn0 - drop, _SCOUT_ERRORS)).fer < higher:
            drop *= 2
        slope = log(above.fer / fer) / drop
        self._anchor = round(self.ebn0 + min(expected, log(2) / slope), 3)
        self._upper = round(min(self._anchor - log(4) / slope, self.ebn0 - drop / 4), 3)

    def run(self, spec: DecoderSpec) -> Run:
        """The points of `spec` on this yardstick's noise."""
        if spec not in self._runs:
            self._runs[spec] = Run(spec, self._reference.channel, self._reference.seed)
        return self._runs[spec]

    def anchor(self) -> Point:
        """A rough count of the reference at the anchor."""
        return self._count(self._reference.spec, self._anchor, _SCOUT_ERRORS)

    def _count(self, spec: DecoderSpec, ebn0: float, errors: int) -> Point:
        frames = min(ceil(_NEAR * errors / self._fer), self._max_frames)
        limits = Limits(max_errors=errors, max_frames=frames)
        return self.run(spec).measure(round(ebn0, 3), limits, self._workers)

    def _line(self, errors: int) -> tuple[Point, Point, float]:
        """The anchor, the upper point, and the fall of log FER for each dB between them."""
        while True:
            anchor, upper = (
                self._count(self._reference.spec, ebn0, errors)
                for ebn0 in (self._anchor, self._upper)
            )
            fall = _log_fer(upper) - _log_fer(anchor)
            if fall > min(log(2), -_log_fer(anchor) / 2) or upper.fer == 1:
                return anchor, upper, max(fall, 1e-3) / (anchor.ebn0 - upper.ebn0)
            self._upper = round(2 * self._upper - self._anchor, 3)

    def loss(self, spec: DecoderSpec, errors: int) -> Loss:
        """The loss of `spec`, from `errors` errors at each point."""
        anchor, upper, slope = self._line(errors)
        point = self._count(spec, self._locate(spec, slope), errors)
        span = anchor.ebn0 - upper.ebn0
        share = (_log_fer(point) - _log_fer(anchor)) / (slope * span)
        ours, lower, higher = (max(p.frame_errors, 1) for p in (point, anchor, upper))
        variance = 1 / ours + (1 - share) ** 2 / lower + share**2 / higher
        if point.ebn0 == anchor.ebn0:
            both = len(set(point.failed) & set(anchor.failed))
            variance -= 2 * (1 - share) * both / (ours * lower)
        # Two decoders that happen to fail on the very same frames are not known to be equal.
        margin = _Z_95 * sqrt(max(variance, 1 / ours**2)) / slope
        db = point.ebn0 - anchor.ebn0 + share * span
        return Loss(db, db - margin, db + margin, point)

    def _locate(self, spec: DecoderSpec, slope: float) -> float:
        """An Eb/N0 at which `spec` is near the target FER: the anchor, if that will do."""
        ebn0 = self._anchor
        for move in range(_MOST_MOVES):
            point = self._count(spec, ebn0, 2 * _SCOUT_ERRORS)
            excess = _log_fer(point) - log(self._fer)
            if abs(excess) < log(_NEAR):
                break
            # Where nearly every frame fails, the FER does not tell how far off the waterfall is.
            ebn0 += excess / slope * (2**move if point.fer > 0.9 else 1)
            ebn0 = min(max(ebn0, self._upper), self._anchor + 10)
        return ebn0

    def floor(self, spec: DecoderSpec, loss: Loss, allowed: float) -> FloorCheck:
        """Decode far down the waterfall, beside the reference at `allowed` dB less."""
        slope = self._line(_SCOUT_ERRORS)[2]
        ebn0 = loss.point.ebn0 + (_log_fer(loss.point) - log(self._fer / _FLOOR_DEPTH)) / slope
        frames = min(ceil(_FLOOR_DEPTH / self._fer), self._max_frames)
        limits = Limits(max_errors=4 * _FLOOR_ERRORS, max_frames=frames)
        point = self.run(spec).measure(round(ebn0, 1), limits, self._workers)
        if point.frame_errors < _FLOOR_ERRORS:
            return FloorCheck(point, None)
        limits = replace(limits, max_frames=point.frames)
        return FloorCheck(
            point, self._reference.measure(point.ebn0 - allowed, limits, self._workers)
        )


def _log_fer(point: Point) -> float:
    """With half an error for none, so that there is a logarithm."""
    return log(max(point.frame_errors, 0.5) / point.frames)
