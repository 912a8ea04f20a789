"""Every kind of core passes lint and both language modes, and reads no word that is being written.

Block RAMs give rubbish for such a read, in the write mode that the open flow uses.
"""

import struct

import pytest
from amaranth import Cat, Mux, Signal
from board_samples import two_code_core, wide_core
from core_samples import (
    four_edge_code,
    icarus,
    make_core,
    noisy_requests,
    odd_code,
    random_code,
    sums_core,
    tiny_core,
)
from rtl_review import collision_findings, review_findings

from nbldpc.fpga import preset
from nbldpc.fpga.board.host import tester_seeds as seeds_for
from nbldpc.hw import DecoderCore, EncoderCore, generate
from nbldpc.hw.board import protocol
from nbldpc.hw.board.design import BoardDesign
from nbldpc.hw.board.noise_table import alias_table, level_weights
from nbldpc.hw.board.protocol import Command
from nbldpc.hw.board.tester import TesterPlan as Plan
from nbldpc.hw.core.streams.beats import expected_replies
from nbldpc.hw.emit.verilog import write_verilog
from nbldpc.hw.pipeline.block import flatten
from nbldpc.hw.pipeline.memory import Ram
from nbldpc.model import ReferenceDecoder, load_code
from nbldpc.sim.rtl.verilator import lint_warnings


def circulants(q):
    return random_code(q, 2, 4, size=4, density=0.9, one_label=True)


KINDS = {
    "tiny": lambda: tiny_core(encoder=True),
    "unbuffered": lambda: tiny_core(input_buffer=False, syndrome_lanes=1, tag_bits=1),
    "engines": lambda: tiny_core(engines=3),
    "compressed": lambda: tiny_core(compress=True),
    "symbols": lambda: tiny_core(input="symbols", soft_output=True),
    "checks": lambda: make_core(odd_code(4), subfield=2, local_code="checks"),
    "forward-backward": lambda: make_core(odd_code(4), subfield=4, core={"compress": True}),
    "four-edge": lambda: make_core(four_edge_code(4), subfield=4, algorithm="max-log"),
    "folded": lambda: make_core(odd_code(8), subfield=2, core={"fold": 7, "soft_output": True}),
    "codes": lambda: make_core(
        odd_code(4), four_edge_code(4, bit_order="lsb"), core={"encoder": True}
    ),
    "lanes": lambda: make_core(
        circulants(4), core={"lanes": 2, "beat_symbols": 1, "encoder": True}
    ),
    "sum-product": lambda: sums_core(core={"soft_output": True}),
    "sum-product-whole": lambda: sums_core(odd_code(4), core={"input": "symbols"}),
    "sum-product-one-lane": lambda: sums_core(four_edge_code(16), core={"fold": 16}),
    "sliced": lambda: make_core(odd_code(2), core={"slices": 2, "input_buffer": False}),
    "sliced-checks": lambda: make_core(
        odd_code(4), local_code="checks", subfield=2, core={"slices": 3}
    ),
    "sliced-ring": lambda: make_core(
        random_code(4, 2, 4, size=3, density=1, one_label=True),
        subfield=2,
        message_bits=2,
        channel_max=6,
        core={"slices": 4, "encoder": True},
    ),
}
EVERY_KIND = [
    pytest.param(make, id=name, marks=[pytest.mark.slow] * (name not in ("tiny", "sum-product")))
    for name, make in KINDS.items()
]


@pytest.mark.parametrize("make", EVERY_KIND)
def test_a_core_passes_lint_and_its_testbench_in_both_languages(make, tmp_path):
    assert review_findings(make(), tmp_path) == []


@pytest.mark.parametrize("make", EVERY_KIND)
def test_a_core_does_not_depend_on_a_read_during_a_write(make, tmp_path):
    assert collision_findings(make(), tmp_path) == []


