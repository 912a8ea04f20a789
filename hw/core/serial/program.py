"""Plan one iteration: the order of the edges, and stalls so that no read overtakes a write."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from nbldpc.model import DecoderSpec

from ..parameters import CoreSpec

_PASSES = 8
#: Clocks from the last decision of an iteration to the flush, beyond the syndrome check itself.
_VERDICT_LATENCY = 4


@dataclass(frozen=True)
class Edge:
    """One edge in each lane. Lane l takes the symbol in position l + `shift` of word `column`."""

    column: int
    shift: int
    labels: tuple[int, ...]
    #: A stand-in that only carries a column of weight 0 through the pipeline.
    mute: bool = False


@dataclass(frozen=True)
class Step:
    """An edge in its position in the iteration."""

    edge: Edge
    #: It is the last of its row.
    last: bool
    #: It is the first, or the final, visit to its column.
    fresh: bool
    final: bool
    #: The column's visit before, which left the word rotated, had this much less `shift`.
    turn: int
    #: It is the last to be written back.
    end: bool = False


class Pipeline(NamedTuple):
    """What a plan must know of an engine. The first three are terms of `plan_iteration`."""

    distance: int
    spacing: int
    sorts_rows: bool
    #: The clocks that the stopping test takes beyond one for each of its entries.
    check_latency: int

    def plan(self, core: CoreSpec, spec: DecoderSpec, checks: int) -> list[Step | None]:
        """An iteration of `spec`, whose stopping test has `checks` entries."""
        return plan_iteration(
            row_groups(core, spec),
            lanes=core.lanes,
            distance=self.distance,
            spacing=self.spacing,
            # An iteration's decisions are overwritten by the next but one.
            shortest=-(-(checks + self.check_latency + _VERDICT_LATENCY) // core.fold),
            sort=self.sorts_rows,
        )

    def most_stalls(self, core: CoreSpec) -> int:
        """A bound on a run of stalls: a row's wait, and the stopping test's, which has no more
        entries than the iteration has edges."""
        row = core.max_degree + max(self.distance, self.spacing)
        return row + self.check_latency + _VERDICT_LATENCY


@lru_cache(maxsize=16)
def row_groups(core: CoreSpec, spec: DecoderSpec) -> tuple[tuple[Edge, ...], ...]:
    """The code's rows in the decoder's order, `lanes` at a time.

    Symbol t of a circulant lies in position t div S of word t mod S, with S = Z / lanes. Rows that
    are S apart then always read one whole word.
    """
    code, size = spec.code, core.block_size
    stride = size // core.lanes
    groups = []
    for first in spec.row_order[::size]:
        for row in range(first - first % size, first - first % size + stride):
            labels = [
                code.labels[code.row_edges(r)].tolist() for r in range(row, row + size, stride)
            ]
            columns = code.columns[code.row_edges(row)].tolist()
            groups.append(
                tuple(
                    Edge(column // size * stride + column % stride, column % size // stride, label)
                    for column, label in zip(columns, zip(*labels, strict=True), strict=True)
                )
            )
    groups = [group for group in groups if group]
    unused = set(range(code.n // core.lanes)) - {edge.column for row in groups for edge in row}
    return (*groups, *((Edge(c, 0, groups[0][0].labels, mute=True),) for c in sorted(unused)))


def row_degrees(core: CoreSpec) -> set[int]:
    """The lengths of the rows that the check nodes get."""
    if core.loadable:
        return set(range(core.sizes.least_row_weight, core.sizes.row_weight + 1))
    return {len(row) for spec in core.decoders for row in row_groups(core, spec)}


def has_mute_rows(core: CoreSpec) -> bool:
    """Whether a code may have a column of weight 0."""
    if core.loadable:
        return core.sizes.least_row_weight == 1
    return any(row_groups(core, spec)[-1][0].mute for spec in core.decoders)


def plan_iteration(
    rows: tuple[tuple[Edge, ...], ...],
    *,
    lanes: int,
    distance: int,
    spacing: int,
    shortest: int,
    sort: bool = True,
) -> list[Step | None]:
    """One iteration, which may repeat back to back. Each item takes `fold` clocks; None stalls.

    A row is written back in reverse: the edge in position p of a row of d edges that starts at time
    t may be read again from t + 2d - p + `distance`. So a late position serves an edge both when
    its column was written recently and when it is needed soon; without `sort`, the edges keep their
    order. Rows end at least `spacing` apart, and the last not before `shortest`.
    """
    order = [list(row) for row in rows]
    best: tuple[int, list[int], list[list[Edge]]] | None = None
    needed: dict[tuple[int, int], int] = {}
    for _ in range(_PASSES if sort else 1):
        starts, ready = _time_rows(order, needed if sort else None, distance, spacing)
        reads: dict[int, list[tuple[int, int]]] = {}
        for index, (start, row) in enumerate(zip(starts, order, strict=True)):
            for position, edge in enumerate(row):
                reads.setdefault(edge.column, []).append((index, start + position))
        busy = starts[-1] + len(order[-1])
        period = max(
            busy + max(0, max(len(order[-1]), spacing) - len(order[0])),
            *(ready[column] - visits[0][1] for column, visits in reads.items()),
        )
        if best is None or period < best[0]:
            best = period, starts, [list(row) for row in order]
        for column, visits in reads.items():
            following = [time for _, time in visits[1:]] + [visits[0][1] + busy]
            for (index, _), time in zip(visits, following, strict=True):
                needed[index, column] = time - starts[index]
    assert best is not None
    steps = _steps(*best, lanes)
    return [*[None] * (shortest - best[1][-1] - len(order[-1])), *steps]


def _time_rows(
    order: list[list[Edge]], needed: dict[tuple[int, int], int] | None, distance: int, spacing: int
) -> tuple[list[int], dict[int, int]]:
    """The rows' starts, and when each column is free. With `needed`, it sorts each row's edges."""
    ready: dict[int, int] = {}
    starts: list[int] = []
    now = gap = 0
    for index, row in enumerate(order):
        degree = len(row)
        now += max(0, gap - degree)
        earliest = {}
        for edge in row:
            soon = 2 * degree + distance - (needed or {}).get((index, edge.column), 1 << 30)
            earliest[edge.column] = (ready.get(edge.column, 0) - now, soon)
        if needed is not None:
            row.sort(key=lambda edge, wish=earliest: (max(wish[edge.column]), wish[edge.column]))  # type: ignore[misc]
        now += max(0, *(earliest[edge.column][0] - position for position, edge in enumerate(row)))
        for position, edge in enumerate(row):
            ready[edge.column] = now + 2 * degree - position + distance
        starts.append(now)
        now, gap = now + degree, max(degree, spacing)
    return starts, ready


def _steps(
    period: int, starts: list[int], order: list[list[Edge]], lanes: int
) -> list[Step | None]:
    final = {edge.column: edge for row in order for edge in row}
    previous = dict(final)
    seen: set[int] = set()
    steps: list[Step | None] = [None] * period
    for start, row in zip(starts, order, strict=True):
        for position, edge in enumerate(row):
            step = Step(
                edge,
                last=position == len(row) - 1,
                fresh=edge.column not in seen,
                final=edge is final[edge.column],
                turn=(edge.shift - previous[edge.column].shift) % lanes,
            )
            steps[start + position] = replace(step, end=row is order[-1] and position == 0)
            previous[edge.column] = edge
            seen.add(edge.column)
    return steps
