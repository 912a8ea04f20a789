"""Pick the best of many cores, while elaborating and simulating as few as possible."""

from dataclasses import dataclass
from heapq import heappop, heappush
from itertools import count

from nbldpc.fpga.family import Chip
from nbldpc.fpga.usage import NOUNS, Usage, room_in
from nbldpc.hw.core.parameters import CoreSpec
from nbldpc.model import InputError
from nbldpc.model.basics.options import options_of
from nbldpc.sim.search.structures import Structure
from nbldpc.sim.search.trials import Candidate, Trials

from .sizing import Sizing

_MOST_ENGINES = int(max(options_of(CoreSpec)["engines"].range or [1]))


@dataclass(frozen=True)
class Entry:
    """A core, and its speed at these mean `iterations`. It has a `candidate` once that passed."""

    structure: Structure
    sizing: Sizing
    engines: int
    iterations: float
    candidate: Candidate | None

    @property
    def usage(self) -> Usage:
        """What all its engines take."""
        return self.sizing.usage.times(self.engines)

    @property
    def mbps(self) -> float:
        """Their coded throughput."""
        return self.sizing.mbps(self.iterations, self.engines)


class Race:
    """The faster core is better, up to `enough` Mb/s; then the one of fewer LUTs.

    Each core starts with optimistic figures, and only the leader is looked at more closely.
    """

    def __init__(self, device: Chip, enough: float) -> None:
        self._device, self._room, self._enough = device, room_in(device.capacity), enough
        self._queue: list[tuple[tuple[float, float], int, Entry]] = []
        self._turns, self._iterations = count(), 0.0
        #: The last word on the size of each core.
        self._sizings: dict[CoreSpec, tuple[Structure, Sizing]] = {}

    def enter(self, structure: Structure, sizing: Sizing) -> None:
        """Add a core, before the `run`."""
        self._sizings[sizing.core] = structure, sizing

    @property
    def entrants(self) -> list[tuple[Structure, Sizing]]:
        """The cores that may fit."""
        return [each for each in self._sizings.values() if each[1].usage.copies_in(self._room)]

    def run(self, trials: Trials) -> Entry | None:
        """The best core that fits, and whose decoder passes."""
        self._iterations = trials.usual_iterations()
        for entrant in self.entrants:
            self._line_up(*entrant)
        verdicts: dict[Structure, Candidate | None] = {}
        while self._queue:
            leader = heappop(self._queue)[-1]
            structure, sizing = leader.structure, leader.sizing
            if leader.candidate:
                return leader
            if not (verdicts.get(structure, True) and trials.hopeful(structure)):
                continue
            if leader.iterations < self._iterations:
                self._line_up(structure, sizing)
            elif not sizing.counted:
                self._count(structure, sizing)
            else:
                if structure not in verdicts:
                    verdicts[structure] = trials.confirmed(structure)
                if passed := verdicts[structure]:
                    # Its rivals are taken to need as many iterations, or each would be tuned.
                    self._iterations = max(self._iterations, passed.loss.point.mean_iterations)
                    self._line_up(structure, sizing.count(passed.spec), passed)
        return None

    def _count(self, structure: Structure, sizing: Sizing) -> None:
        counted = sizing.count(sizing.core.decoder)
        self.enter(structure, counted)
        self._line_up(structure, counted)
        if counted.usage.copies_in(self._room) < counted.usage.logic.copies_in(self._room):
            for other in counted.with_less_ram():
                if other.core not in self._sizings:
                    self.enter(structure, other)
                    self._line_up(structure, other)

    def _line_up(
        self, structure: Structure, sizing: Sizing, passed: Candidate | None = None
    ) -> None:
        """Queue a core with its best number of engines, unless it does not fit."""
        iterations = passed.loss.point.mean_iterations if passed else self._iterations
        counts = range(1, min(sizing.usage.copies_in(self._room), _MOST_ENGINES) + 1)
        entries = (Entry(structure, sizing, engines, iterations, passed) for engines in counts)
        if best := min(entries, key=self._rank, default=None):
            heappush(self._queue, (self._rank(best), next(self._turns), best))

    def _rank(self, entry: Entry) -> tuple[float, float]:
        return -min(entry.mbps, self._enough), entry.usage.luts

    def obstacle(self) -> str | None:
        """Why no core of the strongest decoder fits, if none does."""
        if not self._sizings:
            raise InputError("no core of this code can --stop layer; use --stop iteration")
        structure, _ = max(
            self._sizings.values(),
            key=lambda each: (
                each[1].core.decoder.spectral,
                each[0].subfield,
                each[0].message_bits,
            ),
        )
        usages = [sizing.usage for own, sizing in self._sizings.values() if own == structure]
        if any(usage.copies_in(self._room) for usage in usages):
            return None
        nearest = min(usages, key=lambda usage: (usage.share_of(self._room), usage.luts))
        lacking = (
            f"{needs:,} {noun} where there is room for {has:,}"
            for noun, needs, has in zip(NOUNS, nearest, self._room, strict=True)
            if needs > has
        )
        return (
            f"no core that is close enough fits {self._device.name}. The smallest of {structure} "
            f"needs at least {', and '.join(lacking)}; name a larger --device"
            + ", or raise --within"
            * bool(self.entrants)
        )
