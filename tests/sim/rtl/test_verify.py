"""Generated Verilog under cocotb and Verilator, always from a random initial state."""

from dataclasses import replace

import numpy as np
import pytest
from core_samples import (
    faint_request,
    four_edge_code,
    hard_requests,
    make_core,
    noisy_requests,
    odd_code,
    random_code,
    sums_core,
    tiny_core,
)
from rtl_review import gives_in_verilator

from nbldpc.fpga import preset
from nbldpc.hw import configure_core, generate
from nbldpc.hw.core.streams.beats import Packet, expected_replies, symbol_bytes
from nbldpc.model import Decoder, ReferenceDecoder, ToolError, configure, load_code, read_frames
from nbldpc.sim import Channel, noisy_frames
from nbldpc.sim.rtl import verify
from nbldpc.sim.rtl.exchange import exchange
from nbldpc.sim.rtl.verify import differences, patience
from nbldpc.sim.rtl.verilator import compile_verilog
from nbldpc.toolchain.process import run


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return generate(tiny_core(), tmp_path_factory.mktemp("my cöre"))


def agree(core, made, requests, model=ReferenceDecoder, **options):
    """Check every reply against the model, and return them."""
    limit = max(request.tuser for request in requests)
    replies = exchange(made.verilog, made.top, requests, patience=patience(core, limit), **options)
    assert differences(expected_replies(core, requests, model), replies.packets) == []
    return replies.packets


@pytest.mark.parametrize(("idle", "backpressure"), [(0, 0), (0.7, 0), (0, 0.9), (0.4, 0.4)])
def test_no_pattern_of_pauses_loses_anything(tiny, idle, backpressure):
    requests = hard_requests(tiny_core(), 60, seed=int(10 * (idle + backpressure)))
    replies = agree(tiny_core(), tiny, requests, idle=idle, backpressure=backpressure, seed=3)
    assert {reply.tuser >> 8 for reply in replies} >= {0, 1, 3}
    assert [reply.tid for reply in replies] == [request.tid for request in requests]


def test_the_limits_0_1_and_255(tiny):
    replies = agree(tiny_core(), tiny, noisy_requests(tiny_core(), 60, limits=[0, 1, 255]))
    assert {reply.tuser for reply in replies} >= {0, 1, 255, 256, 257}


def test_reset_at_any_clock_recovers(tiny):
    """The first frames are cut off at each clock of loading, decoding, checking and sending."""
    clocks = tiny.timing[0].latency(2) + 40
    requests = noisy_requests(tiny_core(), clocks, seed=1, limits=[2])
    requests[1] = replace(requests[1], tdata=requests[1].tdata[:4])
    requests[2] = replace(requests[2], tdata=requests[2].tdata * 2)
    agree(tiny_core(), tiny, requests, reset_after=range(1, clocks + 1))


@pytest.mark.parametrize("stride", [7, pytest.param(1, marks=pytest.mark.slow)])
def test_sum_product_survives_pauses_and_a_reset_at_any_clock(stride, tmp_path):
    codes = four_edge_code(8, 2, 5), four_edge_code(8)
    core = sums_core(*codes, core={"fold": 2, "soft_output": True})
    made = generate(core, tmp_path)
    replies = agree(core, made, hard_requests(core, 12), idle=0.3, backpressure=0.6)
    assert {reply.tuser >> 8 for reply in replies} >= {0, 1}
    clocks = range(1, made.timing[1].latency(1) + 10, stride)
    agree(core, made, noisy_requests(core, len(clocks), limits=[1]), reset_after=clocks)


