"""Search a decoder's factors and quantiser step for the fewest frame errors."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from math import ceil
from pathlib import Path

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.basics.options import flag_of
from nbldpc.model.decoders.specification import DecoderSpec
from nbldpc.model.files.config_file import save_config

from ..channels.channel import Channel
from ..rates.points import Limits, Point
from ..rates.run import Run
from ..rates.sweep import check_fer
from ..rates.threshold import find_threshold
from ..rates.workers import open_workers
from .pattern import PatternSearch, numbers_of, with_numbers


@dataclass(frozen=True, kw_only=True)
class Tuning:
    """The outcome of `tune`. `before` and `after` were measured on the same fresh noise.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> tuning = nbldpc.tune(spec, ebn0=2.0, errors=20, jobs=1)
    >>> tuning.save("tuned.json")
    >>> nbldpc.load_config("tuned.json") == tuning.spec
    True
    """

    #: The search's choice if fresh noise bore it out, else the decoder that it started from.
    spec: DecoderSpec
    start: dict[str, float]
    found: dict[str, float]
    before: Point
    after: Point
    trials: int

    @property
    def confirmed(self) -> bool:
        """Whether the search's choice also made fewer errors on the fresh noise."""
        return self.after.frame_errors < self.before.frame_errors

    def summary(self) -> dict[str, object]:
        """The outcome as JSON values."""
        return {
            "ebn0": self.before.ebn0,
            "start": self.start,
            "found": self.found,
            "confirmed": self.confirmed,
            "trials": self.trials,
            "before": self.before.figures(),
            "after": self.after.figures(),
        }

    def save(self, path: str | Path) -> None:
        """Write the configuration file that `--config` and `load_config` read."""
        save_config(path, self.spec, tuning=self.summary())


@checked
def tune(
    spec: DecoderSpec,
    *,
    keep: Collection[str] = (),
    ebn0: float | None = None,
    fer: float = 1e-2,
    errors: int = 100,
    max_frames: int = Limits.max_frames,
    channel: Channel | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_step: Callable[[str], None] = lambda step: None,
) -> Tuning:
    """Search scale, δ, ψ, the LLR step and the offsets, those of them that `spec` uses.

    The options named in `keep` stay as they are, and so do word widths. Every trial decodes the
    same frames: as many as give `spec` `errors` errors at `ebn0`, which by default is where
    `spec` reaches `fer`. The choice is then checked on fresh frames.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> tuning = nbldpc.tune(spec, keep=["llr_step"], ebn0=2.0, errors=20, jobs=1)
    >>> tuning.spec.llr_step == spec.llr_step
    True
    """
    start = numbers_of(spec, keep)
    if not start:
        flags = " or ".join(map(flag_of, numbers_of(spec, ())))
        raise InputError(f"nothing is left to tune: a given option is held; leave out {flags}")
    check_fer("--fer", fer)
    if errors < 1:
        raise InputError(f"--errors is {errors}; give 1 or more")
    limits, link = Limits(max_errors=errors, max_frames=max_frames), channel or Channel()
    first = Run(spec, link, seed)
    with open_workers(jobs=jobs, scheduler=scheduler) as workers:
        if ebn0 is None:
            on_step(f"finding the Eb/N0 for FER {fer:g}")
            rough = find_threshold(first, workers, fer, errors=ceil(errors / 4), step=0.1)
            ebn0 = round(rough.ebn0, 2)
        on_step(f"measuring the starting point at {ebn0:g} dB")
        baseline = first.measure(ebn0, limits, workers)
        if not baseline.frame_errors:
            raise InputError(
                f"no frame of {baseline.frames} failed at {ebn0:g} dB, so trials cannot be "
                "compared; lower --ebn0, or leave it out"
            )
        search = PatternSearch(first, baseline, workers, on_step)
        found = search.descend(start)
        on_step("confirming on fresh noise")
        frames = Limits(max_errors=baseline.frames, max_frames=baseline.frames)
        chosen = with_numbers(spec, found)
        fresh = {
            candidate: Run(candidate, link, seed ^ 1).measure(ebn0, frames, workers)
            for candidate in dict.fromkeys([spec, chosen])
        }
    before, after = fresh[spec], fresh[chosen]
    outcome = Tuning(
        spec=chosen, start=start, found=found, before=before, after=after, trials=len(search.tried)
    )
    return outcome if outcome.confirmed else replace(outcome, spec=spec)
