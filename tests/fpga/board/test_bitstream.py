import re
import shutil
import subprocess
from pathlib import Path

import pytest
from apycula import gowin_pll
from board_samples import two_code_core

from nbldpc.fpga.board.boards import BOARDS
from nbldpc.hw import generate
from nbldpc.toolchain.process import yowasp


@pytest.fixture(scope="module")
def directory(tmp_path_factory):
    path = tmp_path_factory.mktemp("bitstream") / "my côre"
    generate(two_code_core(), path)
    return path


@pytest.mark.parametrize("name", BOARDS)
def test_each_board_has_the_chip_that_amaranth_boards_gives_it(name):
    chip, platform = BOARDS[name].chip, BOARDS[name].platform()
    assert chip.part == (getattr(platform, "part", None) or platform.device)
    if chip.pin_file == "lpf":
        assert chip.part.lower().endswith(name.partition("-")[2] or "85f")
        assert (chip.package[-3:], str(chip.speed_grade)) == (platform.package[-3:], platform.speed)
    assert platform.lookup("uart") and BOARDS[name].pll_for(BOARDS[name].clock_mhz)


@pytest.mark.parametrize(
    ("name", "mhz", "pins"),
    [("icebreaker", 12, ["35", "6", "9"]), ("tang-primer-20k", 27, ["H11", "T13", "M11"])],
)
def test_clock_and_uart_are_where_the_makers_put_them(name, mhz, pins):
    """From icebreaker.pcf of icebreaker-verilog-examples, and Sipeed's TangPrimer-20K-example."""
    platform = BOARDS[name].platform()
    uart, clock = platform.request("uart", dir="-"), platform.request(platform.default_clk, dir="-")
    assert [port.io.metadata[0].name for port in (clock, uart.rx, uart.tx)] == pins
    assert platform.default_clk_frequency == mhz * 1e6


@pytest.mark.parametrize("mhz", [16.875, 24, 39.75, 50.25])
def test_pll_is_set_as_icepll_sets_it(tmp_path, mhz):
    command = [*yowasp("icepll"), "-i", "12", "-o", str(mhz)]
    text = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    pll = BOARDS["icebreaker"].pll_for(mhz)
    dividers = re.findall(r"DIV[RFQ]: +(\d+)", text)
    assert [pll.reference - 1, pll.feedback - 1, pll.output] == list(map(int, dividers))


@pytest.mark.parametrize("mhz", [27, 54, 67.5, 99])
def test_pll_is_set_as_gowin_pll_sets_it(monkeypatch, capsys, mhz):
    board = BOARDS["tang-primer-20k"]
    monkeypatch.setattr("sys.argv", ["gowin_pll", "-d", board.chip.part, "-o", str(mhz)])
    gowin_pll.main()
    pll, dividers = board.pll_for(mhz), re.findall(r"DIV_SEL\((\d+)", capsys.readouterr().out)
    assert [pll.reference - 1, pll.feedback - 1, pll.output] == list(map(int, dividers))


@pytest.mark.parametrize(("source", "mhz"), [(25, 50), (25, 62.5), (25, 75), (100, 50), (100, 80)])
def test_pll_is_set_as_ecppll_sets_it(tmp_path, source, mhz):
    command = [*yowasp("ecppll"), "-i", str(source), "-o", str(mhz), "-f", "pll.v"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    dividers = dict(re.findall(r"\.(\w+)_DIV\((\d+)\)", (tmp_path / "pll.v").read_text()))
    pll = BOARDS["ulx3s" if source == 25 else "ecpix5"].pll_for(mhz)
    assert (pll.reference, pll.feedback) == (int(dividers["CLKI"]), int(dividers["CLKFB"]))
    # Two dividers may put the oscillator equally far from the middle of its range.
    assert abs(pll.output * mhz - 600) == abs(int(dividers["CLKOP"]) * mhz - 600)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--board", "arty"], "choose from ulx3s"),
        (["--clock", 60], "the nearest are 62.5 and 50"),
        (["--clock", "nan"], "give 10 to 200 MHz"),
        (["--baud", 0], "cannot make --baud 0"),
        (["--baud", 4_000_000], "cannot make --baud 4000000"),
        (["--baud", 2_500_000], "FT231X cannot make --baud 2500000; the nearest"),
        (["--codewords", "zero"], "auto, encoder, stored"),
        (["--no-tester", "--codewords", "stored"], "--codewords is for the tester"),
        (["--board", "icebreaker", "--clock", 50], "the nearest are 50.25 and 49.5"),
        (["--seed", -1], "--seed"),
    ],
)
def test_bad_options_leave_nothing_behind(cli, directory, options, message):
    outcome = cli("bitstream", directory, "--board", "ulx3s", *options)
    assert (outcome.status, message in outcome.stderr) == (2, True), outcome.stderr
    assert not (directory / "build").exists()


