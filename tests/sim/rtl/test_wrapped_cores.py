"""The wrapper and the peripheral around each kind of core: lint, testbench and `verify`."""

import re

import numpy as np
import pytest
from core_samples import four_edge_code, make_core, noisy_requests, odd_code, random_code
from rtl_review import review_findings

from nbldpc.hw import DecoderCore, EncoderCore, configure_core, generate, load_core
from nbldpc.hw.core.estimate import estimate_size
from nbldpc.hw.core.streams.beats import Packet, expected_replies, request_bytes
from nbldpc.hw.system.traffic import port_replies
from nbldpc.model import Code, Field, InputError, configure, save_code
from nbldpc.sim.rtl import verify
from nbldpc.sim.rtl.exchange import exchange

slow = pytest.mark.slow
SMALL = random_code(8, 2, 5, density=0.8)
CIRCULANTS = random_code(4, 2, 4, size=4, density=0.9)
MESSAGE, CLOCK = {"output_format": "message"}, {"stream_clock": True}


def small(*others, **core):
    return make_core(SMALL, *others, subfield=2, message_bits=2, iterations=3, core=core)


def sum_product(**core):
    spec = configure(four_edge_code(4), algorithm="fft-qspa", arithmetic="fixed", iterations=3)
    return configure_core(spec, **core)


CORES = {
    "all": lambda: small(random_code(8, 2, 7), stream_bytes=4, encoder=True, **MESSAGE, **CLOCK),
    "axi-lite": lambda: small(random_code(8, 2, 7), bus="axi-lite", **MESSAGE),
    "wishbone-clock": lambda: small(bus="wishbone", **CLOCK),
    "bytes": lambda: small(stream_bytes=1, input_buffer=False, encoder=True),
    "message": lambda: make_core(odd_code(4), core=MESSAGE),
    "clock": lambda: small(encoder=True, **CLOCK),
    "engines": lambda: small(engines=2, stream_bytes=64),
    "sliced": lambda: make_core(
        CIRCULANTS, core={"slices": 4, "stream_bytes": 2, "encoder": True} | MESSAGE | CLOCK
    ),
    "lanes-soft": lambda: make_core(
        CIRCULANTS, core={"lanes": 4, "stream_bytes": 8, "input": "symbols", "soft_output": True}
    ),
    "sum-product": lambda: sum_product(stream_bytes=4, **MESSAGE, **CLOCK),
    "axi-lite-sliced-soft": lambda: small(bus="axi-lite", slices=2, soft_output=True, **CLOCK),
    "wishbone": lambda: small(bus="wishbone", tag_bits=32, encoder=True),
}


def cases(*quick):
    return [name if name in quick else pytest.param(name, marks=slow) for name in CORES]


@pytest.mark.parametrize("name", cases("all", "axi-lite", "wishbone-clock"))
def test_lint_testbench_and_datasheet(name, tmp_path):
    core = CORES[name]()
    assert review_findings(core, tmp_path) == [] and load_core(tmp_path) == core
    module = (tmp_path / f"{core.name}.v").read_text().split("endmodule")[0]
    ports = re.findall(r"(in|out)put (?:\[(\d+):0\] )?(\w+);", module)
    sheet = (tmp_path / "datasheet.md").read_text().split("## Encoder")[0]
    rows = re.findall(r"\| `(\w+)` \| (in|out) \| (\d+) \| \w", sheet)
    assert set(rows) == {(port, way, str(int(top or 0) + 1)) for way, top, port in ports}
    constraints = (tmp_path / f"{core.name}.sdc").read_text()
    assert ("set_max_delay" in constraints) == core.stream_clock
    assert set(re.findall(r"get_ports (\w+)", constraints)) == {p for *_, p in ports if "clk" in p}
    assert estimate_size(core).luts > estimate_size(core.unwrapped).luts


@pytest.mark.parametrize("name", cases("wishbone-clock"))
def test_verify_with_pauses_on_every_port(name, tmp_path):
    core = CORES[name]()
    generate(core, tmp_path)
    rate = 0.43 if core.stream_clock else None
    run = verify(tmp_path, ebn0=4, count=8, idle=0.3, backpressure=0.4, stream_rate=rate)
    assert (run.mismatches, run.first_mismatch) == (0, None) and run.frame_errors < run.converged


