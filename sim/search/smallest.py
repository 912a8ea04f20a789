"""Search for the decoder with the smallest core that stays close to sum-product."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import NamedTuple, TypeVar

from nbldpc.hw.core.estimate import Size, estimate_size
from nbldpc.hw.core.parameters import configure_core
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.basics.options import Settings
from nbldpc.model.configuration.defaults import configure, options_in_effect
from nbldpc.model.configuration.loss_fit import FITTED_RULES
from nbldpc.model.decoders.specification import DecoderSpec
from nbldpc.model.files.config_file import save_config

from ..channels.channel import Channel
from ..rates.points import Limits
from ..rates.sweep import check_fer
from ..rates.workers import Workers, open_workers
from .loss import FloorCheck, Loss, Yardstick, sum_product
from .pattern import PatternSearch, numbers_of, with_numbers

#: A rule and subfield are first tuned with messages this wide: the most that byte lanes hold.
_FIRST_BITS = 5
#: The search runs where the FER is this many times the target, since errors come cheaper there.
_SEARCH_FER_FACTOR = 5
#: A candidate goes on to fresh noise if the search puts it no further than this, in dB, outside.
_SCREEN = 0.03
#: The most, in dB, that a wider word, the weaker rule or a longer search is expected to gain.
_POSSIBLE_GAIN = 0.05
#: The largest offset that is guessed. It rounds to a whole step of up to twice its size.
_GUESSED_OFFSET = 0.375
#: Fresh noise is counted to these multiples of `errors`, for as long as the verdict is open.
_CONFIRMATIONS = (2, 8)
#: Messages saturate at a range of 2^bits steps. The search starts from the first of these, and
#: never goes below the second. Each floor raises that limit, up to the third.
_FIRST_RANGE, _LEAST_RANGE, _AMPLE_RANGE = 14.0, 6.0, 24.0


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """A tuned decoder, its loss on fresh noise, and the estimated size of its plain core."""

    spec: DecoderSpec
    loss: Loss
    size: Size
    #: None unless the decoder was close enough for its floor to matter.
    floor: FloorCheck | None = None

    def summary(self) -> dict[str, object]:
        """The candidate as JSON values."""
        floor = self.floor and {
            "found": self.floor.found,
            "point": self.floor.point.figures(),
            "reference": self.floor.reference and self.floor.reference.figures(),
        }
        return {
            "options": options_in_effect(self.spec),
            "loss": self.loss.db,
            "loss_low": self.loss.low,
            "loss_high": self.loss.high,
            "point": self.loss.point.figures(),
            **self.size._asdict(),
            "floor": floor,
        }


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
    if not 0 < within <= 10:
        raise InputError(f"--within is {within}; give a loss in dB above 0 and up to 10, say 0.2")
    check_fer("--fer", fer)
    if errors < 1:
        raise InputError(f"--errors is {errors}; give 1 or more")
    if max_frames * fer < errors:
        raise InputError(
            f"--max-frames {max_frames} cannot bring {errors} errors at FER {fer:g}; "
            "raise it or --fer, or lower --errors"
        )
    if not (spec.fixed and spec.schedule == "layered"):
        raise InputError(
            "--within searches what a core can run: layered, fixed-point min-max or max-log over "
            "GF(2^r); leave out the options that ask for another decoder, or leave out --within"
        )
    structures = sorted(_structures(spec, keep), key=lambda each: _size(each.applied(spec)))
    with open_workers(jobs=jobs, scheduler=scheduler) as workers:
        on_step("measuring fft-qspa")
        common = (sum_product(spec), channel or Channel())
        limits: Settings = {"expected": within, "max_frames": max_frames}
        easier = max(fer, min(_SEARCH_FER_FACTOR * fer, 0.1))
        rough = Yardstick(*common, seed, workers, fer=easier, **limits)
        fresh = Yardstick(*common, seed ^ 1, workers, fer=fer, start=rough.ebn0, **limits)
        search = _Search(spec, keep, within, errors, rough, fresh, workers, on_step, structures)
        chosen = next(filter(None, map(search.confirmed, structures)), None)
        on_step("measuring the alternatives")
        alternatives = search.alternatives()
    return Selection(within=within, fer=fer, chosen=chosen, alternatives=alternatives)


_Choice = TypeVar("_Choice")


class _Structure(NamedTuple):
    """The options that set a core's size."""

    subfield: int
    algorithm: str
    message_bits: int
    posterior_bits: int

    def applied(self, spec: DecoderSpec) -> DecoderSpec:
        return replace(spec, **self._asdict())

    def __str__(self) -> str:
        widths = f"{self.message_bits}-bit messages and {self.posterior_bits}-bit posteriors"
        return f"GF({self.subfield}) {self.algorithm} with {widths}"


