"""Timed values align themselves, and refuse what cannot be aligned."""

import random

import pytest
from amaranth import Module, Signal
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from nbldpc.hw.pipeline.block import Block, delay
from nbldpc.hw.pipeline.memory import RowReverser
from nbldpc.hw.pipeline.timed import MisalignedError, Time, Timed, attach, combine

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


class Adder(Block):
    """`o` = `a` + `b`, where `b` comes `lag` clocks after `a`."""

    def __init__(self, lag):
        super().__init__({"a": In(16), "b": In(16), "o": Out(16)})
        self.latency = self.port_times["b"] = lag
        self.finish(self.o, delay(self.m, self.a, lag) + self.b)


@pytest.mark.parametrize("seed", range(5))
def test_a_random_network_adds_only_values_of_the_same_item(seed):
    rng, m, source = random.Random(seed), Module(), Signal(16)
    multiples = [(Timed(m, source, Time()), 1)]
    for number in range(8):
        (a, j), (b, k) = rng.choices(multiples, k=2)
        if rng.random() < 0.3:
            total = combine(m, lambda x, y: (x + y)[:16], a, b.view(lambda y: y[:16])).registered()
        else:
            total = attach(m, f"add{number}", Adder(rng.randrange(3)), a=a, b=b).output()
        multiples.append((total, j + k))
    items = [rng.randrange(200) for _ in range(50)]
    taps = [(total.value, total.time.clocks, factor) for total, factor in multiples]

    async def bench(ctx):
        for now, item in enumerate(items):
            ctx.set(source, item)
            for value, age, factor in taps:
                assert now < age or ctx.get(value) == factor * items[now - age]
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def test_users_of_a_value_share_its_registers():
    value = Timed(Module(), [Signal(), Signal()], Time(2))
    assert value.view(lambda both: both[1]).at(Time(5)) is value.until(Time(4)).at(Time(5))[1]


def test_misalignments_are_errors():
    m = Module()
    flag = Timed(m, Signal(), Time(2))
    with pytest.raises(MisalignedError, match="of clock 2 is needed at clock 1"):
        flag.at(Time(1))
    with pytest.raises(MisalignedError, match="3 clocks early"):
        flag.exactly(Time(5))
    stack = attach(m, "stack", RowReverser([1], longest=4), i=flag, i_valid=flag, i_last=flag)
    with pytest.raises(MisalignedError, match="the input meets one from the end of the row"):
        combine(m, lambda a, b: a ^ b[0], flag, stack.output())
