"""Tune each structure, and judge whether it stays close to sum-product."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from math import inf

from nbldpc.hw.core.estimate import Size
from nbldpc.model.basics.errors import InputError
from nbldpc.model.basics.options import Settings
from nbldpc.model.configuration.defaults import configure, options_in_effect
from nbldpc.model.decoders.specification import DecoderSpec

from ..channels.channel import Channel
from ..rates.sweep import check_fer
from ..rates.workers import Workers
from .loss import FloorCheck, Loss, Yardstick, sum_product
from .pattern import PatternSearch, numbers_of, with_numbers
from .structures import Structure, plain_size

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
class Goal:
    """The loss in dB that is allowed at `fer`, and the effort with which it is measured."""

    within: float
    fer: float
    errors: int
    max_frames: int

    def __post_init__(self) -> None:
        within, fer, errors, max_frames = self.within, self.fer, self.errors, self.max_frames
        if not 0 < within <= 10:
            raise InputError(
                f"--within is {within}; give a loss in dB above 0 and up to 10, say 0.2"
            )
        check_fer("--fer", fer)
        if errors < 1:
            raise InputError(f"--errors is {errors}; give 1 or more")
        if max_frames * fer < errors:
            raise InputError(
                f"--max-frames {max_frames} cannot bring {errors} errors at FER {fer:g}; "
                "raise it or --fer, or lower --errors"
            )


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


def _range(spec: DecoderSpec) -> float:
    return spec.llr_step * (spec.message_max + 1)


class Trials:
    """Tune structures on a rough yardstick's noise, and judge them on a fresh one's."""

    def __init__(
        self,
        spec: DecoderSpec,
        keep: Collection[str],
        structures: Mapping[Structure, DecoderSpec],
        goal: Goal,
        channel: Channel,
        seed: int,
        workers: Workers,
        on_step: Callable[[str], None],
    ) -> None:
        self._spec, self._keep, self._structures, self._goal = spec, keep, structures, goal
        self._workers, self._on_step, self._least_range = workers, on_step, _LEAST_RANGE
        self._tuned: dict[Structure, tuple[DecoderSpec, float]] = {}
        self._judged: dict[Structure, Candidate] = {}
        on_step("measuring fft-qspa")
        common = sum_product(spec), channel
        limits: Settings = {"expected": goal.within, "max_frames": goal.max_frames}
        easier = max(goal.fer, min(_SEARCH_FER_FACTOR * goal.fer, 0.1))
        self._rough = Yardstick(*common, seed, workers, fer=easier, **limits)
        limits |= {"fer": goal.fer, "start": self._rough.ebn0}
        self._fresh = Yardstick(*common, seed ^ 1, workers, **limits)

    def usual_iterations(self) -> float:
        """Sum-product's mean iterations at the goal. Decoders that come close take as many."""
        return self._fresh.anchor().mean_iterations

    def hopeful(self, structure: Structure) -> bool:
        """Whether `structure` may pass, to judge by the one of its subfield that is tuned first."""
        while parent := self._parent(structure):
            structure = parent
        return self._rough_loss(structure) - _POSSIBLE_GAIN <= self._goal.within + _SCREEN

    def confirmed(self, structure: Structure) -> Candidate | None:
        """The tuned decoder of `structure`, if it is close enough and has no early floor."""
        while self._rough_loss(structure) <= self._goal.within + _SCREEN:
            spec = self._tuned[structure][0]
            self._on_step(f"confirming {structure} on fresh noise")
            for multiple in _CONFIRMATIONS:
                loss = self._fresh.loss(spec, multiple * self._goal.errors)
                if not loss.low <= self._goal.within < loss.high:
                    break
            floor = None
            if loss.high <= self._goal.within:
                self._on_step(f"it loses {loss.db:.2f} dB; looking for an early floor")
                floor = self._fresh.floor(spec, loss, self._goal.within)
            self._judged[structure] = Candidate(
                spec=spec, loss=loss, size=plain_size(spec), floor=floor
            )
            if floor is None or not floor.found:
                return self._judged[structure] if floor else None
            if self._has_its_step(spec) or _range(spec) >= _AMPLE_RANGE:
                break
            # Messages that saturate early are the usual cause, for every other candidate too.
            self._least_range = min(1.3 * _range(spec), _AMPLE_RANGE)
        return None

    def _has_its_step(self, spec: DecoderSpec) -> bool:
        return spec.spectral or "llr_step" in self._keep

    def _rough_loss(self, structure: Structure) -> float:
        """The loss after tuning; infinite if a neighbour shows that tuning would be in vain."""
        known = self._tuned.get(structure)
        if known and (_range(known[0]) >= self._least_range or self._has_its_step(known[0])):
            return known[1]
        if (spec := self._structures[structure]).spectral:  # which has nothing worth tuning
            self._on_step(f"measuring {structure}")
            self._tuned[structure] = spec, self._rough.loss(spec, 2 * self._goal.errors).db
            return self._tuned[structure][1]
        parent = self._parent(structure)
        if parent is not None:
            gain = _POSSIBLE_GAIN if structure.posterior_bits >= parent.posterior_bits else 0
            if self._rough_loss(parent) - gain > self._goal.within + _SCREEN:
                return inf
        self._on_step(f"tuning {structure}")
        near = known or self._tuned.get(parent or structure)
        start = self._start(structure, near[0] if near else None)
        spec, loss = self._tune(start, 2 * self._goal.errors)
        if abs(loss - self._goal.within - _SCREEN) < _POSSIBLE_GAIN:
            self._on_step(f"it is near the limit; tuning {structure} on more frames")
            spec, loss = self._tune(spec, 5 * self._goal.errors)
        self._tuned[structure] = spec, loss
        return loss

    def _tune(self, start: DecoderSpec, errors: int) -> tuple[DecoderSpec, float]:
        numbers, levels = numbers_of(start, self._keep), start.message_max + 1
        guesses = []
        if "offset" not in self._keep:
            numbers["offset"] = start.offset
            # At scale 1 a small offset rounds away, so strides alone do not find this valley.
            for step in (0.75 * start.llr_step, start.llr_step):
                guess = {"scale": 1.0, "offset": min(step, _GUESSED_OFFSET), "llr_step": step}
                guesses.append({name: guess.get(name, value) for name, value in numbers.items()})
        search = PatternSearch(
            self._rough.run(start),
            self._rough.loss(start, errors).point,
            self._workers,
            race=True,
            least_step=0 if "llr_step" in self._keep else self._least_range / levels,
        )
        spec = with_numbers(start, search.descend(numbers, *guesses))
        return spec, self._rough.loss(spec, errors).db

    def _parent(self, structure: Structure) -> Structure | None:
        """The neighbour that is one step nearer to max-log with the widths that are tuned first."""

        def distance(each: Structure) -> tuple[int, int]:
            return abs(each.message_bits - _FIRST_BITS), each.posterior_bits - each.message_bits

        if self._structures[structure].spectral:
            return None
        kin = [each for each in self._structures if each[:2] == structure[:2]]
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
        fallback = stronger if stronger != structure and stronger in self._structures else None
        return min(nearer, key=distance, default=fallback)

    def _start(self, structure: Structure, near: DecoderSpec | None) -> DecoderSpec:
        """Where the search of `structure` begins: at a neighbour's numbers, or at the defaults."""
        held = {name: getattr(self._spec, name) for name in (*self._keep, "local_code")}
        model = near or configure(self._spec.code, **structure._asdict() | held)
        # Narrow words do best with a shorter range, and so a step that is not twice as coarse.
        shrink = 0.85 if near and structure.message_bits < model.message_bits else 1
        span = max(shrink * _range(model) if near else _FIRST_RANGE, self._least_range)
        numbers = {name: getattr(model, name) for name in ("scale", "offset", "delta", "psi")}
        numbers["llr_step"] = -(-span * 64 // 2**structure.message_bits) / 64
        numbers["llr_bits"] = structure.message_bits + 1
        return with_numbers(self._structures[structure], numbers | held)

    def alternatives(self) -> tuple[Candidate, ...]:
        """Those that were judged, and each other tuned decoder that no smaller one matches."""
        found, best = [], inf
        for structure in filter(self._tuned.__contains__, self._structures):
            spec, rough_loss = self._tuned[structure]
            if structure in self._judged:
                found.append(self._judged[structure])
            elif rough_loss < best - _SCREEN:
                loss = self._fresh.loss(spec, self._goal.errors)
                found.append(Candidate(spec=spec, loss=loss, size=plain_size(spec)))
            else:
                continue
            best = min(best, rough_loss)
        return tuple(found)
