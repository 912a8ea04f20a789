"""Progressive edge growth, after X.-Y. Hu, E. Eleftheriou and D. M. Arnold (2005)."""

import numpy as np

from ..basics.arrays import Bools, Ints

_SWAP_TRIES = 2000


def grow_graph(degrees: Ints, rows: int, rng: np.random.Generator) -> list[list[int]]:
    """The rows of each column. Row degrees differ by at most 1 wherever that is possible.

    Each new edge goes to the farthest row that has room, and among those to the emptiest. The
    last edges have little choice, so the 4-cycles that they close are then swapped away.
    """
    even, extra = divmod(int(degrees.sum()), rows)
    load = np.zeros(rows, dtype=np.int64)
    # Row `rows` pads the lists of neighbours, and counts as reached from the start.
    neighbours = np.full((rows, (even + 1) * int(degrees.max())), rows, dtype=np.int32)
    known = [0] * rows
    graph: list[list[int]] = [[] for _ in degrees]
    for column in np.argsort(degrees, kind="stable"):
        own = graph[column]
        for _ in range(degrees[column]):
            room = load < even + (np.count_nonzero(load > even) < extra)
            room[own] = False
            if not room.any():
                room = ~np.isin(np.arange(rows), own)
            choices = np.flatnonzero(_farthest(neighbours, own, room))
            choices = choices[load[choices] == load[choices].min()]
            row = int(choices[rng.integers(len(choices))])
            for a, b in [(row, other) for other in own] + [(other, row) for other in own]:
                if known[a] == neighbours.shape[1]:
                    neighbours = np.hstack([neighbours, np.full_like(neighbours, rows)])
                neighbours[a, known[a]] = b
                known[a] += 1
            own.append(row)
            load[row] += 1
    if int((degrees * (degrees - 1)).sum()) <= rows * (rows - 1):
        _swap_away_four_cycles(graph, rows, rng)
    return graph


def _farthest(neighbours: Ints, start: list[int], room: Bools) -> Bools:
    unreached = np.append(np.ones(len(room), dtype=bool), False)
    unreached[start] = False
    frontier = np.array(start, dtype=np.int64)
    while len(frontier):
        before = unreached.copy()
        unreached[neighbours[frontier].ravel()] = False
        if not (farther := room & unreached[:-1]).any():
            break
        room, frontier = farther, np.flatnonzero(before ^ unreached)
    return room


def _swap_away_four_cycles(graph: list[list[int]], rows: int, rng: np.random.Generator) -> None:
    members: list[set[int]] = [set() for _ in range(rows)]
    for column, own in enumerate(graph):
        for row in own:
            members[row].add(column)

    def closes_cycle(column: int, row: int) -> bool:
        return any(len(members[row] & members[r]) > 1 for r in graph[column] if r != row)

    def move(column: int, old: int, new: int) -> None:
        graph[column][graph[column].index(old)] = new
        members[old].remove(column)
        members[new].add(column)

    failures = 0
    for column, own in reversed(list(enumerate(graph))):
        for row in [row for row in own if closes_cycle(column, row)]:
            for other in rng.integers(len(graph), size=_SWAP_TRIES).tolist():
                if not closes_cycle(column, row):
                    break
                target = graph[other][rng.integers(len(graph[other]))]
                if target in own or row in graph[other]:
                    continue
                move(column, row, target)
                move(other, target, row)
                if not (closes_cycle(column, target) or closes_cycle(other, row)):
                    break
                move(column, target, row)
                move(other, row, target)
            else:
                failures += 1
            if failures > 50:  # The graph is too dense for swaps to help.
                return
