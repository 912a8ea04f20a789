"""Pattern search over a decoder's numbers, with every trial on the same frames."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from math import sqrt

from nbldpc.model.basics.errors import InputError
from nbldpc.model.basics.options import Settings
from nbldpc.model.configuration.defaults import options_in_effect
from nbldpc.model.decoders.specification import DecoderSpec

from ..rates.points import FAILED_KEPT, Limits, Point
from ..rates.run import Run
from ..rates.workers import Workers

#: Each option's coarse and fine stride. The factors' are whole fixed-point steps of 1/32.
_STRIDES = {
    "scale": (1 / 8, 1 / 16),
    "offset": (1 / 4, 1 / 8),
    "delta": (1 / 4, 1 / 8),
    "psi": (1 / 16, 1 / 32),
    "llr_step": (1 / 4, 1 / 8),  # as a share of the starting value
    "ems_offset": (0.4, 0.2),
}
#: In a race, a trial is compared with the best so far after these shares of the frames.
_HEATS = (1 / 6, 1 / 2)


def numbers_of(spec: DecoderSpec, keep: Collection[str]) -> dict[str, float]:
    """The options of `spec` that can be searched, less those in `keep`."""
    free = _STRIDES.keys() - {*keep, *spec.form.only}
    return {name: value for name, value in options_in_effect(spec).items() if name in free}


def with_numbers(spec: DecoderSpec, values: Settings) -> DecoderSpec:
    """`spec` with other values for some options."""
    return replace(spec, **values)


class PatternSearch:
    """Move from `run`'s decoder, whose counts are `baseline`, in coarse and then fine strides.

    With `race`, a trial that falls clearly behind is dropped early. `least_step` bounds
    `llr_step` from below.
    """

    def __init__(
        self,
        run: Run,
        baseline: Point,
        workers: Workers,
        on_step: Callable[[str], None] = lambda step: None,
        *,
        race: bool = False,
        least_step: float = 0.0,
    ) -> None:
        self._run, self._workers, self._on_step = run, workers, on_step
        self._frames, self._best = baseline.frames, baseline
        self._heats, self._least_step = _HEATS if race else (), least_step
        self.tried = {run.spec}

    def descend(self, start: dict[str, float], *guesses: dict[str, float]) -> dict[str, float]:
        """The values that no neighbour beats, found from the best of `start` and `guesses`."""
        values = [start, *filter(self._improves, guesses)][-1]
        for level in range(2):
            strides = {name: _STRIDES[name][level] for name in start}
            if "llr_step" in strides:
                strides["llr_step"] *= start["llr_step"]
            while better := next(filter(self._improves, _neighbours(values, strides)), None):
                values = better
        return values

    def _improves(self, values: dict[str, float]) -> bool:
        try:
            spec, best = with_numbers(self._run.spec, values), self._best
        except InputError:  # beyond the option's range, or beyond what the rule takes
            return False
        if spec in self.tried or spec.llr_step < self._least_step:
            return False
        self.tried.add(spec)
        trial = ", ".join(f"{name} {value:g}" for name, value in values.items())
        self._on_step(f"best {best.frame_errors} errors in {self._frames} frames; trying {trial}")
        run = Run(spec, self._run.channel, self._run.seed)
        for share in (*self._heats, 1):
            # A trial is dropped as soon as it has lost, which makes the bad ones cheap.
            frames = max(1, round(share * self._frames))
            limits = Limits(max_errors=best.frame_errors + 1, max_frames=frames)
            point = run.measure(best.ebn0, limits, self._workers)
            if _behind(point, best) and share < 1:
                return False
        if (point.frame_errors, point.iterations) >= (best.frame_errors, best.iterations):
            return False
        self._best = point
        return True


def _behind(trial: Point, best: Point) -> bool:
    """Whether `trial` trails by over a standard deviation, on the frames where the two differ."""
    if best.frame_errors > FAILED_KEPT:
        return False
    ours, theirs = set(trial.failed), {frame for frame in best.failed if frame < trial.frames}
    return len(ours) - len(theirs) > sqrt(len(ours ^ theirs))


def _neighbours(values: dict[str, float], strides: dict[str, float]) -> Iterator[dict[str, float]]:
    moves = [{name: stride} for name, stride in strides.items()]
    if {"scale", "offset"} <= strides.keys():
        # A larger scale makes up for a larger offset, so the valley runs between the two axes.
        moves.append({name: strides[name] for name in ("scale", "offset")})
    for move in moves:
        for sign in (1, -1):
            moved = {name: round(values[name] + sign * size, 6) for name, size in move.items()}
            yield values | moved
