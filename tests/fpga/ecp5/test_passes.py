"""The passes on what our own cores never use: the netlist after them against the one before.

Both run side by side from the first instant, under Icarus, on two unrelated clocks.
"""

import shutil

import pytest
from core_samples import icarus
from ecp5_models import write_models, write_verilog

from nbldpc.fpga.devices import DEVICES
from nbldpc.fpga.ecp5.passes import speed_up_blocks
from nbldpc.fpga.netlist import FLATTEN, Netlist, setting
from nbldpc.toolchain.process import run, yowasp

PORTS = "input c, k, we, en, rst, input [14:0] wa, ra, input [7:0] d, e, output reg [7:0] y"


def memory(after, *, clock="posedge c", bits=8, words=256, start=0):
    """A block RAM that is read into `r`, and what comes `after` it."""
    return f"""
      (* no_rw_check, ram_style = "block" *) reg [{bits - 1}:0] m [0:{words - 1}];
      reg [{bits - 1}:0] r;
      initial y = {start};
      always @({clock}) begin if (we) m[wa % {words}] <= d; r <= m[ra % {words}]; end
      always {after}"""


def by_hand(options, controls):
    """A RAM of four bytes as a designer would write the cell, and a register after it."""
    addresses = (
        f".AD{side}{k}({f'{name}[{k - 3}]' if k in (3, 4) else 0})"
        for side, name in (("A", "wa"), ("B", "ra"))
        for k in range(14)
    )
    return f"""
      wire [7:0] r;
      initial y = 0;
      DP16KD #(.DATA_WIDTH_A(9), .DATA_WIDTH_B(9){options}) m(.CLKA(c), .CLKB(c), .CEA(1'b1),
        .CEB(1'b1), .WEA(we), .WEB(1'b0), {controls}
        {", ".join(addresses)},
        {", ".join(f".DIA{k}(d[{k}]), .DOB{k}(r[{k}])" for k in range(8))});
      always @(posedge c) y <= r;"""


def product(body, kind="signed"):
    return f"reg {kind} [7:0] a = 0, b = 0; reg {kind} [15:0] p = 0; always @* y = p[11:4]; {body}"


LOAD = "always @(posedge c) {a, b} <= {d ^ e, e + 8'd3};"
MULTIPLY = "always @(posedge c) p <= a * b;"
QUIET = ".RSTA(1'b0), .RSTB(1'b0),"
#: Each case's body, and the registers that each of its blocks should end up with.
CASES = {
    "plain": (memory("@(posedge c) y <= r;"), "out"),
    "enabled": (memory("@(posedge c) if (en) y <= r;"), "out"),
    "banks": (memory("@(posedge c) y[0] <= r;", bits=1, words=32768), "out"),
    "other_banks": (
        memory("@(posedge k) y[0] <= r;", clock="posedge k", bits=1, words=32768),
        "out",
    ),
    "gated": (memory("@(posedge c) y <= r & e;"), "out"),
    "inverted": (memory("@(posedge c) y <= ~r;"), ""),
    "starts_at_one": (memory("@(posedge c) y <= r;", start=4), ""),
    "falling_ram": (memory("@(posedge c) y <= r;", clock="negedge c"), ""),
    "falling_register": (memory("@(negedge c) y <= r;"), ""),
    "crossing": (memory("@(posedge k) y <= r;"), ""),
    "cleared": (memory("@(posedge c or posedge rst) if (rst) y <= 0; else y <= r;"), ""),
    "no_enable_pin": (by_hand("", QUIET), "out"),
    "registered": (by_hand(', .REGMODE_B("OUTREG")', f"{QUIET} .OCEB(1'b1),"), "out"),
    "reset_ram": (by_hand("", ".RSTA(1'b0), .RSTB(rst),"), ""),
    "signed_product": (product(LOAD + MULTIPLY), "in out"),
    "unsigned_product": (product(LOAD + MULTIPLY, kind=""), "in out"),
    "shared_operand": (product(LOAD + MULTIPLY).replace("p[11:4]", "p[11:4] ^ a"), "in out"),
    "used_early": (product(LOAD + "always @* p = a * b;"), "in"),
    "one_operand": (product(LOAD + "always @(posedge c) p <= a * $signed(d);"), "out"),
    "held_product": (product(LOAD + "always @(posedge c) if (en) p <= a * b;"), "in"),
    "other_clock": (product(LOAD + "always @(posedge k) p <= a * b;"), "in"),
    "odd_operands": (product(LOAD + "always @(posedge c) p <= {a, 1'b1} * {b, 1'b1};"), "out"),
    "operand_at_one": (product(LOAD + MULTIPLY).replace("a = 0, b = 0", "a = 5, b = 7"), "out"),
}
BENCH = """
module bench;
  reg c = 0, k = 0, we = 0, en = 0, rst = 0;
  reg [14:0] wa = 0, ra = 0;
  reg [7:0] d = 0, e = 0;
  wire [8 * COUNT - 1:0] old, young;
  reg [8 * COUNT - 1:0] differ = 0, high = 0, low = 0;
  original x(c, k, we, en, rst, wa, ra, d, e, old);
  improved y(c, k, we, en, rst, wa, ra, d, e, young);
  // Clocks change at multiples of 4, inputs 2 later, and the outputs are compared in between.
  initial begin #8 forever #20 c = ~c; end
  initial begin #16 forever #32 k = ~k; end
  integer step, bit_;
  initial begin
    for (step = 0; step < 1500; step = step + 1) begin
      #1 for (bit_ = 0; bit_ < 8 * COUNT; bit_ = bit_ + 1) begin
        if (old[bit_] !== young[bit_]) differ[bit_] = 1;
        if (old[bit_] === 1) high[bit_] = 1;
        if (old[bit_] === 0) low[bit_] = 1;
      end
      #1 if (step % 3 == 0) begin
        {we, en, d, e} = $random;
        rst = ($random & 15) == 0;
        {wa, ra} = $random & {2{15'h4003}};
      end
      #2;
    end
    $display("%h %h", differ, high & low);
    $finish;
  end
endmodule
"""


