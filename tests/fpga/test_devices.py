"""Each family on one small design: a pipelined product, and a large memory with one port."""

import re

import pytest
from core_samples import tiny_core

from nbldpc.fpga import synthesise
from nbldpc.fpga.devices import capacity_of
from nbldpc.fpga.netlist import Netlist
from nbldpc.hw import generate
from nbldpc.model import InputError

DESIGN = """
module NAME(input clk, w, input [12:0] a, input [15:0] x, output reg [15:0] y);
  (* ram_style = "block" *) reg [15:0] large_one [0:6999];
  (* rom_style = "block" *) reg [3:0] table_one [0:4095];
  integer k;
  initial for (k = 0; k < 16; k = k + 1) table_one[k * 255] = k;
  reg [15:0] read, held, entry;
  reg signed [15:0] u, v;
  reg signed [31:0] product;
  always @(posedge clk) begin
    if (w) large_one[a] <= y; else read <= large_one[a];
    entry <= table_one[a[11:0]];
    held <= read;
    u <= held + y;
    v <= x - entry;
    product <= u * v;
    y <= product[29:14] + product[15:0];
  end
endmodule
"""


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    verilog = generate(tiny_core(), tmp_path_factory.mktemp("devices")).verilog
    verilog.write_text(DESIGN.replace("NAME", verilog.stem))
    return verilog.parent


def available(log):
    return {cell: int(n) for cell, n in re.findall(r"(\w+): +\d+/ *(\d+)", log.read_text())}


def test_the_up5k_uses_its_multipliers_and_its_large_rams(directory):
    """Yosys alone would give the large memory 28 block RAMs. The ROM must keep its 4."""
    result, has = synthesise(directory, device="ice40-up5k"), capacity_of("ice40-up5k")
    assert (result.dsps, result.single_port_rams, result.block_rams) == (1, 1, 4)
    assert 30 < result.fmax_mhz <= 50
    counts = available(directory / "build/ice40-up5k/nextpnr.log")
    reported = [counts[f"ICESTORM_{cell}"] for cell in ("LC", "RAM", "SPRAM", "DSP")]
    assert [has.luts, has.block_rams.blocks, has.single_port_rams.blocks, has.dsps] == reported


def test_the_gowin_is_timed_through_its_multipliers(directory):
    result, has = synthesise(directory, device="gw2a-18"), capacity_of("gw2a-18")
    assert result.dsps == 1 and 0 < result.block_rams <= has.block_rams.needed(8192, 16) + 1
    assert 50 < result.fmax_mhz < 1000 / 4.8
    assert not re.search(
        r'"type": "LUT[123]"', (directory / "build/gw2a-18/netlist.json").read_text()
    )
    counts = available(directory / "build/gw2a-18/nextpnr.log")
    reported = [counts[cell] for cell in ("LUT4", "DFF", "BSRAM", "MULT18X18")]
    assert [has.luts, has.flip_flops, has.block_rams.blocks, has.dsps] == reported


def test_the_ecp5_places_its_blocks_and_gains_from_a_faster_grade(directory):
    slow, fast = (synthesise(directory, device="ecp5-25k", speed_grade=g) for g in (None, 8))
    assert (slow.dsps, slow.left_to_nextpnr) == (1, None)
    assert 1.1 * slow.fmax_mhz < fast.fmax_mhz
    cells = Netlist(directory / "build/ecp5-25k-8/netlist.json").of_type(
        "MULT18X18D", "DP16KD", "LUT4"
    )
    assert all("BEL" in cell["attributes"] for cell in cells)


@pytest.mark.slow
def test_xc7_counts_its_multipliers(directory):
    assert synthesise(directory, device="xc7").dsps == 1


@pytest.mark.parametrize(
    ("device", "grade", "message"),
    [("ecp5-25k", 9, "6 .the slowest., 7 and 8"), ("ice40-up5k", 6, "no choice of speed grade")],
)
def test_a_grade_that_does_not_exist_is_refused(directory, device, grade, message):
    with pytest.raises(InputError, match=message):
        synthesise(directory, device=device, speed_grade=grade)


def test_a_family_has_no_capacity():
    with pytest.raises(InputError, match="no size; choose from ecp5-25k"):
        capacity_of("xc7")
