"""Unrelated clocks, and resets of either side at any time."""

import random

import pytest
from amaranth import ClockDomain, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator
from core_samples import make_core, noisy_requests, random_code
from stream_traffic import receive, send

from nbldpc.hw import wrapped_decoder
from nbldpc.hw.core.streams.axis import axis_payload, axis_signature
from nbldpc.hw.core.streams.beats import Packet, expected_replies
from nbldpc.hw.pipeline.fifo import SkidBuffer
from nbldpc.hw.system.wrapper import StreamWrapper
from nbldpc.model import ReferenceDecoder


class Echo(wiring.Component):
    """The most fragile core: whatever part of a frame goes in comes out at once."""

    s_axis: In(axis_signature(tdata=8, tid=16))
    m_axis: Out(axis_signature(tdata=8, tid=16))

    def elaborate(self, platform):
        m = Module()
        m.submodules.buffer = buffer = SkidBuffer(25)
        m.d.comb += [buffer.i.valid.eq(self.s_axis.tvalid), self.s_axis.tready.eq(buffer.i.ready)]
        m.d.comb += [self.m_axis.tvalid.eq(buffer.o.valid), buffer.o.ready.eq(self.m_axis.tready)]
        m.d.comb += buffer.i.payload.eq(axis_payload(self.s_axis))
        m.d.comb += axis_payload(self.m_axis).eq(buffer.o.payload)
        return m


class StreamReset(Exception):
    pass


class UntilReset:
    """A context whose clock raises at `stream_rst`: a source and a sink start afresh then."""

    def __init__(self, ctx, reset):
        self.ctx, self.set, self._reset, self._wires = ctx, ctx.set, reset, ()

    def tick(self, domain):
        self._wires = ()
        return self

    def sample(self, *wires):
        self._wires = wires
        return self

    def __await__(self):
        sampled = yield from self.ctx.tick("stream").sample(*self._wires).__await__()
        if sampled[1]:
            raise StreamReset
        return sampled


def run(dut, requests, rate, *, resets, span, seed=0):
    """Send `requests` under bursts of `resets`. Give what came out, and the calm frames' numbers.

    A frame is calm if no reset came from a little before it went in until `span` clocks later.
    """
    top, rng, slow = Module(), random.Random(seed), max(1, rate)
    top.domains.sync, top.domains.stream = domains = ClockDomain("sync"), ClockDomain("stream")
    top.submodules.dut = dut
    got, starts, troubles, now, reset = [], [], [0], 0, domains[1].rst

    async def source(ctx):
        for request in requests:
            while not ctx.get(dut.s_axis.tready):
                await ctx.tick("stream")
            starts.append(now)
            try:
                await send(UntilReset(ctx, reset), dut.s_axis, request, rng, idle=0.2, hold=True)
            except StreamReset:
                ctx.set(dut.s_axis.tvalid, 0)
        while now < starts[-1] + span:
            await ctx.tick("stream")

    async def sink(ctx):
        while True:
            try:
                got.append(await receive(UntilReset(ctx, reset), dut.m_axis, rng, backpressure=0.3))
            except StreamReset:
                assert not ctx.get(dut.m_axis.tvalid)

    async def watch(ctx):
        nonlocal now
        async for _, in_reset, ready in ctx.tick("stream").sample(dut.s_axis.tready):
            now += 1 / slow
            assert not (in_reset and ready)
            assert now < 40 * span * len(requests), "the streams have stopped"

    async def trouble(ctx):
        while resets:
            await ctx.delay(1e-8 * max(1, 1 / rate) * rng.uniform(span, 3 * span))
            for _ in range(rng.choice([1, 1, 2, 4])):  # as from a button that bounces
                domain = domains[["sync", "stream"].index(rng.choice(resets))]
                await ctx.tick(domain)
                ctx.set(domain.rst, 1)
                for _ in range(rng.choice([1, 1, 2, 9])):
                    troubles.append(now)
                    await ctx.tick(domain)
                ctx.set(domain.rst, 0)
                await ctx.delay(1e-8 * max(1, 1 / rate) * rng.uniform(0, 14))

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_clock(1e-8 / rate, domain="stream")
    simulator.add_testbench(source)
    for bench in (sink, watch, trouble):
        simulator.add_testbench(bench, background=True)
    simulator.run()
    calm = [k for k, at in enumerate(starts) if not any(-8 < t - at < span for t in troubles[1:])]
    return got, calm


def check(got, calm, expected):
    """Whatever comes out is a whole, right frame, once and in order, and no calm one is lost."""
    numbers = [packet.tid for packet in got]
    assert got == [expected[number] for number in numbers] and numbers == sorted(set(numbers))
    assert calm and set(calm) <= set(numbers)


def echo(count, rate, resets, seed=0):
    rng = random.Random(seed)
    frames = [Packet(rng.randbytes(rng.randint(1, 12)), tid=k) for k in range(count)]
    dut = StreamWrapper(Echo(), before=None, after=None, crossing=12)
    got, calm = run(dut, frames, rate, resets=resets, span=90, seed=seed)
    check(got, calm, frames)
    return len(got)


@pytest.mark.parametrize("rate", [0.21, 1.0, 1.03, 4.7])
def test_no_frame_is_lost_at_any_rate(rate):
    assert echo(12, rate, []) == 12


@pytest.mark.parametrize(
    ("rate", "resets"), [(0.31, ["sync"]), (3.3, ["stream"]), (1.13, ["sync", "stream"])], ids=str
)
def test_resets_drop_frames_and_damage_none(rate, resets):
    assert echo(100, rate, resets) < 100


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_resets_at_random_rates(seed):
    assert echo(400, 10 ** random.Random(seed).uniform(-1, 1), ["sync", "stream"], seed) < 400


@pytest.mark.slow
@pytest.mark.parametrize("rate", [0.7, 2.3])
def test_resets_of_a_whole_decoder(rate):
    options = {"stream_clock": True, "stream_bytes": 4}
    core = make_core(random_code(4, 2, 7), iterations=1, core=options)
    noisy = noisy_requests(core, 120, limits=[1])
    frames = [Packet(request.tdata, 1, number) for number, request in enumerate(noisy)]
    got, calm = run(wrapped_decoder(core), frames, rate, resets=["sync", "stream"], span=1200)
    check(got, calm, expected_replies(core, frames, ReferenceDecoder))
    assert len(got) < len(frames)
