"""What the cocotb benches share. It runs inside the simulator."""

import logging
import random
from collections.abc import Iterator
from typing import NamedTuple, Protocol

from cocotb.clock import Clock
from cocotb.handle import LogicObject
from cocotb.triggers import FallingEdge, Timer

#: The period of the core's clock.
PERIOD_PS = 10_000


class Clocked(Protocol):
    """A top module. Only some have the last two."""

    _name: str
    clk: LogicObject
    rst: LogicObject
    stream_clk: LogicObject
    stream_rst: LogicObject


class Domain(NamedTuple):
    """The clock and the reset of a module's ports, and the longest period of any of its clocks."""

    clock: LogicObject
    reset: LogicObject
    slowest_ps: int


async def power_up(dut: Clocked, stream_rate: float | None, clocks: int) -> Domain:
    """Start the clocks, and give the shortest resets that the datasheet allows."""
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
    Clock(dut.clk, PERIOD_PS, "ps", impl="gpi").start()
    domain = Domain(dut.clk, dut.rst, PERIOD_PS)
    if stream_rate:
        period = 2 * round(PERIOD_PS / stream_rate / 2)
        Clock(dut.stream_clk, period, "ps", impl="gpi").start()
        domain = Domain(dut.stream_clk, dut.stream_rst, max(period, PERIOD_PS))
        dut.rst.value, dut.stream_rst.value = 0, 1
        await Timer(clocks * domain.slowest_ps, "ps")
    await pulse(domain)
    return domain


def pauses(share: float, seed: int) -> Iterator[bool]:
    """Pause for `share` of the time, in runs from a single clock to a few hundred."""
    rng = random.Random(seed)
    while True:
        length = rng.choice([1] * 150 + [7] * 20 + [200])
        yield from [rng.random() < share] * length


async def pulse(domain: Domain) -> None:
    """Reset for one clock."""
    await FallingEdge(domain.clock)
    domain.reset.value = 1
    await FallingEdge(domain.clock)
    domain.reset.value = 0
