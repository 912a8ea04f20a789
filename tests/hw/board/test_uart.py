import pytest
from amaranth.sim import Simulator

from nbldpc.hw.board.uart import UartReceiver

DATA = [0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80, 0x7E]


@pytest.mark.parametrize("stretch", [0.97, 1.0, 1.03])
def test_receiver_bears_a_wrong_rate_a_glitch_and_a_break(stretch):
    receiver, received, bit = UartReceiver(25), [], 25e-8 * stretch

    async def line(ctx):
        levels = [(1, 2), (0, 0.2), (1, 12), (0, 25), (1, 12)]
        levels += [((0x200 | byte << 1) >> k & 1, 1) for byte in DATA for k in range(10)]
        for level, bits in [*levels, (1, 2)]:
            ctx.set(receiver.rx, level)
            await ctx.delay(bits * bit)

    async def collect(ctx):
        async for *_, valid, byte in ctx.tick().sample(receiver.o.valid, receiver.o.payload):
            received.extend([byte] * valid)

    simulator = Simulator(receiver)
    simulator.add_clock(1e-8)
    simulator.add_testbench(line)
    simulator.add_process(collect)
    simulator.run()
    assert received == DATA