@pytest.fixture(scope="module")
def outcome(tmp_path_factory):
    """The improved netlist, and for each case the outputs that ever differed and that moved."""
    folder, inputs = tmp_path_factory.mktemp("passes"), "c, k, we, en, rst, wa, ra, d, e"
    # Kept apart, the cases cannot share registers.
    text = "".join(
        f"(* keep_hierarchy *) module {name}({PORTS}); {body} endmodule\n"
        for name, (body, _) in CASES.items()
    )
    text += f"module top({PORTS.replace('reg [7:0] y', f'[{8 * len(CASES) - 1}:0] y')});"
    text += "".join(f"{name} {name}({inputs}, y[{8 * k} +: 8]);" for k, name in enumerate(CASES))
    (folder / "top.v").write_text(text + "endmodule\n")
    script = f"{DEVICES['ecp5-25k'].synthesis('top')}; {FLATTEN}; write_json original.json"
    run([*yowasp("yosys"), "-p", script, "top.v"], log=folder / "yosys.log")
    netlist = Netlist(shutil.copyfile(folder / "original.json", folder / "improved.json"))
    speed_up_blocks(netlist)
    netlist.save()
    for name in ("original", "improved"):
        write_verilog(folder / f"{name}.json", name)
    write_models(folder)
    (folder / "bench.v").write_text(BENCH.replace("COUNT", str(len(CASES))))
    done = icarus(folder, "bench.v", "original.v", "improved.v", "cells.v")
    differ, moved = (bytes.fromhex(word)[::-1] for word in done.stdout.split()[:2])
    return netlist, dict(zip(CASES, zip(differ, moved, strict=True), strict=True))


def registers(cell):
    has = {
        "in": setting(cell, "REG_INPUTA_CLK", "NONE") != "NONE",
        "out": setting(cell, "REG_OUTPUT_CLK", "NONE") != "NONE"
        or setting(cell, "REGMODE_B", "NOREG") == "OUTREG",
    }
    return " ".join(stage for stage, is_there in has.items() if is_there)


@pytest.mark.parametrize("case", CASES)
def test_registers_move_only_where_nothing_changes(outcome, case):
    netlist, results = outcome
    differ, moved = results[case]
    assert moved and not differ
    blocks = netlist.of_type("DP16KD", "MULT18X18D")
    own = (cell for name, cell in netlist.cells.items() if name.startswith(f"{case}."))
    assert {registers(cell) for cell in own if cell in blocks} == {CASES[case][1]}


@pytest.mark.parametrize("ignoring", [None, "TRELLIS_FF", "DP16KD"])
def test_under_a_global_reset_only_what_it_clears_may_move(outcome, ignoring):
    netlist = Netlist(outcome[0].path.with_name("original.json"))
    for cell in netlist.of_type("TRELLIS_FF", "DP16KD"):
        cell["parameters"]["GSR"] = "DISABLED" if cell["type"] == ignoring else "ENABLED"
    netlist.cells["reset"] = {"type": "SGSR", "parameters": {}, "connections": {}}
    speed_up_blocks(netlist)
    ram, multiplier = (
        next(c for name, c in netlist.cells.items() if name.startswith(case) and c["type"] == kind)
        for case, kind in (("banks.", "DP16KD"), ("signed_product.", "MULT18X18D"))
    )
    assert bool(registers(ram)) == (ignoring is None)
    assert bool(registers(multiplier)) == (ignoring != "TRELLIS_FF")
    added = [cell for name, cell in netlist.cells.items() if name.startswith("$bank")]
    assert {cell["parameters"]["GSR"] for cell in added} == (set() if ignoring else {"ENABLED"})
