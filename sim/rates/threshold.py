"""The Eb/N0 at which a decoder reaches a given frame error rate."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, hypot, log
from pathlib import Path

import numpy as np

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.encoder import encoder_of
from nbldpc.model.decoders.specification import DecoderSpec

from ..channels.channel import Channel
from .points import CONFIDENCE, Limits, Point
from .run import EBN0_LIMIT, OnProgress, Run
from .sweep import check_fer
from .workers import Workers, open_workers

_DRAWS = 20_000
#: Errors that are enough to tell roughly where a point lies.
_SCOUT_ERRORS = 8
#: The longest stride of the search, in dB, while its last points give no slope.
_BLIND_STRIDE = 0.4


@dataclass(frozen=True)
class Threshold:
    """An Eb/N0 in dB, its 95% confidence interval, and the two points it was read between.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> found = nbldpc.required_ebn0(spec, 0.1, step=0.5, jobs=1)
    >>> found.low < found.ebn0 < found.high
    True
    """

    ebn0: float
    low: float
    high: float
    points: tuple[Point, Point]

    def gap_to(self, other: "Threshold") -> tuple[float, float, float]:
        """How many dB this lies above `other`, and that gap's interval.

        It takes the two as independent. On common noise the interval is too wide, if anything.
        """
        gap = self.ebn0 - other.ebn0
        down = hypot(self.ebn0 - self.low, other.high - other.ebn0)
        up = hypot(self.high - self.ebn0, other.ebn0 - other.low)
        return gap, gap - down, gap + up


def crossing(points: Iterable[Point], fer: float) -> Threshold | None:
    """Where the curve through `points` last falls to `fer`, or None if it is not seen to.

    log FER is taken as linear between the two neighbouring points. The interval comes from
    redrawing both from their Jeffreys posteriors, so it covers sampling error and not curvature.
    """
    ordered = sorted((point for point in points if point.frames), key=lambda point: point.ebn0)
    brackets = [(a, b) for a, b in pairwise(ordered) if a.fer > fer >= b.fer]
    if not brackets:
        return None
    above, below = brackets[-1]
    if _rate(below) > fer:  # no errors, but too few frames to show that the curve is below
        return None
    random = np.random.default_rng(0)
    first, second = (
        np.log(random.beta(p.frame_errors + 0.5, p.frames - p.frame_errors + 0.5, _DRAWS))
        for p in (above, below)
    )
    # A draw in which the curve does not fall puts the crossing far out on one side.
    shares = (first - log(fer)) / np.maximum(first - second, 1e-3)
    low, high = np.quantile(shares, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    share = log(above.fer / fer) / log(above.fer / _rate(below))
    ends = (share, min(low, share), max(high, share))
    ebn0, low, high = (float(above.ebn0 + end * (below.ebn0 - above.ebn0)) for end in ends)
    return Threshold(ebn0, low, high, (above, below))


@checked
def required_ebn0(
    spec: DecoderSpec,
    fer: float,
    *,
    channel: Channel | None = None,
    errors: int = 50,
    step: float = 0.1,
    start: float | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    output: str | Path | None = None,
    on_progress: OnProgress | None = None,
) -> Threshold:
    """Find the Eb/N0 at which `spec`'s frame error rate falls to `fer`.

    It searches the multiples of `step` dB, from `start` if that is known, for the two on either
    side, and takes each to `errors` errors or `errors / fer` frames. The search costs about
    2·`errors / fer` frames in all. The other options are those of `simulate`.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> 0 < nbldpc.required_ebn0(spec, 0.1, step=0.5, jobs=1).ebn0 < 4
    True
    """
    run = Run(spec, channel or Channel(), seed, output=output, on_progress=on_progress)
    with open_workers(jobs=jobs, scheduler=scheduler) as workers:
        return find_threshold(run, workers, fer, errors=errors, step=step, start=start)


def find_threshold(
    run: Run, workers: Workers, fer: float, *, errors: int, step: float, start: float | None = None
) -> Threshold:
    """`required_ebn0`, on a run and workers that are already open."""
    check_fer("--fer", fer)
    if not 0.001 <= step <= 10:
        raise InputError(f"the step is {step}; give 0.001 to 10 dB")
    final, scout = (
        Limits(max_errors=count, max_frames=ceil(count / fer))
        for count in (errors, min(errors, _SCOUT_ERRORS))
    )
    seen: dict[int, Point] = {}
    position = round((_first_guess(run.spec) if start is None else start) / step)
    limits = scout
    while abs(position * step) <= EBN0_LIMIT / 2:
        seen[position] = run.measure(position * step, limits, workers)
        above = [index for index in sorted(seen) if seen[index].fer > fer]
        below = [index for index in sorted(seen) if not above or index > above[-1]]
        if above and below and below[0] == above[-1] + 1:
            rough = [i for i in (above[-1], below[0]) if final.progress(seen[i]) < 1]
            if rough:
                position, limits = rough[0], final
                continue
            found = crossing([seen[above[-1]], seen[below[0]]], fer)
            assert found is not None
            return found
        limits = scout
        if not above:
            position = below[0] - len(seen) * ceil(_BLIND_STRIDE / step)
            continue
        position = above[-1] + max(1, int(_stride([seen[index] for index in above], fer) / step))
        if below:
            position = min(position, (above[-1] + below[0] + 1) // 2)
    raise InputError(
        f"this decoder does not cross FER {fer:g} within ±{EBN0_LIMIT / 2:g} dB; "
        "choose another --fer, or look at its curve with `nbldpc simulate`"
    )


def _rate(point: Point) -> float:
    """The FER, with half an error for none, so that it has a logarithm."""
    return max(point.frame_errors, 0.5) / point.frames


def _first_guess(spec: DecoderSpec) -> float:
    """A little above Shannon's limit. Points below the waterfall are the cheap ones."""
    rate = encoder_of(spec.code).k / spec.code.n
    return float(10 * np.log10((4**rate - 1) / (2 * rate))) + 1


def _stride(above: list[Point], fer: float) -> float:
    """How many dB to go on. Waterfalls steepen, so it is half of what the slope suggests."""
    last = above[-1]
    earlier = [point for point in above if point.fer > 2 * last.fer]
    if not earlier:
        return _BLIND_STRIDE if last.fer > 10 * fer else 0.0
    slope = log(earlier[-1].fer / last.fer) / (last.ebn0 - earlier[-1].ebn0)
    return min(log(last.fer / fer) / slope / 2, max(_BLIND_STRIDE, last.ebn0 - earlier[-1].ebn0))
