"""The hard decision on a posterior whose costs lie in the order of their values."""

from functools import partial

from amaranth import Cat, Const
from amaranth.lib.wiring import In, Out

from ...pipeline.block import Block, delay
from ..costs import ARITHMETIC_LEVELS
from ..decision import better
from ..geometry import Geometry
from ..shapes import CostWires
from ..variable_node import across_phases


class LeastCost(Block):
    """The lowest `symbol` of least cost, `latency` clocks after a `posterior`'s last phase."""

    posterior: CostWires

    def __init__(self, geometry: Geometry, *, bits: int) -> None:
        degree, fold, lanes = geometry.spec.code.field.degree, geometry.fold, geometry.entries
        ports = {"i_valid": In(1), "phase": In(range(fold)), "posterior": In(bits).array(lanes)}
        super().__init__(ports | {"symbol": Out(degree)})
        lane_bits = (lanes - 1).bit_length()
        named = [[cost, Const(lane, lane_bits)] for lane, cost in enumerate(self.posterior)]
        ((cost, lane),) = self.stage(
            self.reduce([named], partial(better, self.m), ARITHMETIC_LEVELS)
        )
        key = Cat(lane, self.catch_up(self.phase, since=0), cost)
        if fold > 1:
            valid = delay(self.m, self.i_valid, self.latency, reset=True)
            (key,) = across_phases(self, [key], valid, fold)
        self.m.d.comb += self.symbol.eq(key[:degree])
