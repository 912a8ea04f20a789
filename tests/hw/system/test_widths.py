"""The stages that change a stream's width, alone, against plain Python."""

import random
from dataclasses import replace

import pytest
from amaranth.sim import Simulator
from stream_traffic import receive, send

from nbldpc.hw.core.streams.axis import axis_signature
from nbldpc.hw.core.streams.beats import Packet
from nbldpc.hw.core.streams.fitting import MessageBeat
from nbldpc.hw.system.widths import ByteInput, ByteOutput, MessageOutput


def port(size):
    return axis_signature(tdata=8 * size, tuser=8, tid=3, tdest=2).create()


def through(stage, packets, *, pauses=0.3, transfers=None):
    """What comes out, and the clocks that it takes."""
    rng, got, simulator = random.Random(1), [], Simulator(stage)

    async def source(ctx):
        for packet in packets:
            await send(
                ctx,
                stage.s_axis,
                packet,
                rng,
                idle=pauses,
                transfers=transfers,
                hold=not isinstance(stage, ByteInput),
            )

    async def sink(ctx):
        for _ in packets:
            got.append(await receive(ctx, stage.m_axis, rng, backpressure=pauses))

    async def clock(ctx):
        nonlocal clocks
        async for _ in ctx.tick():
            clocks += 1
            assert clocks < 20_000, "a frame never came out"

    clocks = 0
    simulator.add_clock(1e-8)
    simulator.add_testbench(source, background=True)
    simulator.add_testbench(sink)
    simulator.add_process(clock)
    simulator.run()
    return got, clocks


def packets_of(lengths, seed=0):
    rng = random.Random(seed)
    return [
        Packet(rng.randbytes(n), rng.choice([0, 200]), k % 8, k % 3) for k, n in enumerate(lengths)
    ]


@pytest.mark.parametrize(("size", "width"), [(4, 6), (1, 3), (4, 4), (8, 1), (16, 5), (2, 8)])
def test_input_frames_are_whole_or_too_long(size, width):
    sent = packets_of(range(3 * width + 2))
    got, _ = through(ByteInput(port(width), size=size, beats=3, limit=7), sent)
    for packet, seen in zip(sent, got, strict=True):
        whole = packet.tdata and len(packet.tdata) % width == 0
        assert len(seen.tdata) == len(packet.tdata) if whole else len(seen.tdata) > 3 * width
        padded = packet.tdata.ljust(len(seen.tdata), b"\0")
        assert seen == replace(packet, tdata=padded, tuser=packet.tuser or 7)


@pytest.mark.parametrize("keeps", [(7, 15, 15), (15, 0, 15), (15, 15, 13), (15, 15, 8)])
def test_a_gap_in_tkeep_makes_a_frame_too_long(keeps):
    transfers = [(b"abcd", keep) for keep in keeps]
    got, _ = through(ByteInput(port(3), size=4, beats=4), packets_of([0, 0]), transfers=transfers)
    assert all(len(seen.tdata) > 12 for seen in got)


@pytest.mark.parametrize(("size", "width"), [(4, 1), (4, 7), (1, 3), (2, 2), (16, 6)])
def test_output_frames_keep_their_bytes(size, width):
    sent = packets_of([width * beats for beats in range(1, 10)])
    assert through(ByteOutput(port(width), size=size), sent)[0] == sent


@pytest.mark.parametrize(("size", "width"), [(4, 6), (8, 3), (4, 4)])
def test_the_slower_side_moves_on_every_clock(size, width):
    sent, busy = packets_of([240] * 2), 2 * 240 // min(size, width)
    for stage in ByteInput(port(width), size=size, beats=99), ByteOutput(port(width), size=size):
        assert busy < through(stage, sent, pauses=0)[1] <= busy + 2 * 4


@pytest.mark.parametrize("seed", range(8))
def test_messages_are_packed_from_any_positions(seed):
    rng = random.Random(seed)
    degree, beat, size = seed + 1, rng.choice([1, 2, 3, 5]), rng.choice([1, 3, 4, 8])
    codes = [
        (n, sorted(rng.sample(range(n), rng.randint(1, n))))
        for n in (beat * rng.randint(1, 7) for _ in range(3))
    ]
    plans = [
        [
            MessageBeat(tuple(p % beat for p in chosen if p // beat == k), k == chosen[-1] // beat)
            for k in range(chosen[-1] // beat + 1)
        ]
        for _, chosen in codes
    ]
    sent = [
        Packet(bytes(rng.getrandbits(degree) for _ in range(codes[k % 3][0])), k, k, k % 3)
        for k in range(6)
    ]
    stage = MessageOutput(port(beat), size=size, plans=plans, degree=degree)
    for packet, seen in zip(sent, through(stage, sent)[0], strict=True):
        bits = "".join(f"{packet.tdata[p]:0{degree}b}" for p in codes[packet.tdest][1])
        bits += "0" * (-len(bits) % 8)
        assert seen == replace(packet, tdata=int(bits, 2).to_bytes(len(bits) // 8, "big"))
