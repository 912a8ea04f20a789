"""The paper's local check nodes: all those of one symbol in each clock."""

import numpy as np
from amaranth import Const, Mux, Value
from amaranth.lib.wiring import In, Out

from ..pipeline.block import Block, assign, chunks, flatten
from .convolution import Convolution
from .costs import ARITHMETIC_LEVELS, coding_for, saturate, weighing_table
from .geometry import Geometry
from .shapes import CostWires
from .variable_node import normalised


class LocalChecks(Block):
    """Replace the `previous` local messages within posterior `i` by new `messages`, giving `o`.

    Messages are flattened from (check, member, value) and include ψ. With `enable` low and
    `previous` zero, the posterior is only normalised. Its twin is
    `nbldpc.model.decoders.nodes.local_messages`.
    """

    i: CostWires
    o: CostWires

    def __init__(self, geometry: Geometry) -> None:
        spec = geometry.spec
        table, members = weighing_table(spec, spec.psi), spec.local.members.ravel().tolist()
        bits, order = max(1, max(table).bit_length()), spec.subfield
        super().__init__(
            {
                "enable": In(1),
                "i": In(spec.posterior_bits).array(geometry.entries),
                "previous": In(bits).array(len(members) * order),
                "o": Out(spec.posterior_bits).array(geometry.entries),
                "messages": Out(bits).array(len(members) * order),
            }
        )
        self._geometry = geometry
        views = [[self.i[entry] for entry in view] for view in geometry.by_value]
        # Adding the complement subtracts, up to a constant that normalising removes.
        removed = chunks([~cost for cost in self.previous], order)
        extrinsic = [
            [cost + old for cost, old in zip(views[view], message, strict=True)]
            for view, message in zip(members, removed, strict=True)
        ]
        inputs = normalised(self, self.stage(extrinsic), spec.message_bits + 1)
        messages = self._answers(inputs, table)
        computed = self.latency

        terms = [[[cost] for cost in view] for view in self.catch_up(views, since=0)]
        for view, old, new in zip(members, self.catch_up(removed, since=0), messages, strict=True):
            for value in range(order):
                terms[view][value].insert(0, old[value] + new[value])
        self.afford(ARITHMETIC_LEVELS - 1, [])
        sums = self.reduce(
            [parts for view in terms for parts in view], lambda a, b: a + b, ARITHMETIC_LEVELS
        )
        most_change = int(np.bincount(members).max()) * 2 * ((1 << bits) - 1)
        sums = [total[: (spec.posterior_max + most_change).bit_length()] for total in sums]
        lowest_bits = (spec.message_max + most_change).bit_length()
        totals = flatten(normalised(self, chunks(self.stage(sums), order), lowest_bits))
        outputs = [self.o[entry] for entry in flatten(geometry.by_value)]
        self.finish(outputs, [saturate(total, spec.posterior_bits) for total in totals])
        self.m.d.comb += assign(self.messages, messages)
        #: Clocks from the inputs to `messages`, which are ready before `o`.
        self.message_latency = self.port_times["messages"] = computed

    def _answers(self, inputs: list[list[Value]], table: list[int]) -> list[list[Value]]:
        """Each member's message, from the other two members of its check."""
        spec, m = self._geometry.spec, self.m
        coding = coding_for(spec)
        orders = spec.local.permutations.reshape(-1, spec.subfield)
        seen = self.stage(
            [
                [coding.encode(saturate(costs[value], spec.message_bits)) for value in order]
                for costs, order in zip(inputs, orders.tolist(), strict=True)
            ]
        )
        m.submodules.convolution = convolution = Convolution(spec, len(seen))
        for port, turn in ((convolution.a, 1), (convolution.b, 2)):
            m.d.comb += assign(port, [check[turn:] + check[:turn] for check in chunks(seen, 3)])
        self.latency += convolution.latency
        answers = self.stage(convolution.o)
        enable = self.catch_up(self.enable, since=0)
        return self.stage(
            [
                [Mux(enable, coding.decode(costs[value], table), Const(0, 1)) for value in order]
                for costs, order in zip(answers, np.argsort(orders).tolist(), strict=True)
            ]
        )