VARIANTS = {
    "irregular-classical": lambda: make_core(odd_code(8, poly=13), subfield=8, message_bits=3),
    "checks-in-lanes": lambda: make_core(
        random_code(4, 3, 5, size=6, density=0.7),
        subfield=2,
        local_code="checks",
        core={"lanes": 3, "compress": True},
    ),
    "four-edges-three-engines": lambda: make_core(
        four_edge_code(8), four_edge_code(8, 4, 9), subfield=8, message_bits=3, core={"engines": 3}
    ),
    "three-codes-folded": lambda: make_core(
        *(random_code(16, rows, 2 * rows + 1, seed=rows) for rows in (3, 2, 4)),
        subfield=4,
        algorithm="max-log",
        core={"fold": 5, "tag_bits": 3},
    ),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants(name, tmp_path):
    core = VARIANTS[name]()
    requests = hard_requests(core, 30)
    if len(core.decoders) == 3:
        requests[5] = replace(requests[5], tdest=3)
    replies = agree(core, generate(core, tmp_path), requests, idle=0.2, backpressure=0.3)
    assert {reply.tuser >> 8 & 1 for reply in replies} == {0, 1}


def test_two_engines_take_frames_twice_as_fast(tiny, tmp_path):
    llrs = np.tile(np.random.default_rng(0).normal(0, 1, 20), (8, 1))
    made = generate(tiny_core(engines=2), tmp_path)
    one, two = (verify(m.verilog.parent, llrs=llrs) for m in (tiny, made))
    assert (one.mismatches, two.mismatches, two.mean_iterations) == (0, 0, 4)
    assert two.cycles_per_frame == one.cycles_per_frame / 2
    assert made.timing[0].period(4) == np.ceil(two.cycles_per_frame)


def test_verify_reports_what_the_verilog_did(tiny, tmp_path):
    spec = tiny_core().decoder
    words, llrs = noisy_frames(spec.code, Channel(), 1.0, seed=4, first=0, count=40)
    symbols, converged, iterations = ReferenceDecoder(spec).decode(llrs)
    result = verify(tiny.verilog.parent, ebn0=1.0, count=40, seed=4)
    assert (result.frames, result.mismatches, result.bits_per_frame) == (40, 0, 20)
    assert np.array_equal(result.symbols, symbols)
    assert 0 < result.frame_errors == (symbols != words).any(axis=1).sum()
    assert (result.converged, result.mean_iterations) == (converged.sum(), iterations.mean())
    assert result.cycles_per_frame == np.mean([tiny.timing[0].period(i) for i in iterations[1:]])


def test_a_missing_compiler_is_named(tiny, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match=r"apt install g\+\+ make perl"):
        verify(tiny.verilog.parent, count=1)


def test_lost_and_invented_frames_are_mismatches():
    frame = Packet(b"\1\2")
    assert differences([frame], []) == ["frame 1 never came out"]
    assert differences([], [frame]) == ["frame 1 was never sent"]
    assert "tid is 0x1" in differences([frame], [replace(frame, tid=1)])[0]


def test_the_plain_testbench_passes_under_verilator(tiny, tmp_path):
    bench = tiny.verilog.parent / "testbench"
    for vectors in bench.glob("*.hex"):
        (tmp_path / vectors.name).write_bytes(vectors.read_bytes())
    flags = ["--cc", "--exe", "--main", "--timing"]
    program = compile_verilog([bench / "tiny_tb.v", tiny.verilog], "tiny_tb", tmp_path, flags)
    run([str(program), "+verilator+rand+reset+2"], log=tmp_path / "run.log")
    assert "PASS" in (tmp_path / "run.log").read_text()


def beidou_frames(data):
    """The frames as they were received and as they were sent, as LLRs."""
    code, folder = load_code("beidou-bcnav3"), data / "beidou"
    files = (folder / f"bcnav3_{name}.hex" for name in ("received", "sent"))
    return [np.concatenate(list(read_frames(file, code))) for file in files]


def check_real_frames(data, core, directory):
    code = load_code("beidou-bcnav3")
    number = [spec.code for spec in core.decoders].index(code)
    generate(core, directory)
    received, sent = beidou_frames(data)
    assert np.flatnonzero((received != sent).any(axis=1)).tolist() == [172]
    words = code.from_bits(sent < 0)
    result = verify(directory, llrs=received, code=number)
    assert (result.frames, result.mismatches, result.converged) == (310, 0, 310)
    assert np.array_equal(result.symbols, words)
    return np.sign(sent), words, number


def test_the_received_beidou_frames_come_out_as_sent(data, tmp_path):
    spec = configure(load_code("beidou-bcnav3"), subfield=8)
    check_real_frames(data, configure_core(spec, fold=9), tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("name", [None, "beidou-all"])
def test_beidou_frames_with_noise(data, tmp_path, name):
    default = configure_core(configure(load_code("beidou-bcnav3"), subfield=8))
    core = preset(name) if name else default
    signs, words, number = check_real_frames(data, core, tmp_path)
    variance = 10 ** (-2.5 / 10)  # at rate 1/2
    noise = np.random.default_rng(0).normal(0, variance**0.5, signs.shape)
    result = verify(tmp_path, llrs=2 * (signs + noise) / variance, code=number)
    assert (result.frames, result.mismatches) == (310, 0)
    assert (np.array(result.symbols) != words).any(axis=1).sum() <= 1 < result.mean_iterations
    assert verify(tmp_path, ebn0=1.5, count=24, backpressure=0.3).mismatches == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["beidou-tiny", "beidou-fast"])
def test_sum_product_decodes_the_received_frames_under_noise(data, tmp_path, name):
    core, code = preset(name), load_code("beidou-bcnav3")
    number = [spec.code for spec in core.decoders].index(code)
    received, sent = beidou_frames(data)
    variance = 10 ** (-1.8 / 10)  # at rate 1/2, where about one bit in nine is wrong
    noise = np.random.default_rng(0).normal(0, variance**0.5, sent.shape)
    steps = core.decoder.quantise(2 * (np.sign(received) + noise) / variance)
    requests = [Packet(row.tobytes(), 20, k % 256, number) for k, row in enumerate(steps)]
    replies = expected_replies(core, requests)
    words = symbol_bytes(code)[code.from_bits(sent < 0)]
    assert [reply.tdata for reply in replies] == [word.tobytes() for word in words]
    assert all(256 < reply.tuser <= 276 for reply in replies)
    assert gives_in_verilator(core, requests, replies, tmp_path)


def catalogue_core(name, core=(), **decoder):
    return lambda: make_core(load_code(name), core=core, **decoder)


BIG = {
    **{
        f"c2-gf{order}-{local}": catalogue_core("paper-c2", subfield=order, local_code=local)
        for order in (4, 2)
        for local in ("joint", "checks")
    },
    "c1-gf4-joint": catalogue_core("paper-c1", subfield=4),
    "c1-gf4-checks": catalogue_core("paper-c1", subfield=4, local_code="checks"),
    "beidou-gf8": catalogue_core("beidou-bcnav3", subfield=8),
    "gf256-over-gf4": lambda: make_core(random_code(256, 4, 8), subfield=4, core={"fold": 17}),
    "gf256-over-gf16": lambda: make_core(random_code(256, 4, 8), subfield=16, core={"fold": 17}),
    **{
        name: lambda name=name: preset(name)
        for name in ("fast", "beidou-small", "beidou-strong", "paper-c1", "paper-c2")
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("name", BIG)
def test_real_codes(name, tmp_path):
    core = BIG[name]()
    spec = core.decoder
    requests = [replace(r, tuser=min(r.tuser, 3)) for r in hard_requests(core, 0)]
    requests += [faint_request(core, extra) for extra in (0, -1)]
    for ebn0 in (2.5, 4.3, 5.0):
        _, llrs = noisy_frames(spec.code, Channel(), ebn0, seed=1, first=0, count=2)
        requests += [Packet(spec.quantise(row).tobytes(), 8) for row in llrs]
    made = generate(core, tmp_path)
    replies = agree(core, made, requests, Decoder, idle=0.2, backpressure=0.4, seed=9)
    outcomes = {(reply.tuser >> 8 & 1, reply.tuser % 256 > 0) for reply in replies}
    assert outcomes >= {(0, True), (1, True), (1, False), (0, False)}
