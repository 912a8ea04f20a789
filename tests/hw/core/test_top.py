"""Whole cores in Amaranth's simulator, which can see inside them."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from amaranth.hdl import Fragment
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
from nbldpc.hw.core.serial.program import row_groups
from nbldpc.hw.core.serial.syndrome import SyndromeCheck
from nbldpc.hw.core.streams.beats import Packet, expected_replies, symbol_bytes
from nbldpc.hw.nodes.bounded import VariableBlocks
from nbldpc.hw.pipeline.block import flatten
from nbldpc.model import Code, Field, ReferenceDecoder, configure, encoder_of, load_code
from nbldpc.model.decoders.nodes import channel_estimates
from nbldpc.model.decoders.rules import normalise

BOTH = {"input": "symbols", "soft_output": True}
CORES = {
    "joint": lambda: make_core(random_code(16, 3, 7), subfield=4),
    "joint-gf2": lambda: make_core(random_code(8, 3, 7), subfield=2, posterior_bits=5),
    "checks": lambda: make_core(
        random_code(16, 3, 6, bit_map="tower"), subfield=4, local_code="checks"
    ),
    "checks-gf2-odd": lambda: make_core(odd_code(4), subfield=2, local_code="checks", psi=0.5),
    "bounded": lambda: make_core(
        odd_code(8), subfield=2, message_bits=3, posterior_bits=6, channel_max=9, scale=0.875
    ),
    "classical-odd": lambda: make_core(odd_code(8, poly=13), subfield=8, message_bits=3),
    "binary-odd": lambda: make_core(odd_code(2), core={"syndrome_lanes": 1, "input_buffer": False}),
    "folded": lambda: make_core(odd_code(16), subfield=4, algorithm="max-log", core={"fold": 5}),
    "compressed": lambda: make_core(
        odd_code(8), subfield=8, message_bits=3, core={"compress": True}
    ),
    "compressed-checks": lambda: make_core(
        random_code(16, 2, 9, density=0.8),
        subfield=4,
        local_code="checks",
        message_bits=3,
        core={"compress": True},
    ),
    "four-edges-folded": lambda: make_core(four_edge_code(16), subfield=4, core={"fold": 5}),
    "four-edges-compressed": lambda: make_core(
        four_edge_code(4), subfield=4, message_bits=3, core={"compress": True}
    ),
    "four-edges-unbuffered-lanes": lambda: make_core(
        random_code(4, 2, 4, size=4, density=1),
        subfield=4,
        message_bits=2,
        llr_step=2.0,
        core={"lanes": 4, "beat_symbols": 1, "input_buffer": False},
    ),
    "lanes": lambda: make_core(random_code(4, 2, 4, size=4, density=0.9), core={"lanes": 2}),
    "symbols-soft-folded": lambda: make_core(odd_code(16), subfield=4, core={"fold": 5} | BOTH),
    "symbols-soft-lanes": lambda: make_core(
        random_code(4, 2, 4, size=4, density=0.9), offset=0.5, core={"lanes": 2} | BOTH
    ),
    "symbols-soft-checks-compressed": lambda: make_core(
        random_code(8, 3, 7),
        subfield=2,
        local_code="checks",
        offset=0.5,
        core={"compress": True, "input_buffer": False} | BOTH,
    ),
    "sums-odd": lambda: sums_core(odd_code(4), transform_bits=12, core=BOTH),
    "sums-odd-two-lanes": lambda: sums_core(odd_code(8), message_bits=5, core={"fold": 4}),
    "sums-binary-one-lane": lambda: sums_core(odd_code(2), core={"fold": 2} | BOTH),
    "sums-four-edges": lambda: sums_core(four_edge_code(4), llr_step=0.1875),
    "sums-four-edges-one-lane": lambda: sums_core(
        four_edge_code(16), core={"fold": 16, "input_buffer": False}
    ),
}


def simulate(dut, requests):
    """Return the replies, the clock on which each ends, and every write to the posteriors."""
    source, sink = dut.s_axis, dut.m_axis
    replies, ends, writes = [], [], []

    async def send(ctx):
        size = len(source.tdata) // 8
        for request in requests:
            for start in range(0, len(request.tdata), size):
                ctx.set(source.tdata, int.from_bytes(request.tdata[start : start + size], "little"))
                ctx.set(source.tlast, start + size == len(request.tdata))
                ctx.set(source.tuser, request.tuser)
                ctx.set(source.tid, request.tid)
                if hasattr(source, "tdest"):
                    ctx.set(source.tdest, request.tdest)
                ctx.set(source.tvalid, 1)
                await ctx.tick().until(source.tready)
        ctx.set(source.tvalid, 0)

    async def receive(ctx):
        ctx.set(sink.tready, 1)
        data, (enable, address, costs) = b"", dut.engines[0].datapath.written
        for clock in range(len(requests) * max(timing.latency(4) for timing in dut.timing)):
            if ctx.get(enable):
                writes.append((ctx.get(address), [ctx.get(cost) for cost in flatten(costs)]))
            if ctx.get(sink.tvalid):
                data += ctx.get(sink.tdata).to_bytes(len(sink.tdata) // 8, "little")
                if ctx.get(sink.tlast):
                    sides = (getattr(sink, name, 0) for name in ("tuser", "tid", "tdest"))
                    replies.append(Packet(data, *map(ctx.get, sides)))
                    ends.append(clock + 1)
                    data = b""
            if len(replies) == len(requests):
                break
            await ctx.tick()

    simulator = Simulator(dut)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(receive)
    simulator.run()
    return replies, ends, writes


@pytest.mark.parametrize("name", CORES)
def test_posteriors_replies_and_timing(name):
    core = CORES[name]()
    spec, dut, model = core.decoder, DecoderCore(core), ReferenceDecoder(core.decoder)
    pool = noisy_requests(core, 40, limits=[4])
    answers = expected_replies(core, pool, ReferenceDecoder)
    # A frame that runs to the limit, then one for each other outcome.
    by_outcome = {reply.tuser: index for index, reply in enumerate(answers)}
    chosen = sorted(by_outcome.values(), key=lambda index: answers[index].tuser != 4)[:4]
    assert answers[chosen[0]].tuser == 4 and len(chosen) > 2
    replies, ends, writes = simulate(dut, [pool[index] for index in chosen])
    assert replies == [answers[index] for index in chosen]

    timing = dut.timing[0]
    assert timing.latency(4) - timing.transfer - 8 <= ends[0] <= timing.latency(4)
    periods = [timing.period(reply.tuser % 256) for reply in replies[1:]]
    if core.lanes == 1:
        assert np.diff(ends).tolist() == periods
    else:
        assert ends[-1] - ends[0] <= sum(periods)

    sent = np.frombuffer(pool[chosen[0]].tdata, dtype=np.uint8).astype(int)
    if core.input == "bits":
        channel = model.channel(sent.astype(np.int8) * spec.llr_step)
    else:
        costs = normalise(sent.reshape(spec.code.n, 1, -1))[..., symbol_bytes(spec.code)]
        channel = channel_estimates(spec, costs)
    memory, log = {}, iter(writes)
    per_iteration = core.fold * sum(map(len, row_groups(core, spec)))
    for iteration, posterior in enumerate(islice(model.posteriors(channel), 5)):
        memory |= islice(log, per_iteration if iteration else core.words * core.fold)
        # Lanes hold a word in some rotation, so only the set of its symbols is fixed.
        got = np.array([memory[address] for address in sorted(memory)])
        # Without normalising, a posterior is the model's plus a constant.
        whole = spec.spectral or VariableBlocks(core.geometry, core.decoders).bounds
        lowered = normalise if whole else np.asarray
        entries = spec.code.q if spec.spectral else core.geometry.entries
        got = lowered(got.reshape(-1, entries)).tolist()
        wanted = posterior.reshape(spec.code.n, -1)[:, core.geometry.model_index]
        wanted = lowered(wanted.reshape(-1, entries)).tolist()
        assert got == wanted if core.lanes == 1 else sorted(got) == sorted(wanted)


@pytest.mark.parametrize(
    "options", [{}, {"fold": 3, "input_buffer": False, "input": "symbols"}, {"engines": 2}]
)
def test_a_frame_that_says_too_little_never_converges(options):
    core = make_core(random_code(4, 2, 6), random_code(4, 4, 6), subfield=2, core=options)
    whole, beat = faint_request(core, 99), len(faint_request(core, 0).tdata) // 6
    converged, wrong_length = 1 << 8, 1 << 9
    assert [encoder_of(spec.code).k for spec in core.decoders] == [4, 2]
    outcomes = [
        (replace(whole, tdata=bytes(len(whole.tdata))), 0),
        *(
            (faint_request(core, extra, code), converged * (extra == 0))
            for code in (0, 1)
            for extra in (0, -1)
        ),
        # What fills up a short frame, and what is cut off a long one, tells nothing.
        (replace(whole, tdata=whole.tdata[: 4 * beat]), converged | wrong_length),
        (replace(whole, tdata=whole.tdata[: 3 * beat]), wrong_length),
        (replace(whole, tdata=faint_request(core, -1).tdata + whole.tdata), wrong_length),
    ]
    requests = [request for request, _ in outcomes]
    replies, *_ = simulate(DecoderCore(core), requests)
    assert [reply.tuser for reply in replies] == [tuser for _, tuser in outcomes]
    assert replies == expected_replies(core, requests, ReferenceDecoder)


def test_the_variable_node_is_wide_enough_for_a_heavier_second_code():
    light, heavy = (
        Code.from_dense(matrix, field=Field(4))
        for matrix in ([[1, 1, 1, 0], [0, 1, 1, 1]], np.c_[[1] * 5, np.eye(5, dtype=int)])
    )
    widths = {"message_bits": 2, "llr_bits": 4, "posterior_bits": 5, "channel_max": 4}
    core = make_core(light, heavy, subfield=2, scale=1.0, llr_step=1.0, **widths)
    requests = noisy_requests(core, 24, limits=[4])
    replies, _, _ = simulate(DecoderCore(core), requests)
    assert replies == expected_replies(core, requests, ReferenceDecoder)
    assert VariableBlocks(core.geometry, core.decoders).bounds.degree == 5


@pytest.mark.parametrize("ports", [1, 3])
def test_the_syndrome_check_alone(ports):
    core = make_core(odd_code(8), core={"syndrome_lanes": ports})
    code, dut, rng = core.decoder.code, SyndromeCheck(core), np.random.default_rng(0)
    words = encoder_of(code).encode(rng.integers(8, size=(code.n + 2, encoder_of(code).k)))
    words[np.arange(code.n), np.arange(code.n)] ^= 5
    verdicts = []

    async def bench(ctx):
        for word in words:
            asked = [[0] * ports] * 2
            for clock in range(dut.cycles[0]):
                ctx.set(dut.start, clock == 0)
                asked.append([ctx.get(column) for column in dut.columns])
                for (symbol,), column in zip(dut.symbols, asked[clock], strict=True):
                    ctx.set(symbol, int(word[column]))
                assert not ctx.get(dut.done) or clock == 0
                await ctx.tick()
            verdicts.append((ctx.get(dut.done), ctx.get(dut.zero)))

    simulator = Simulator(dut)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert verdicts == [(1, ok) for ok in code.is_codeword(words)]
    assert {ok for _, ok in verdicts} == {0, 1}


@pytest.mark.parametrize(("local_code", "bound"), [("joint", 1.25), ("checks", 2)])
def test_c2_takes_about_one_clock_for_each_edge(local_code, bound):
    spec = configure(load_code("paper-c2"), subfield=4, local_code=local_code)
    dut = DecoderCore(configure_core(spec))
    Fragment.get(dut, None)
    (timing,) = dut.timing
    assert spec.code.edges <= timing.iteration <= bound * spec.code.edges
