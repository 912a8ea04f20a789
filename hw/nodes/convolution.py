"""The convolution of cost vectors, from which check nodes are built."""

from functools import partial

from amaranth import Value
from amaranth.lib.wiring import In, Out

from nbldpc.model import DecoderSpec

from ..pipeline.block import Block, assign, wire
from .costs import ARITHMETIC_LEVELS, adds_costs, coding_for, saturate
from .shapes import ViewWires


class Convolution(Block):
    """The costs `o` of x + y from the costs `a` of x and `b` of y, for `count` pairs.

    With `half`, only the lower half of the sum's values is given. The last stage ends without a
    register.
    """

    a: ViewWires
    b: ViewWires
    o: ViewWires

    def __init__(
        self,
        spec: DecoderSpec,
        count: int,
        *,
        half: bool = False,
        max_latency: float = float("inf"),
    ) -> None:
        width, order = coding_for(spec).width, spec.subfield
        vectors = In(width).array(count, order)
        super().__init__({"a": vectors, "b": vectors, "o": Out(width).array(count, order >> half)})
        for pair, (a, b, costs) in enumerate(zip(self.a, self.b, self.o, strict=True)):
            for total, cost in enumerate(costs):
                ways = [(a[x], b[x ^ total]) for x in range(order)]
                self.m.submodules[f"cost{pair}_{total}"] = part = _Cheapest(spec, ways, max_latency)
                self.m.d.comb += assign(cost, part.cost)
                self.latency = part.latency


class _Cheapest(Block):
    """The `cost` of the best of `ways`. As a module, it is written and synthesised only once."""

    def __init__(
        self, spec: DecoderSpec, ways: list[tuple[Value, Value]], max_latency: float
    ) -> None:
        super().__init__({}, max_latency=max_latency)
        coding = coding_for(spec)
        adds = adds_costs(spec)
        self.afford(ARITHMETIC_LEVELS if adds else coding.levels, [])
        costs = [
            saturate(wire(self.m, a + b), coding.width) if adds else coding.max(self.m, a, b)
            for a, b in ways
        ]
        (self.cost,) = self.reduce([costs], partial(coding.min, self.m), coding.levels)
