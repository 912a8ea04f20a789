"""`nbldpc build`, on a design that is not ours."""

import re
import runpy
from pathlib import Path

import pytest
from core_samples import tiny_core
from system_sample import LPF, VERILOG

from nbldpc.fpga import synthesise
from nbldpc.fpga.netlist import Netlist


@pytest.fixture
def build(cli, tmp_path, monkeypatch):
    """The source has a name that a script would trip over, and includes a file beside it."""
    monkeypatch.chdir(tmp_path)
    Path("rtl").mkdir()
    Path("rtl/body.vh").write_text(VERILOG)
    Path("rtl/my top; [1].v").write_text('`include "body.vh"\n')
    Path("pins.lpf").write_text(LPF)
    Path("script.ys").write_text("")
    usual = ["--top", "system", "--device", "ecp5-25k", "-o", "out dir", "--json"]
    return lambda *options, file="rtl/my top; [1].v": cli("build", file, *usual, *options)


def test_a_system_with_two_clocks_gets_a_bitstream(build):
    result = build("--lpf", "pins.lpf").json
    assert result["required_mhz"] == {"clk25": 25, "fast": 100}
    assert result["clocks"]["fast"] > 140 and result["fmax_mhz"] == min(result["clocks"].values())
    assert (result["dsps"], result["block_rams"], result["left_to_nextpnr"]) == (1, 1, None)
    assert b"LFE5U-25F" in Path(result["bitstream"]).read_bytes()[:100]
    placed = Netlist(Path(result["bitstream"]).with_name("netlist.json"))
    assert all("BEL" in cell["attributes"] for cell in placed.of_type("LUT4", "MULT18X18D"))


@pytest.mark.slow
def test_without_pins_the_design_is_out_of_context_and_stock_is_slower(build):
    Path("rtl/filter.v").write_text(VERILOG[: VERILOG.index("module system")])
    options = ["--top", "filter"]
    ours, stock = (build(*options, *more, file="rtl/filter.v").json for more in ([], ["--stock"]))
    assert ours["bitstream"] is None and ours["clocks"]["clk"] > 1.2 * stock["clocks"]["clk"]


@pytest.mark.slow
def test_a_clock_that_misses_its_constraint_gives_no_bitstream(build):
    Path("pins.lpf").write_text(LPF + 'FREQUENCY NET "fast" 300 MHZ;\n')
    outcome = build("--lpf", "pins.lpf")
    assert outcome.status == 1 and re.search(r"fast reaches \S+ of 300", outcome.stderr)
    assert not list(Path().rglob("*.bit"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--top", "a; shell"], "give a module's name"),
        (["--device", "ice40-up5k"], "choose an ECP5 from ecp5-12k"),
        (["--package", "DIP8"], "comes in"),
        (["--device", "ecp5-um5g-45k", "--speed-grade", 6], "has only 8"),
        (["--lpf", "lost.lpf"], "lost.lpf is not a file"),
        (["lost.v"], "lost.v is not a file"),
        (["script.ys"], "end in .v or .sv"),
    ],
)
def test_bad_input_leaves_nothing_behind(build, options, message):
    outcome = build(*options)
    assert (outcome.status, message in " ".join(outcome.stderr.split())) == (2, True)
    assert not Path("out dir").exists()


def test_a_top_module_that_is_not_there_is_bad_input(build):
    outcome = build("--top", "other")
    assert outcome.status == 2 and "has a module other" in outcome.stderr


@pytest.mark.slow
def test_the_example_system_keeps_its_core_and_meets_its_clock(tmp_path):
    example = runpy.run_path(str(Path(__file__).parents[2] / "examples/own_system/system.py"))
    built = example["build_system"](tiny_core(), tmp_path, "ecp5-25k")
    assert built.bitstream.exists() and sorted(built.required_mhz.values()) == [25, 143.76]
    assert built.luts > synthesise(tmp_path, device="ecp5-25k", place=False).luts