def test_a_dependence_that_plain_simulation_hides_is_found(tmp_path, monkeypatch):
    """An idle RAM keeps writing its last word. Old and new word are equal, so only X shows it."""
    write = Ram.write

    def rewrite(ram, address, fields, *, enable):
        m, word = ram._m, Cat(flatten(fields))
        begun, last_address, last_word = Signal(), Signal(len(address)), Signal(len(word))
        with m.If(enable):
            m.d.sync += [begun.eq(1), last_address.eq(address), last_word.eq(word)]
        place, content = Mux(enable, address, last_address), Mux(enable, word, last_word)
        write(ram, place, content, enable=enable | begun)

    monkeypatch.setattr(Ram, "write", rewrite)
    assert collision_findings(tiny_core(), tmp_path, frames=0, pessimistic=False) == []
    assert len(collision_findings(tiny_core(), tmp_path, frames=0)) == 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["beidou-small", "beidou-all", "beidou-tiny", "paper-c2"])
def test_presets_pass_lint_with_no_waiver_but_that_of_file_names(name, tmp_path):
    made = generate(preset(name), tmp_path)
    assert lint_warnings(made.verilog) == []
    assert made.verilog.read_text().count("lint_off") == 1


@pytest.mark.slow
@pytest.mark.parametrize("name", ["beidou-bcnav2", "qc-837-gf32"])
def test_encoders_of_real_codes_pass_lint(name, tmp_path):
    verilog = write_verilog(EncoderCore(make_core(load_code(name))), "top")
    (tmp_path / "top.v").write_text(verilog.text)
    assert lint_warnings(tmp_path / "top.v") == []


BOARD_BENCH = """
module bench;
  reg clk = 0, rst = 1, rx = 1;
  wire tx, busy;
  reg [7:0] got;
  integer quiet = 0, k;
  board dut(.clk(clk), .rst(rst), .rx(rx), .tx(tx), .busy(busy));
  always #1 clk = !clk;
  always @(posedge clk) begin
    quiet <= rst || busy || !rx || !tx ? 0 : quiet + 1;
    if (!rst && ^{tx, busy} === 1'bx || $time > 1000000) $fatal;
  end
  always @(negedge tx) begin
    #4 repeat (8) #8 got = {tx, got[7:1]};
    $write("%h", got);
  end
  task send(input [7:0] data);
    for (k = 0; k < 10; k = k + 1) begin rx = (10'h200 | data << 1) >> k; #8; end
  endtask
  initial begin
    #2 rst = 0;
    #20 STEPS
    $finish;
  end
endmodule
"""


@pytest.mark.slow
@pytest.mark.parametrize("make", [two_code_core, wide_core])
def test_the_board_does_not_depend_on_a_read_during_a_write(make, tmp_path):
    core = make()
    plan, frames = Plan.for_core(core, "auto"), noisy_requests(core, 3)
    table = alias_table(level_weights(core.decoder, 2.0))
    start = struct.pack(f"<{len(table)}Q", *table) + seeds_for(0, 2.0, plan.noise_lanes)
    start += struct.pack("<2Q", 99, 8)
    requests = [bytes([Command.DECODE, 0, f.tdest, f.tuser]) + f.tdata for f in frames]
    requests += [bytes([Command.START, 1, 0, 3]) + start, bytes([Command.READ, 2, 0, 0])]
    sends = ("".join(f"send({byte}); " for byte in protocol.wrap(r)) for r in requests)
    steps = "".join(f"{line}wait (quiet > 400); @(negedge clk);\n" for line in sends)
    (tmp_path / "bench.v").write_text(BOARD_BENCH.replace("STEPS", steps))

    def replies(pessimistic):
        board = BoardDesign(core, plan, verilog=b"", clock_hz=1, divisor=4)
        for name, part in {"board": board, core.name: DecoderCore(core)}.items():
            text = write_verilog(part, name, pessimistic=pessimistic).text
            (tmp_path / f"{name}.v").write_text(text)
        done = icarus(tmp_path, "bench.v", "board.v", f"{core.name}.v")
        assert done.returncode == 0, done.stdout
        bodies = filter(None, bytes.fromhex(done.stdout).split(bytes([protocol.FLAG])))
        return [protocol.unwrap(body)[2:] for body in bodies]

    *decoded, _, counts = replies(True)
    wanted = expected_replies(core, frames, ReferenceDecoder)
    assert decoded == [reply.tdata + reply.tuser.to_bytes(2, "little") for reply in wanted]
    assert protocol.COUNTS.unpack(counts)[0] == 8 and counts == replies(False)[-1]