@slow
@pytest.mark.parametrize("name", [name for name in CORES if not re.search("axi|wish", name)])
def test_the_datasheet_s_period_is_a_close_bound(name, tmp_path):
    core = CORES[name]()
    (timing, *_), rate = generate(core, tmp_path).timing, 1 if core.stream_clock else None
    run = verify(tmp_path, ebn0=20, count=41, code=0, stream_rate=rate)
    assert run.mean_iterations == 0
    # That of slices is only an estimate.
    most = timing.period(0) * (1.2 if core.slices else 1)
    assert timing.period(0) / 2 < round(run.cycles_per_frame) <= most


@slow
@pytest.mark.parametrize("name", ["all", "bytes"])
def test_a_reset_at_any_time_leaves_nothing_behind(name, tmp_path):
    core, times = CORES[name](), range(1, 200, 7)
    made, requests = generate(core, tmp_path), noisy_requests(core, len(times), limits=[1, 3])
    rate = 1.7 if core.stream_clock else None
    replies = exchange(
        made.verilog, made.top, requests, patience=1000, reset_after=times, stream_rate=rate
    )
    assert replies.packets == port_replies(core, expected_replies(core, requests))


@slow
@pytest.mark.parametrize(
    ("name", "sound", "faulty", "told"),
    [
        ("axi-lite", r"failures \+ \S+", "failures;", "FAILURES"),
        ("all", r"assign m_axis_tkeep = .*", "assign m_axis_tkeep = 4'hf;", "byte"),
    ],
)
def test_verify_sees_a_fault_in_the_wrapper(name, sound, faulty, told, tmp_path):
    verilog = generate(CORES[name](), tmp_path).verilog
    text, count = re.subn(sound, faulty, verilog.read_text())
    verilog.write_text(text)
    assert count == 1 and told in verify(tmp_path, ebn0=-5, count=8).first_mismatch


def test_the_message_is_that_of_decode(cli, tmp_path):
    code = odd_code(8)
    core = make_core(code, core=MESSAGE)
    save_code(code, tmp_path / "code.json")
    llrs = np.random.default_rng(0).normal(size=(6, code.frame_bits)) * 3
    np.save(tmp_path / "frames.npy", llrs)
    generate(core, tmp_path / "core")
    frames = cli("decode", tmp_path / "core", tmp_path / "frames.npy", "--messages", "--json").json
    requests = [Packet(data, core.decoder.iterations) for data in request_bytes(core, llrs)]
    replies = port_replies(core, expected_replies(core, requests))
    for frame, reply in zip(frames["frames"], replies, strict=True):
        assert reply.tdata == bytes.fromhex(frame["message"] + "0" * (len(frame["message"]) % 2))


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ({"stream_bytes": 6}, "--stream-bytes 6 needs a power of two"),
        ({"stream_bytes": 1024}, "from 1 to 512"),
        ({"soft_output": True} | MESSAGE, "message does not go with --soft-output"),
        ({"bus": "wishbone", "stream_bytes": 4}, "does not go with --stream-bytes 4"),
        ({"bus": "axi-lite", "tag_bits": 33}, "needs --tag-bits 32 or fewer"),
        ({"bus": "wishbone", "name": "irq"}, "that of a port"),
    ],
)
def test_what_does_not_combine_is_refused(options, told, tmp_path):
    with pytest.raises(InputError, match=told):
        generate(small(**options), tmp_path)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
def test_what_would_ignore_the_wrapper_refuses_it(cli, tmp_path):
    core = small(stream_bytes=2)
    for bare in (DecoderCore, EncoderCore):
        with pytest.raises(InputError, match="--stream-bytes 2; use wrapped_"):
            bare(core)
    with pytest.raises(InputError, match="k above 0"):
        make_core(Code.from_dense(np.eye(2, dtype=int), field=Field(2)), core=MESSAGE)
    generate(core, tmp_path)
    for arguments, told in [
        (["bitstream", tmp_path, "--board", "ulx3s"], "a board does not go with --stream-bytes 2"),
        (["verify", tmp_path, "--iterations", 0], "takes a limit of 0 for its own"),
        (["verify", tmp_path, "--stream-rate", 2], "--stream-clock"),
    ]:
        outcome = cli(*arguments)
        assert outcome.status == 2 and told in outcome.stderr
