"""The channel front end: from a symbol's bit LLRs to its first posterior."""

from functools import partial
from itertools import product

from amaranth import Const, Mux, Value, signed
from amaranth.lib.wiring import In, Out

from nbldpc.model.decoders.specification import fixed_factor

from ..pipeline.block import Block, chunks, wire
from .costs import ARITHMETIC_LEVELS, Binary, channel_factors, limited, look_up, weigh
from .geometry import Geometry
from .shapes import CostWires, Llrs


class FrontEnd(Block):
    """Turn the quantised `llrs` of one symbol, first bit first, into one `phase` of its `costs`.

    Its twins are `symbol_costs` and `channel_estimates` in `nbldpc.model.decoders.nodes`.
    """

    llrs: Llrs
    costs: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec = geometry.spec
        super().__init__(
            {
                "llrs": In(signed(spec.llr_bits)).array(spec.code.field.degree),
                "phase": In(range(geometry.fold)),
                "costs": Out(spec.posterior_bits).array(geometry.entries),
            }
        )
        self._geometry = geometry
        if geometry.fold == 1 and not spec.has_local_checks:
            costs = self._whole()
        else:
            bits = self.stage([[llr < 0, abs(llr)[: spec.llr_bits - 1]] for llr in self.llrs])
            costs = self._folded(bits) if geometry.fold > 1 else self._views(bits)
        self.finish(self.costs, costs)

    def _whole(self) -> CostWires:
        """Each cost is one sum: of a cost of the first half of the bits and one of the second."""
        spec, ceiling = self._geometry.spec, self._geometry.spec.channel_ceiling

        def joined(first: dict[int, Value], second: dict[int, Value]) -> dict[int, Value]:
            pairs = product(first.items(), second.items())
            return {x ^ y: limited(wire(self.m, a + b), ceiling) for (x, a), (y, b) in pairs}

        tables = []
        for llr, element in zip(self.llrs, spec.code.bit_basis, strict=True):
            prices = Mux(llr < 0, -llr, 0), Mux(llr < 0, 0, llr)
            zero, one = (limited(wire(self.m, p[: spec.llr_bits - 1]), ceiling) for p in prices)
            tables.append({0: zero, element: one})
        self.afford(2, [])
        halves = self.reduce(chunks(tables, (len(tables) + 1) // 2), joined, ARITHMETIC_LEVELS)
        (costs,) = self.reduce([halves], joined, ARITHMETIC_LEVELS)
        return [costs[symbol] for symbol in self._geometry.model_index[0].tolist()]

    def _folded(self, bits: list[list[Value]]) -> CostWires:
        """Sum each entry's terms afresh, since the symbol that it stands for changes each phase."""
        spec, phase = self._geometry.spec, self.catch_up(self.phase, since=0)
        terms = [
            [
                Mux(look_up(values, phase) != negative, magnitude, 0)
                for values, (negative, magnitude) in zip(entry.T.tolist(), bits, strict=True)
            ]
            for entry in spec.code.bit_table[self._geometry.model_index.T]
        ]
        sums = self.reduce(self.stage(terms), lambda a, b: a + b, ARITHMETIC_LEVELS)
        return [limited(wire(self.m, total), spec.channel_ceiling) for total in sums]

    def _views(self, bits: list[list[Value]]) -> CostWires:
        """Walk a trellis over the bits for each view, whose value is linear in them."""
        spec, start = self._geometry.spec, self.latency
        nodes, values = spec.node_shape
        factors = channel_factors(spec)
        tables: list[dict[int, Value]] = [{0: Const(0, 1)} for _ in range(nodes)]
        for position, element in enumerate(spec.code.bit_basis):
            steps = spec.expansion.representation[element]
            negative, magnitude = self.catch_up(bits[position], start)
            prices = [Mux(negative, magnitude, 0), Mux(negative, 0, magnitude)]
            prices, tables = self.stage([prices, tables])
            width = ((position + 1) * spec.llr_max).bit_length()
            paths = [
                _extend(table, int(step) if fixed_factor(factor) else 0, prices, width)
                for table, step, factor in zip(tables, steps, factors, strict=True)
            ]
            if any(len(costs) > 1 for table in paths for costs in table.values()):
                paths = self.stage(paths)
            lower = partial(Binary(width).min, self.m)
            tables = [
                {value: lower(*costs) if costs[1:] else costs[0] for value, costs in table.items()}
                for table in paths
            ]
        tables = self.stage(tables)
        costs = []
        for index in self._geometry.model_index[0].tolist():
            node, value = divmod(index, values)
            cost = limited(tables[node].get(value, Const(0, 1)), spec.channel_ceiling)
            costs.append(weigh(wire(self.m, cost), factors[node]))
        return costs


def _extend(
    table: dict[int, Value], step: int, prices: list[Value], width: int
) -> dict[int, list[Value]]:
    """The paths into each value after one more bit, which adds `step` to it when set."""
    if step == 0:
        return {value: [cost] for value, cost in table.items()}
    paths: dict[int, list[Value]] = {}
    for value, cost in table.items():
        for reached, price in zip((value, value ^ step), prices, strict=True):
            paths.setdefault(reached, []).append((cost + price)[:width])
    return paths
