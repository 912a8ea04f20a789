"""Loadable cores in Amaranth's simulator, against the model of the fixed core for each code."""

import random
import zlib
from dataclasses import replace

import pytest
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator
from core_samples import (
    faint_request,
    four_edge_code,
    make_core,
    noisy_requests,
    odd_code,
    random_code,
    sums_core,
)

from nbldpc.hw import DecoderCore, configure_core
from nbldpc.hw.core.loadable.traffic import Load, unloaded_reply
from nbldpc.hw.core.serial.program_format import program_bytes
from nbldpc.hw.core.streams.axis import CONVERGED_BIT, LENGTH_ERROR_BIT
from nbldpc.hw.core.streams.beats import Packet, expected_replies
from nbldpc.model import Code, Field, ReferenceDecoder

RESET = object()
LSB = {"bit_order": "lsb"}
LIMITS = {"loadable": True, "max_symbols": 12, "max_row_weight": 6, "max_column_weight": 6}
NARROW = {"message_bits": 2, "llr_step": 2.0}


def run(dut, traffic, *, pauses=0.0):
    """Offer each item as soon as the one before is in. Return the replies, and when each ended."""
    replies, ends, rng, m = [], [], random.Random(1), Module()
    m.domains.sync = domain = ClockDomain()
    m.submodules.dut = dut

    async def offer(ctx, port, values, *, ends=True):
        for number, value in enumerate(values, start=1):
            while rng.random() < pauses:
                await ctx.tick()
            ctx.set(port.tdata, value)
            ctx.set(port.tlast, ends and number == len(values))
            ctx.set(port.tvalid, 1)
            await ctx.tick().until(port.tready)
            ctx.set(port.tvalid, 0)

    async def send(ctx):
        size = len(dut.s_axis.tdata) // 8
        for item in traffic:
            if item is RESET:
                ctx.set(domain.rst, 1)
                await ctx.tick()
                ctx.set(domain.rst, 0)
            elif isinstance(item, Load):
                await offer(ctx, dut.program, item.words, ends=item.ends)
                assert ctx.get(dut.loaded) == item.loaded
            else:
                ctx.set(dut.s_axis.tuser, item.tuser)
                ctx.set(dut.s_axis.tid, item.tid)
                beats = (item.tdata[k : k + size] for k in range(0, len(item.tdata), size))
                await offer(ctx, dut.s_axis, [int.from_bytes(beat, "little") for beat in beats])

    async def receive(ctx):
        port, data = dut.m_axis, b""
        for clock in range(50_000):
            ctx.set(port.tready, ready := rng.random() >= pauses)
            if ready and ctx.get(port.tvalid):
                data += ctx.get(port.tdata).to_bytes(len(port.tdata) // 8, "little")
                if ctx.get(port.tlast):
                    replies.append(Packet(data, ctx.get(port.tuser), ctx.get(port.tid)))
                    ends.append(clock)
                    data = b""
            if len(replies) == sum(isinstance(item, Packet) for item in traffic):
                return
            await ctx.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(receive)
    simulator.run()
    return replies, ends


def fixed_core(core, code):
    """What `generate` makes of `code` with the decoder's options, by no path of a loadable core."""
    kept = {name: getattr(core, name) for name in ("fold", "input", "soft_output")}
    return make_core(code, core=kept, **core.decoder.options())


def other_codes(q):
    """With empty columns and odd rows; with a heavy column; and the shortest there are."""
    heavy = [[1, q - 1, 0], [1, 0, 1], [q - 1, 1, 1], [1, 0, 0], [1, 1, 0], [1, 0, q - 1]]
    small = (Code.from_dense(rows, field=Field(q), **LSB) for rows in (heavy, [[1, 1]], [[1]]))
    return [odd_code(q), *small]


def slow(name):
    return pytest.param(name, marks=pytest.mark.slow)


def general(build, q, core=(), **decoder):
    return build(four_edge_code(q, **LSB), core=LIMITS | dict(core), **decoder), other_codes(q)


def four_edges(build, q, core=(), **decoder):
    limits = {"loadable": True, "min_row_weight": 4, "max_column_weight": 3}
    codes = [four_edge_code(q, 2, 5), four_edge_code(q, 4, 6)]
    return build(four_edge_code(q), core=limits | dict(core), **decoder), codes


BOTH = {"input": "symbols", "soft_output": True}
CORES = {
    "bounded": lambda: general(make_core, 4, **NARROW, posterior_bits=5, channel_max=6),
    "sums": lambda: general(sums_core, 2, {"fold": 2}),
    "folded": lambda: general(make_core, 4, {"fold": 3, "input_buffer": False} | BOTH, **NARROW),
    "compressed": lambda: general(make_core, 4, {"compress": True}, subfield=4, **NARROW),
    "checks": lambda: general(make_core, 4, {"syndrome_lanes": 6}, local_code="checks", psi=0.5),
    "engines": lambda: general(make_core, 2, {"engines": 2}, **NARROW),
    "four-edges": lambda: four_edges(make_core, 4, subfield=4, algorithm="max-log", **NARROW),
    "sums-unfolded": lambda: general(sums_core, 4, BOTH),
    "sums-four-edges": lambda: four_edges(sums_core, 4, {"fold": 4}),
}


@pytest.mark.parametrize("name", [name if name == "sums" else slow(name) for name in CORES])
def test_each_loaded_code_decodes_as_its_own_core_does(name):
    core, codes = CORES[name]()
    dut, traffic, expected = DecoderCore(core), [], []
    for seed, code in enumerate(codes):
        own = fixed_core(core, code)
        frames = noisy_requests(own, 2, seed, limits=[1, 3])
        noise = (random.Random(k).randbytes(len(frames[0].tdata)) for k in range(3))
        frames += [Packet(data, 3) for data in noise]
        frames += [faint_request(own, -1), faint_request(own, 0)]
        frames.insert(1, replace(frames[0], tdata=frames[0].tdata * 2))
        traffic += [Load(dut.program_format.words(code), True), *frames]
        expected += expected_replies(own, frames, ReferenceDecoder)
    assert run(dut, traffic, pauses=0.2)[0] == expected
    assert max(reply.tuser & 0xFF for reply in expected) > 1


def binary_core(**core):
    return make_core(random_code(2, 2, 4, density=0.9), core={"loadable": True} | core, **NARROW)


def test_no_unsound_program_gives_a_converged_frame():
    core = binary_core(max_symbols=5)
    dut, code = DecoderCore(core), core.decoder.code
    words = dut.program_format.words(code)
    foreign = replace(dut.program_format, core=replace(core, tag_bits=7)).words(code)
    assert foreign[2:-1] == words[2:-1]

    def sealed(*body):
        return (*body, zlib.crc32(program_bytes(body)))

    flipped = [(*words[:k], word ^ 1 << k, *words[k + 1 :]) for k, word in enumerate(words)]
    later_version = sealed(words[0] + (1 << 24), *words[1:-1])
    lengths = [words[:1], words[:-1], sealed(*words[:-2]), sealed(*words), words + words]
    clean = Packet(b"\x7f" * code.n, 2)
    good, flagged = Packet(bytes(4), 1 << CONVERGED_BIT), Packet(bytes(5), 1 << LENGTH_ERROR_BIT)
    unsound = [Load(each) for each in (*flipped, foreign, later_version, *lengths)]
    unsound += [Load(words[:9], ends=False), Load((0,)), Load(words, ends=False), Load((0,))]
    traffic = [clean, Load(words, True), clean]
    traffic += [item for load in unsound for item in (load, clean)]
    replies, _ = run(dut, [*traffic, Load(words, True), clean])
    assert replies == [flagged, good, *[flagged] * len(unsound), good]
    assert unloaded_reply(core, clean) == flagged


def test_a_reset_leaves_no_program():
    core = binary_core()
    dut, code = DecoderCore(core), core.decoder.code
    words, clean = dut.program_format.words(code), Packet(b"\x7f" * code.n, 2)
    for traffic in (
        [Load(words, True), RESET],
        [Load(words[:9], ends=False), RESET, Load(words[9:])],
    ):
        replies, _ = run(dut, [*traffic, clean, Load(words, True), clean])
        assert [reply.tuser for reply in replies] == [1 << LENGTH_ERROR_BIT, 1 << CONVERGED_BIT]


@pytest.mark.parametrize("fold", [1, pytest.param(3, marks=pytest.mark.slow)])
def test_a_frame_takes_the_clocks_of_the_fixed_core(fold):
    fixed = make_core(odd_code(4), core={"fold": fold}, **NARROW)
    code = fixed.decoder.code
    dut = DecoderCore(configure_core(fixed.decoder, fold=fold, loadable=True))
    frames = noisy_requests(fixed, 4, limits=[4])
    _, loaded = run(dut, [Load(dut.program_format.words(code), True), *frames])
    _, built_in = run(other := DecoderCore(fixed), frames)
    assert len({a - b for a, b in zip(loaded, built_in, strict=True)}) == 1
    assert dut.timing == other.timing
