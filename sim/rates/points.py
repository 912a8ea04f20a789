"""The counts at one Eb/N0, their confidence intervals, and the rules that end counting."""

from dataclasses import asdict, dataclass, fields, replace
from math import isfinite
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from nbldpc.model.basics.errors import InputError

if TYPE_CHECKING:
    from .batch import FrameOutcomes

CONFIDENCE = 0.95
#: A point remembers this many failed frames, so that memory does not grow with the run.
FAILED_KEPT = 1000


def binomial_interval(events: float, trials: int) -> tuple[float, float]:
    """The Clopper-Pearson interval of a probability.

    >>> [round(end, 4) for end in binomial_interval(0, 100)]
    [0.0, 0.0362]
    """
    from scipy.special import betaincinv

    tail = (1 - CONFIDENCE) / 2
    low = betaincinv(events, trials - events + 1, tail) if events > 0 else 0
    high = betaincinv(events + 1, trials - events, 1 - tail) if events < trials else 1
    return float(low), float(high)


@dataclass(frozen=True, kw_only=True)
class Point:
    """What frames 0 up to `frames` of a run gave at one Eb/N0, in dB.

    >>> import nbldpc
    >>> nbldpc.Point(ebn0=2.0, message_bits=486, frames=1000, frame_errors=25).fer
    0.025
    """

    ebn0: float
    #: Information bits in a frame, or base-p digits in an odd field; `bit_errors` counts these.
    message_bits: int
    frames: int = 0
    frame_errors: int = 0
    #: Frames that converged to a codeword other than the one sent.
    undetected_errors: int = 0
    bit_errors: int = 0
    #: The sum over frames of the square of each one's bit errors, for `ber_interval`.
    squared_bit_errors: int = 0
    iterations: int = 0
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    #: The numbers of the first frames that failed.
    failed: tuple[int, ...] = ()
    #: The q-ary symmetric channel's own error rate; None on any other channel.
    symbol_error_rate: float | None = None

    @property
    def fer(self) -> float:
        """The frame error rate."""
        return self.frame_errors / max(self.frames, 1)

    @property
    def ber(self) -> float:
        """The error rate of the information bits."""
        return self.bit_errors / max(self.frames * self.message_bits, 1)

    @property
    def mean_iterations(self) -> float:
        """Iterations per frame, failed frames included."""
        return self.iterations / max(self.frames, 1)

    @property
    def frames_per_second(self) -> float:
        """The speed of all workers together."""
        return self.frames / self.seconds if self.seconds else 0.0

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of `fer`."""
        return binomial_interval(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """An approximate 95% confidence interval of `ber`.

        Bit errors come in bursts, so the sample is the number of equal bursts that would have
        the same sum and variance, and not the number of bits.
        """
        if not self.bit_errors:
            return 0.0, self.fer_interval[1]
        bursts = self.bit_errors**2 / self.squared_bit_errors
        share = self.bit_errors / bursts / self.message_bits
        low, high = binomial_interval(bursts, self.frames)
        return low * share, high * share

    def extended(
        self, batch: "FrameOutcomes", *, max_errors: int, seconds: float, cpu_seconds: float
    ) -> Self:
        """This point with the next frames added, up to the one that brings `max_errors`.

        Stopping on that very frame makes the counts independent of how frames are batched.
        """
        wanted = max_errors - self.frame_errors
        failed = np.flatnonzero(batch.frame_error)[:wanted]
        used = int(failed[-1]) + 1 if len(failed) == wanted else len(batch.frame_error)
        share = used / len(batch.frame_error)
        bits = batch.bit_errors[:used].astype(np.int64)
        return replace(
            self,
            frames=self.frames + used,
            frame_errors=self.frame_errors + len(failed),
            undetected_errors=self.undetected_errors + int(batch.converged[failed].sum()),
            bit_errors=self.bit_errors + int(bits.sum()),
            squared_bit_errors=self.squared_bit_errors + int(bits @ bits),
            iterations=self.iterations + int(batch.iterations[:used].sum()),
            seconds=self.seconds + seconds * share,
            cpu_seconds=self.cpu_seconds + cpu_seconds * share,
            failed=(*self.failed, *(self.frames + failed).tolist())[:FAILED_KEPT],
        )

    def figures(self) -> dict[str, float]:
        """What people read: the columns of the CSV file."""
        (fer_low, fer_high), (ber_low, ber_high) = self.fer_interval, self.ber_interval
        rate = self.symbol_error_rate
        return {
            "ebn0": self.ebn0,
            "frames": self.frames,
            "frame_errors": self.frame_errors,
            "undetected_errors": self.undetected_errors,
            "bit_errors": self.bit_errors,
            "fer": self.fer,
            "fer_low": fer_low,
            "fer_high": fer_high,
            "ber": self.ber,
            "ber_low": ber_low,
            "ber_high": ber_high,
            "mean_iterations": self.mean_iterations,
            "frames_per_second": self.frames_per_second,
        } | ({} if rate is None else {"symbol_error_rate": rate})

    def to_dict(self) -> dict[str, Any]:
        """The figures, and the counts from which a run resumes."""
        return self.figures() | {k: v for k, v in asdict(self).items() if v is not None}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        """The inverse of `to_dict`; it refuses counts that no run could have left."""
        stored = {"symbol_error_rate": None} | stored
        values = {field.name: stored[field.name] for field in fields(cls)}
        values["failed"] = tuple(values["failed"])
        point = cls(**values)
        counts = [values[field.name] for field in fields(cls) if field.type is int]
        bits = point.bit_errors
        if not (
            all(type(count) is int and 0 <= count < 2**63 for count in (*counts, *point.failed))
            and point.undetected_errors <= point.frame_errors <= point.frames
            and bits <= point.frame_errors * point.message_bits
            and bits <= point.squared_bit_errors <= bits * point.message_bits
            and all(isfinite(time) and time >= 0 for time in (point.seconds, point.cpu_seconds))
            and isfinite(point.ebn0)
            and 0 <= (point.symbol_error_rate or 0) <= 1
        ):
            raise ValueError(f"the counts at {point.ebn0} dB are impossible")
        return point


@dataclass(frozen=True, kw_only=True)
class Limits:
    """A point ends at the first of these that it reaches."""

    max_errors: int = 100
    max_frames: int = 1_000_000
    max_seconds: float | None = None

    def __post_init__(self) -> None:
        for name, value in (("errors", self.max_errors), ("frames", self.max_frames)):
            if not (isinstance(value, int) and value >= 1):
                raise InputError(f"--max-{name} is {value!r}; give a whole number of 1 or more")
        if self.max_seconds is not None and not self.max_seconds > 0:
            raise InputError(f"--max-seconds is {self.max_seconds!r}; give a number above 0")

    def progress(self, point: Point) -> float:
        """How far `point` is towards its nearest limit; it is done at 1."""
        timed = point.seconds / self.max_seconds if self.max_seconds else 0.0
        return max(point.frame_errors / self.max_errors, point.frames / self.max_frames, timed)
