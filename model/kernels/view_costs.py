"""Project symbol costs onto views, and lift them back, with shared partial results.

A coset is a hyperplane over the subfield. Cut along the last coordinate, it falls into hyperplanes
of one dimension less, which many cosets share. That makes a network like a fast transform's, and
the same network run backwards is the lift.
"""

from collections.abc import Callable, Iterator
from functools import cache, reduce
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from ..expansion.views import Expansion
from .language.compiler import target
from .language.control import loop
from .language.variables import compute_now, forget_loads, scratch, table
from .language.vector import Index, Value, dearer, tree

Operation: TypeAlias = Callable[[Value, Value], Value]

#: Above this field order a network is walked from a table, as it would be slow to compile.
_LARGEST_UNROLLED = 64


class Network(NamedTuple):
    """Nodes are numbered from 0, `inputs` first. Each later one combines its `sources`."""

    inputs: int
    sources: list[list[int]]
    outputs: list[int]

    def reversed(self) -> "Network":
        """The network in which each input gets what all the outputs that it reached hold."""
        count = self.inputs + len(self.sources)
        last = len(self.outputs) + count - 1  # node k becomes node last - k
        users: list[list[int]] = [[] for _ in range(count)]
        for position, node in enumerate(self.outputs):
            users[node].append(position)
        for node, sources in enumerate(self.sources, self.inputs):
            for source in sources:
                users[source].append(last - node)
        return Network(len(self.outputs), users[::-1], [last - k for k in range(self.inputs)])

    @property
    def operations(self) -> int:
        """The two-operand steps that one evaluation takes."""
        return sum(len(sources) - 1 for sources in self.sources)


@cache
def projection_network(expansion: Expansion) -> Network:
    """From the q symbols to the E·p^m cosets."""
    field, order = expansion.field, expansion.subfield_order
    symbols = field.span(field.exp[: expansion.dimension], expansion.embedding)
    coordinates = np.sort(np.argsort(symbols)[expansion.cosets]).reshape(-1, field.order // order)
    cosets = [tuple(points) for points in coordinates.tolist()]
    pieces: dict[tuple[int, ...], list[tuple[int, ...]]] = {}

    def slab(points: tuple[int, ...]) -> int:
        """The size of the largest aligned blocks that do not hold all the points."""
        size = 1
        while points[0] // (size * order) != points[-1] // (size * order):
            size *= order
        return size

    def cut(points: tuple[int, ...]) -> None:
        if len(points) > 1 and points not in pieces:
            size = slab(points)
            pieces[points] = [tuple(part) for _, part in groupby(points, lambda x: x // size)]
            for part in pieces[points]:
                cut(part)

    def turn(points: tuple[int, ...]) -> tuple[object, ...]:
        """Finish block by block, parallel pieces together, so that few results wait at once."""
        part, block = pieces[points][0], slab(points) * order
        return points[0] | block - 1, block, len(part), sorted(x ^ part[0] for x in part), points

    for coset in cosets:
        cut(coset)
    ordered = sorted(pieces, key=turn)
    node: dict[tuple[int, ...], int] = {(k,): x for k, x in enumerate(symbols.tolist())}
    node |= {points: field.order + k for k, points in enumerate(ordered)}
    sources = [[node[part] for part in pieces[points]] for points in ordered]
    return Network(field.order, sources, [node[coset] for coset in cosets])


def project(
    expansion: Expansion, operation: Operation, cost: Callable[[Index], Value]
) -> Iterator[tuple[Index, list[Value]]]:
    """Yield each view, and for each of its values `operation` over the symbols that have it."""
    order = expansion.subfield_order
    return _evaluate(expansion, projection_network(expansion), operation, cost, order)


def lift(expansion: Expansion, cost: Callable[[Index], Value]) -> Iterator[tuple[Index, Value]]:
    """Yield each symbol, and the most that any view asks; value a of view i is cost(i·p^m + a)."""
    network = projection_network(expansion).reversed()
    for symbol, (value,) in _evaluate(expansion, network, dearer, cost, 1):
        yield symbol, value


def _evaluate(
    expansion: Expansion,
    network: Network,
    operation: Operation,
    load: Callable[[Index], Value],
    group: int,
) -> Iterator[tuple[Index, list[Value]]]:
    """Yield the outputs in groups of `group`, each with its number."""
    if expansion.field.order > _LARGEST_UNROLLED:
        return _from_table(network, operation, load, group)
    if expansion.dimension == 2 and expansion.field.order > target().registers:
        return _in_passes(network, operation, load, group)
    return _unrolled(network, operation, load, group)


def _unrolled(
    network: Network, operation: Operation, load: Callable[[Index], Value], group: int
) -> Iterator[tuple[Index, list[Value]]]:
    known: dict[int, Value] = {}

    def value(node: int) -> Value:
        if node not in known:
            known[node] = load(node)
        return known[node]

    waiting = {k: network.outputs[k : k + group] for k in range(0, len(network.outputs), group)}
    for node, sources in enumerate(network.sources, network.inputs):
        known[node] = tree(operation, [value(source) for source in sources])
        for start in [start for start, nodes in waiting.items() if max(nodes) <= node]:
            yield start // group, [value(output) for output in waiting.pop(start)]


def _in_passes(
    network: Network, operation: Operation, load: Callable[[Index], Value], group: int
) -> Iterator[tuple[Index, list[Value]]]:
    """In a plane, lines share nothing. Fill the registers with outputs, and stream the inputs."""

    def leaves(node: int) -> list[int]:
        if node < network.inputs:
            return [node]
        return [leaf for part in network.sources[node - network.inputs] for leaf in leaves(part)]

    size = max(1, target().registers * 3 // 4 // group) * group
    for first in range(0, len(network.outputs), size):
        forget_loads()
        wanted = [leaves(node) for node in network.outputs[first : first + size]]
        totals: dict[int, Value] = {}
        for leaf in sorted(set().union(*wanted)):
            value = load(leaf)
            for k in (k for k, needs in enumerate(wanted) if leaf in needs):
                totals[k] = operation(totals[k], value) if k in totals else value
                compute_now(totals[k])
        for start in range(0, len(wanted), group):
            yield (first + start) // group, [totals[start + k] for k in range(group)]


def _from_table(
    network: Network, operation: Operation, load: Callable[[Index], Value], group: int
) -> Iterator[tuple[Index, list[Value]]]:
    pairs: list[tuple[int, int]] = []

    def pair(first: int, second: int) -> int:
        pairs.append((first, second))
        return network.inputs + len(pairs) - 1

    positions = list(range(network.inputs))
    for sources in network.sources:
        positions.append(reduce(pair, [positions[source] for source in sources]))
    sample = load(0)
    work = scratch(network.inputs + len(pairs), sample.dtype, sample.lanes)
    for k in loop(0, network.inputs // 2):
        work[2 * k], work[2 * k + 1] = load(2 * k), load(2 * k + 1)
    operands, outputs = table(np.array(pairs)), table(np.array(positions)[network.outputs])
    for k in loop(0, len(pairs)):
        work[k + network.inputs] = operation(work[operands[2 * k]], work[operands[2 * k + 1]])
    for k in loop(0, len(network.outputs) // group):
        yield k, [work[outputs[k * group + offset]] for offset in range(group)]