def _structures(spec: DecoderSpec, keep: Collection[str]) -> Iterator[_Structure]:
    def choices(name: str, usual: Collection[_Choice]) -> Collection[_Choice]:
        return [getattr(spec, name)] if name in keep else usual

    headrooms = (2, 3) if spec.code.column_degrees.max() >= 4 else (2,)
    for subfield in choices("subfield", spec.code.field.subfield_orders):
        # Over GF(2) the two rules are one.
        for algorithm in choices("algorithm", FITTED_RULES[: 1 + (subfield > 2)]):
            for bits in choices("message_bits", range(2, 7)):
                for wider in choices("posterior_bits", [bits + more for more in headrooms]):
                    if wider > bits:
                        yield _Structure(subfield, algorithm, bits, wider)


def _size(spec: DecoderSpec) -> Size:
    """The size of the default core, which tests for a codeword once in an iteration."""
    return estimate_size(configure_core(replace(spec, stop="iteration"), name="candidate"))


def _range(spec: DecoderSpec) -> float:
    return spec.llr_step * (spec.message_max + 1)


@dataclass
class _Search:
    """Tune structures on the `rough` yardstick's noise, and judge them on the `fresh` one's."""

    spec: DecoderSpec
    keep: Collection[str]
    within: float
    errors: int
    rough: Yardstick
    fresh: Yardstick
    workers: Workers
    on_step: Callable[[str], None]
    structures: list[_Structure]

    def __post_init__(self) -> None:
        self._least_range = _LEAST_RANGE
        self._tuned: dict[_Structure, tuple[DecoderSpec, float]] = {}
        self._judged: dict[_Structure, Candidate] = {}

    def confirmed(self, structure: _Structure) -> Candidate | None:
        """The tuned decoder of `structure`, if it is close enough and has no early floor."""
        while self._rough_loss(structure) <= self.within + _SCREEN:
            spec = self._tuned[structure][0]
            self.on_step(f"confirming {structure} on fresh noise")
            for multiple in _CONFIRMATIONS:
                loss = self.fresh.loss(spec, multiple * self.errors)
                if not loss.low <= self.within < loss.high:
                    break
            floor = None
            if loss.high <= self.within:
                self.on_step(f"it loses {loss.db:.2f} dB; looking for an early floor")
                floor = self.fresh.floor(spec, loss, self.within)
            self._judged[structure] = Candidate(spec=spec, loss=loss, size=_size(spec), floor=floor)
            if floor is None or not floor.found:
                return self._judged[structure] if floor else None
            if "llr_step" in self.keep or _range(spec) >= _AMPLE_RANGE:
                break
            # Messages that saturate early are the usual cause, for every other candidate too.
            self._least_range = min(1.3 * _range(spec), _AMPLE_RANGE)
        return None

    def _rough_loss(self, structure: _Structure) -> float:
        """The loss after tuning; infinite if a neighbour shows that tuning would be in vain."""
        known = self._tuned.get(structure)
        if known and (_range(known[0]) >= self._least_range or "llr_step" in self.keep):
            return known[1]
        parent = self._parent(structure)
        if parent is not None:
            gain = _POSSIBLE_GAIN if structure.posterior_bits >= parent.posterior_bits else 0
            if self._rough_loss(parent) - gain > self.within + _SCREEN:
                return inf
        self.on_step(f"tuning {structure}")
        near = known or self._tuned.get(parent or structure)
        start = self._start(structure, near[0] if near else None)
        spec, loss = self._tune(start, 2 * self.errors)
        if abs(loss - self.within - _SCREEN) < _POSSIBLE_GAIN:
            self.on_step(f"it is near the limit; tuning {structure} on more frames")
            spec, loss = self._tune(spec, 5 * self.errors)
        self._tuned[structure] = spec, loss
        return loss

    def _tune(self, start: DecoderSpec, errors: int) -> tuple[DecoderSpec, float]:
        numbers, levels = numbers_of(start, self.keep), start.message_max + 1
        guesses = []
        if "offset" not in self.keep:
            numbers["offset"] = start.offset
            # At scale 1 a small offset rounds away, so strides alone do not find this valley.
            for step in (0.75 * start.llr_step, start.llr_step):
                guess = {"scale": 1.0, "offset": min(step, _GUESSED_OFFSET), "llr_step": step}
                guesses.append({name: guess.get(name, value) for name, value in numbers.items()})
        search = PatternSearch(
            self.rough.run(start),
            self.rough.loss(start, errors).point,
            self.workers,
            race=True,
            least_step=0 if "llr_step" in self.keep else self._least_range / levels,
        )
        spec = with_numbers(start, search.descend(numbers, *guesses))
        return spec, self.rough.loss(spec, errors).db

    def _parent(self, structure: _Structure) -> _Structure | None:
        """The neighbour that is one step nearer to max-log with the widths that are tuned first."""

        def distance(each: _Structure) -> tuple[int, int]:
            return abs(each.message_bits - _FIRST_BITS), each.posterior_bits - each.message_bits

        kin = [each for each in self.structures if each[:2] == structure[:2]]
        narrower = structure._replace(posterior_bits=structure.posterior_bits - 1)
        if narrower in kin:
            return narrower
        nearer = [
            each
            for each in kin
            if abs(each.message_bits - structure.message_bits) == 1
            and distance(each)[0] < distance(structure)[0]
        ]
        stronger = structure._replace(algorithm="max-log")
        fallback = stronger if stronger != structure and stronger in self.structures else None
        return min(nearer, key=distance, default=fallback)

    def _start(self, structure: _Structure, near: DecoderSpec | None) -> DecoderSpec:
        """Where the search of `structure` begins: at a neighbour's numbers, or at the defaults."""
        held = {name: getattr(self.spec, name) for name in (*self.keep, "local_code")}
        model = near or configure(self.spec.code, **structure._asdict() | held)
        # Narrow words do best with a shorter range, and so a step that is not twice as coarse.
        shrink = 0.85 if near and structure.message_bits < model.message_bits else 1
        span = max(shrink * _range(model) if near else _FIRST_RANGE, self._least_range)
        numbers = {name: getattr(model, name) for name in ("scale", "offset", "delta", "psi")}
        numbers["llr_step"] = -(-span * 64 // 2**structure.message_bits) / 64
        numbers["llr_bits"] = structure.message_bits + 1
        return with_numbers(structure.applied(self.spec), numbers | held)

    def alternatives(self) -> tuple[Candidate, ...]:
        """Those that were judged, and each other tuned decoder that no smaller one matches."""
        found, best = [], inf
        for structure in filter(self._tuned.__contains__, self.structures):
            spec, rough_loss = self._tuned[structure]
            if structure in self._judged:
                found.append(self._judged[structure])
            elif rough_loss < best - _SCREEN:
                loss = self.fresh.loss(spec, self.errors)
                found.append(Candidate(spec=spec, loss=loss, size=_size(spec)))
            else:
                continue
            best = min(best, rough_loss)
        return tuple(found)
