"""The input of a core that takes a cost for each value of a symbol, in place of the front end."""

from dataclasses import replace
from functools import partial

import numpy as np
from amaranth import Array, Mux, Signal
from amaranth.lib.wiring import In, Out

from ..pipeline.block import Block, assign
from ..pipeline.timed import Time, Timed, attach, latest
from .costs import Binary, channel_factors, limited, population, weigh
from .geometry import Geometry
from .projection import coset_network
from .shapes import CostWires
from .variable_node import normalised

COST_BITS = 8


class CostInput(Block):
    """Turn a symbol's q cost bytes `i` into one `phase` of its first posterior, `costs`.

    The bytes are in the order of the values' channel bits, read as a number, and their least need
    not be 0. In a folded core `i` stays while the phases count up from 0, each marked `valid`.
    With the last phase of `costs` come r flags, `known`: one is set for each bit that the symbol
    speaks of. Its twins are `byte_costs` and `erased_frames` in `nbldpc.model.decoders.inputs`,
    and `channel_estimates` in `nbldpc.model.decoders.nodes`.
    """

    costs: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec, code, fold = geometry.spec, geometry.spec.code, geometry.fold
        super().__init__(
            {
                "valid": In(1),
                "phase": In(range(fold)),
                "i": In(COST_BITS).array(code.q),
                "costs": Out(spec.posterior_bits).array(geometry.entries),
                "known": Out(1).array(code.field.degree),
            }
        )
        # With local checks too, the costs start as those of the whole symbol.
        m, whole = self.m, replace(geometry, spec=replace(spec, local_code="joint"))
        positions = np.argsort(code.field.span(code.bit_basis[::-1]))[whole.model_index].T.tolist()
        given = [[self.i[k] for k in entry] for entry in positions]
        chosen = self.stage([Array(each)[self.phase] if fold > 1 else each[0] for each in given])
        (lowered,) = normalised(self, [chosen], COST_BITS, valid=self.valid, phases=fold)
        saturated = self.stage([limited(cost, spec.channel_ceiling) for cost in lowered])

        costs = Timed(m, saturated, Time(self.latency))
        number = Timed(m, self.phase, Time())
        known = attach(m, "ties", _KnownBits(whole), i=costs, phase=number).output()
        if spec.has_local_checks:
            costs = attach(m, "views", _Views(geometry, whole), i=costs).output()
        end = latest(costs.time, known.time)
        m.d.comb += assign([self.costs, self.known], [costs.at(end), known.at(end)])
        self.latency = end.clocks


class _KnownBits(Block):
    """A symbol whose cost is 0 for t values speaks of r - ⌊log2 t⌋ bits: so many of `o` are set."""

    def __init__(self, whole: Geometry) -> None:
        spec, degree = whole.spec, whole.spec.code.field.degree
        costs = In(spec.posterior_bits).array(whole.entries)
        super().__init__({"i": costs, "phase": In(range(whole.fold)), "o": Out(1).array(degree)})
        first = self.phase == 0
        # Where the value 0 has an entry of its own, its cost comes again in every phase.
        tied = [(cost == 0) & (first | (k >= whole.zeros)) for k, cost in enumerate(self.i)]
        ties = self.stage(population(self, self.stage(tied)))
        if whole.fold > 1:
            total = Signal(degree + 1, reset_less=True)
            self.m.d.sync += total.eq(Mux(self.catch_up(first, since=0), 0, total) + ties)
            self.stage([])
            ties = total
        self.m.d.comb += assign(self.o, [ties[power:] == 0 for power in range(1, degree + 1)])


class _Views(Block):
    """The first posteriors `o` of a symbol's views, δ included, from its costs `i`."""

    def __init__(self, geometry: Geometry, whole: Geometry) -> None:
        spec = geometry.spec
        words = In(spec.posterior_bits)
        super().__init__(
            {"i": words.array(whole.entries), "o": words.flip().array(geometry.entries)}
        )
        costs, coding, factors = self.i, Binary(spec.posterior_bits), channel_factors(spec)
        for layer in coset_network(whole):
            groups = [[costs[part] for part in node] for node in layer]
            costs = self.reduce(groups, partial(coding.min, self.m), coding.levels)
        costs, indices = self.stage(costs), geometry.model_index[0].tolist()
        self.finish(self.o, [weigh(costs[k], factors[k // spec.subfield]) for k in indices])
