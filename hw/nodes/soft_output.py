"""The soft decision on a posterior: an LLR for each channel bit."""

from functools import partial, reduce
from operator import xor
from typing import TypeAlias

from amaranth import Const, Mux, Value, signed
from amaranth.lib.wiring import In, Out

from nbldpc.model import DecoderSpec
from nbldpc.model.decoders.specification import SOFT_LLR_MAX

from ..pipeline.block import Block, chunks, delay, wire
from .costs import ARITHMETIC_LEVELS, Binary, look_up, saturate
from .decision import deciding_nodes
from .geometry import Geometry
from .shapes import CostWires, Llrs
from .variable_node import across_phases

#: The least cost with which some channel bits take each of their patterns.
_Table: TypeAlias = dict[tuple[int, ...], Value]


def soft_bits(spec: DecoderSpec) -> int:
    """The width of a signed LLR that `SoftOutput` gives."""
    most = SOFT_LLR_MAX.bit_length()
    return 1 + (most if spec.spectral else min(spec.posterior_bits, most))


class SoftOutput(Block):
    """The `llrs` of a `posterior`, first bit first: the least cost of a 1, less that of a 0.

    It takes its inputs as `Decision` does, in `bits` bits if not the usual. Its twins are
    `soft_costs` and `soft_llrs` in `nbldpc.model.decoders.nodes`.
    """

    posterior: CostWires
    llrs: Llrs

    def __init__(self, geometry: Geometry, *, bits: int | None = None) -> None:
        spec = geometry.spec
        self._bits = width = bits or spec.posterior_bits
        super().__init__(
            {
                "i_valid": In(1),
                "phase": In(range(geometry.fold)),
                "posterior": In(width).array(geometry.entries),
                "llrs": Out(signed(soft_bits(spec))).array(spec.code.field.degree),
            }
        )
        self._geometry = geometry
        self._lower = partial(Binary(width).min, self.m)
        sides = self.stage(self._folded() if geometry.fold > 1 else self._whole())
        llrs = self.stage([[one - zero for zero, one in bit] for bit in sides])
        bits = soft_bits(spec) - 1
        if any(len(terms) > 1 for terms in llrs) or bits < width:
            # The bit is a sum of bits of several views, and as sure as the least sure of them.
            signs = [reduce(xor, (term < 0 for term in terms)) for terms in llrs]
            sizes = [[abs(term)[:width] for term in terms] for terms in llrs]
            start = self.latency
            least = self.reduce(self.stage(sizes), self._lower, ARITHMETIC_LEVELS)
            limited = self.stage([saturate(size, bits) for size in least])
            signed_sizes = zip(self.catch_up(signs, start), limited, strict=True)
            llrs = self.stage([[Mux(negative, -size, size)] for negative, size in signed_sizes])
        self.m.d.comb += [port.eq(llr) for port, (llr,) in zip(self.llrs, llrs, strict=True)]

    def _whole(self) -> list[list[list[Value]]]:
        """For each bit, and each deciding node that touches it, the least cost of a 0 and of a 1.

        Each step halves the bits that a table tells apart, so q costs take about 2q comparisons.
        """
        code = self._geometry.spec.code
        tables: list[_Table] = [
            {tuple(code.bit_table[symbol].tolist()): self.posterior[e] for e, symbol in node}
            for node in deciding_nodes(self._geometry)
        ]
        spans = [range(code.field.degree)] * len(tables)
        while any(len(span) > 1 for span in spans):
            parts = [
                (span[half], _grouped(table, half))
                for span, table in zip(spans, tables, strict=True)
                for half in (slice(len(span) // 2), slice(len(span) // 2, None))
            ]
            # A view that touches none of these bits has a single group.
            parts = [(span, groups) for span, groups in parts if len(groups) > 1]
            members = [costs for _, groups in parts for costs in groups.values()]
            least = iter(self.reduce(members, self._lower, ARITHMETIC_LEVELS))
            spans = [span for span, _ in parts]
            tables = [{pattern: next(least) for pattern in groups} for _, groups in parts]
        sides: list[list[list[Value]]] = [[] for _ in range(code.field.degree)]
        for (bit,), table in zip(spans, tables, strict=True):
            sides[bit].append([table[(value,)] for value in (0, 1)])
        return sides

    def _folded(self) -> list[list[list[Value]]]:
        """The same, where each entry stands for another symbol in each phase."""
        geometry, spec = self._geometry, self._geometry.spec
        worst = Const((1 << self._bits) - 1)
        # Shape (r, entries, fold).
        bits = spec.code.bit_table[geometry.model_index].T.tolist()
        ones = [[wire(self.m, look_up(phases, self.phase)) for phases in bit] for bit in bits]
        members = [
            [Mux(one == value, cost, worst) for one, cost in zip(bit, self.posterior, strict=True)]
            for bit in ones
            for value in (0, 1)
        ]
        least = self.stage(self.reduce(self.stage(members), self._lower, ARITHMETIC_LEVELS))
        valid = delay(self.m, self.i_valid, self.latency, reset=True)
        return [[pair] for pair in chunks(across_phases(self, least, valid, geometry.fold), 2)]


def _grouped(table: _Table, bits: slice) -> dict[tuple[int, ...], list[Value]]:
    """The costs of `table`, sorted by these of their pattern's bits."""
    groups: dict[tuple[int, ...], list[Value]] = {}
    for pattern, cost in table.items():
        groups.setdefault(pattern[bits], []).append(cost)
    return groups