@pytest.mark.slow
def test_builds_for_the_chosen_device(cli, directory, tmp_path, monkeypatch):
    monkeypatch.setenv("AMARANTH_nextpnr_opts", "--detailed-timing-report")
    copy = shutil.copytree(directory, tmp_path / "a b")
    result = cli("bitstream", copy, "--board", "ulx3s-12f", "--json").json
    assert result["fmax_mhz"] >= result["clock_mhz"] == 50
    assert Path(result["bitstream"]).is_relative_to(copy)
    assert b"LFE5U-12F" in Path(result["bitstream"]).read_bytes()[:100]
    log = Path(result["bitstream"]).with_name("nextpnr.log").read_text()
    pinned = int(re.findall(r"Placed (\d+) cells based on constraints", log)[0])
    assert pinned > result["luts"]
    settings = Path(result["bitstream"]).with_suffix(".config").read_text()
    assert set(re.findall(r"WRITEMODE_[AB] (\w+)", settings)) == {"NORMAL"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "mhz", "tester", "mark"),
    [
        # The iCE40's synchronisation word, and the GW2A-18's device code.
        ("icebreaker", 24, False, bytes.fromhex("7eaa997e")),
        ("tang-primer-20k", 54, True, f"{0x0000081B:032b}".encode()),
    ],
)
def test_the_small_boards(cli, directory, tmp_path, board, mhz, tester, mark):
    copy = shutil.copytree(directory, tmp_path / "a b")
    outcome = cli("bitstream", copy, "--board", board, "--json")
    assert outcome.json["fmax_mhz"] >= outcome.json["clock_mhz"] == mhz
    assert outcome.json["tester"] == tester == ("no error-rate tester" not in outcome.stderr)
    assert mark in Path(outcome.json["bitstream"]).read_bytes()[:1000]


@pytest.mark.slow
def test_missed_timing_gives_no_bitstream(cli, directory, tmp_path):
    copy = shutil.copytree(directory, tmp_path / "copy")
    outcome = cli("bitstream", copy, "--board", "ulx3s-25f", "--clock", 200)
    assert (outcome.status, "timing is not met" in outcome.stderr) == (1, True)
    assert not list(copy.rglob("*.bit"))


@pytest.mark.slow
def test_the_verilog_file_is_what_is_built_and_must_fit(cli, directory, tmp_path):
    """The file gets a RAM that no ULX3S-25F can hold."""
    copy = shutil.copytree(directory, tmp_path / "copy")
    (copy / "two_codes.v").write_text(
        """module two_codes(input clk, rst, s_axis_tvalid, s_axis_tlast, s_axis_tdest,
            m_axis_tready, input [15:0] s_axis_tdata, input [7:0] s_axis_tuser, s_axis_tid,
            output s_axis_tready, m_axis_tvalid, m_axis_tlast, m_axis_tdest,
            output [7:0] m_axis_tid, output [9:0] m_axis_tuser, output reg [7:0] m_axis_tdata);
          reg [7:0] ram [0:131071];
          reg [16:0] address;
          assign {s_axis_tready, m_axis_tvalid, m_axis_tlast, m_axis_tuser} = address;
          always @(posedge clk) begin
            address <= address + 1;
            ram[address] <= s_axis_tdata;
            m_axis_tdata <= ram[~address];
          end
        endmodule"""
    )
    outcome = cli("bitstream", copy, "--board", "ulx3s-25f")
    assert (outcome.status, "of 56 block RAMs" in outcome.stderr) == (1, True), outcome.stderr
