"""Plan one iteration of a sliced engine: which edge each slice takes on each clock."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import zip_longest

import numpy as np

from nbldpc.model import Code, DecoderSpec
from nbldpc.model.basics.arrays import Bools, Ints

from .colouring import colour_columns

#: The column of a slice that has no edge in a step.
IDLE = -1


@dataclass(frozen=True, eq=False)
class Plan:
    """An iteration as *steps* of one clock. The tables have a line for each step.

    A *burst* is a run of whole rows that share no column. A frame issues one burst, and waits for
    it to leave the pipeline before the next. So no read overtakes a write, whatever the latency.
    """

    code: Code
    #: The slice of each column.
    colours: Ints
    #: Shape (steps, slices): each slice's column, and that edge's label or 0 if there is none.
    columns: Ints
    labels: Ints
    #: The steps of the same row before and after each step.
    before: Ints
    after: Ints
    #: The first step of each burst.
    bursts: Ints

    @property
    def steps(self) -> int:
        """The clocks of an iteration."""
        return len(self.columns)

    @property
    def slices(self) -> int:
        """The edges that a step can hold."""
        return int(self.columns.shape[1])

    @property
    def row_steps(self) -> int:
        """The steps of the longest row."""
        return int(self.after.max()) + 1

    @property
    def used(self) -> Bools:
        """Whether each slice has a column in each step."""
        return np.asarray(self.columns != IDLE)

    @property
    def burst_lengths(self) -> Ints:
        """The steps in each burst."""
        return np.diff(self.bursts, append=self.steps)

    @cached_property
    def first(self) -> Bools:
        """Whether this is the iteration's first visit to the column."""
        return _first_visits(self.columns)

    @cached_property
    def final(self) -> Bools:
        """Whether this is the iteration's last visit to the column."""
        return _first_visits(self.columns[::-1])[::-1]

    @property
    def last_load(self) -> int:
        """The last step that visits any column for the first time."""
        return int(np.flatnonzero(self.first.any(axis=1))[-1])

    def ranks(self, group: int = 1) -> Ints:
        """For each column, the number of its `group` of columns among those that its slice has."""
        ranks = np.zeros(self.code.n, dtype=int)
        for number in range(self.slices):
            own = np.flatnonzero(self.colours == number)
            ranks[own] = np.unique(own // group, return_inverse=True)[1]
        return ranks

    def for_steps(self, by_column: Ints) -> Ints:
        """A table with a line for each step, from one with an entry for each column."""
        return np.where(self.used, by_column[self.columns], 0)


def plan_of(spec: DecoderSpec, slices: int) -> Plan:
    """The plan for this decoder's code, with its rows in the decoder's order."""
    return _plan(spec.code, spec.row_order, slices)


@lru_cache(maxsize=8)
def _plan(code: Code, row_order: tuple[int, ...], slices: int) -> Plan:
    colours = colour_columns(code, slices)
    rows = [
        list(zip(code.columns[edges].tolist(), code.labels[edges].tolist(), strict=True))
        for edges in map(code.row_edges, row_order)
    ]
    steps: list[list[tuple[int, int]]] = []
    positions, bursts, busy = [], [0], set[int]()

    def dealt(edges: list[tuple[int, int]]) -> list[list[tuple[int, int]]]:
        hands = ([edge for edge in edges if colours[edge[0]] == k] for k in range(slices))
        return [list(step) for step in zip_longest(*hands, fillvalue=(IDLE, 0))]

    # A column without edges is loaded and decided in a step of its own, which has no labels.
    lonely = dealt([(column, 0) for column in np.flatnonzero(code.column_degrees == 0).tolist()])
    for row in [*([step] for step in lonely), *map(dealt, rows)]:
        columns = {column for step in row for column, _ in step} - {IDLE}
        if columns & busy:
            bursts.append(len(steps))
            busy.clear()
        busy |= columns
        steps += row
        positions += [(k, len(row) - 1 - k) for k in range(len(row))]
    table, (before, after) = np.array(steps), np.array(positions).T
    return Plan(code, colours, table[..., 0], table[..., 1], before, after, np.array(bursts))


def _first_visits(columns: Ints) -> Bools:
    first = np.zeros(columns.size, dtype=bool)
    first[np.unique(columns, return_index=True)[1]] = True
    return np.asarray(first.reshape(columns.shape) & (columns != IDLE))
