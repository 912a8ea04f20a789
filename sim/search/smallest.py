"""Search for the decoder with the smallest core that stays close to sum-product."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.decoders.specification import DecoderSpec
from nbldpc.model.files.config_file import save_config

from ..channels.channel import Channel
from ..rates.points import Limits
from ..rates.workers import open_workers
from .structures import structures_for
from .trials import Candidate, Goal, Trials


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The outcome of `tune_within`.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> selection = nbldpc.tune_within(spec, 2.0, fer=0.1, errors=30, jobs=1)
    >>> selection.chosen.loss.high < selection.within
    True
    """

    within: float
    fer: float
    #: None if no decoder was shown to be close enough and free of an early floor.
    chosen: Candidate | None
    #: From small to large. They include `chosen`.
    alternatives: tuple[Candidate, ...]

    def summary(self) -> dict[str, object]:
        """The outcome as JSON values."""
        return {
            "within": self.within,
            "fer": self.fer,
            "confirmed": self.chosen is not None,
            "chosen": self.chosen and self.chosen.summary(),
            "alternatives": [candidate.summary() for candidate in self.alternatives],
        }

    def shortfall(self) -> str:
        """Why nothing was chosen, and what to do about it."""
        closest = min(self.alternatives, key=lambda candidate: candidate.loss.db)
        loss, floor = closest.loss, closest.floor
        cure = "raise --within" + (" or --errors" if loss.db < self.within else "")
        if floor is not None and floor.found:
            cure = "it has an early floor, so give its options to `generate` only if that will do"
        return (
            f"no decoder was shown to be within {self.within:g} dB of fft-qspa without an early "
            f"floor. The closest loses {loss.db:.2f} dB ({loss.low:.2f} to {loss.high:.2f}); {cure}"
        )

    def save(self, path: str | Path) -> None:
        """Write the chosen decoder, for `--config` and `load_config`."""
        if self.chosen is None:
            raise InputError(self.shortfall())
        save_config(path, self.chosen.spec, tuning=self.summary())


@checked
def tune_within(
    spec: DecoderSpec,
    within: float,
    *,
    keep: Collection[str] = (),
    fer: float = 1e-2,
    errors: int = 100,
    max_frames: int = Limits.max_frames,
    channel: Channel | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    on_step: Callable[[str], None] = lambda step: None,
) -> Selection:
    """Find the smallest hardware decoder that needs at most `within` dB more than `fft-qspa`.

    It searches rule, subfield, widths, scale, offset and step, but for those named in `keep`. All
    else is as in `spec`. The whole 95% interval of the loss at `fer`, on noise that the search has
    not seen, must lie below `within`, and the decoder must show no early floor.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> nbldpc.tune_within(spec, 2.0, fer=0.1, errors=30, jobs=1).chosen.spec.arithmetic
    'fixed'
    """
    goal = Goal(within=within, fer=fer, errors=errors, max_frames=max_frames)
    structures = structures_for(spec, keep, sums="algorithm" in keep)
    with open_workers(jobs=jobs, scheduler=scheduler) as workers:
        trials = Trials(spec, keep, structures, goal, channel or Channel(), seed, workers, on_step)
        chosen = next(filter(None, map(trials.confirmed, structures)), None)
        on_step("measuring the alternatives")
        alternatives = trials.alternatives()
    return Selection(within=within, fer=fer, chosen=chosen, alternatives=alternatives)
