"""`nbldpc-nextpnr-ecp5`, called as build scripts call nextpnr, on a plain synthesis."""

import json
import re

import pytest
from system_sample import LPF, VERILOG

from nbldpc.cli.nextpnr_command import main
from nbldpc.fpga.netlist import Netlist
from nbldpc.fpga.timing import read_timing
from nbldpc.toolchain.process import run, yowasp


@pytest.fixture(scope="module")
def netlist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stand-in")
    (folder / "top.v").write_text(VERILOG)
    script = "synth_ecp5 -top system -json top.json"
    run([*yowasp("yosys"), "-p", script, "top.v"], log=folder / "yosys.log")
    return folder / "top.json"


@pytest.fixture
def nextpnr(netlist, tmp_path, monkeypatch, capsys):
    """Run with absolute paths, and return the exit status and all that was said."""
    (tmp_path / "top.lpf").write_text(LPF)

    def call(*more, source=netlist):
        files = [
            "--json",
            source,
            f"--lpf={tmp_path}/top.lpf",
            "--textcfg",
            tmp_path / "top.config",
        ]
        words = ["--quiet", "-l", tmp_path / "top.tim", "--25k", "--package", "CABGA381", *files]
        monkeypatch.setattr("sys.argv", ["nbldpc-nextpnr-ecp5", *map(str, [*words, *more])])
        try:
            main()
        except SystemExit as stop:
            return stop.code, capsys.readouterr().err
        return 0, capsys.readouterr().err

    return call


@pytest.mark.parametrize("few_chains", [0, pytest.param(200, marks=pytest.mark.slow)])
def test_it_places_wide_luts_and_leaves_its_input_alone(
    nextpnr, netlist, tmp_path, monkeypatch, few_chains
):
    """Carry chains are pinned too, where they are many."""
    monkeypatch.setattr("nbldpc.fpga.ecp5.pinning._FEW_CHAINS", few_chains)
    before = netlist.read_bytes()
    assert Netlist(netlist).of_type("L6MUX21") and not Netlist(netlist).is_flat()
    status, said = nextpnr("--report", tmp_path / "report.json")
    assert (status, "leaving" in said, netlist.read_bytes() == before) == (0, False, True), said
    assert read_timing(tmp_path / "report.json")["fast"].mhz > 140
    used = json.loads((tmp_path / "report.json").read_text())["utilization"]
    pinned = re.findall(r"Placed (\d+) cells", (tmp_path / "top.tim").read_text())
    share = int(pinned[0]) / (used["TRELLIS_COMB"]["used"] + used["TRELLIS_FF"]["used"])
    assert share > (0.4 if few_chains else 1)
    assert "REGMODE_B OUTREG" in (tmp_path / "top.config").read_text()


@pytest.mark.slow
def test_a_placement_of_the_designer_is_left_to_nextpnr(nextpnr, netlist, tmp_path):
    design = Netlist(netlist)
    design.path = tmp_path / "fixed.json"
    design.of_type("TRELLIS_FF")[0]["attributes"]["BEL"] = "X10/Y10/SLICEA.FF0"
    design.save()
    status, said = nextpnr(source=design.path)
    assert status == 0 and "leaving to nextpnr the placement, since it fixes the sites" in said


@pytest.mark.slow
def test_after_a_failed_attempt_nextpnr_gets_the_design_as_it_came(nextpnr, tmp_path, monkeypatch):
    """The attempt puts every cell on one site."""

    def heap(packed, *_, **__):
        return dict.fromkeys(packed.cells, "X10/Y10/SLICEA.K0")

    monkeypatch.setattr("nbldpc.fpga.ecp5.placer.place", heap)
    status, said = nextpnr("--timing-allow-fail")
    assert status == 0 and "leaving the whole design to nextpnr" in said
    assert "OUTREG" not in (tmp_path / "top.config").read_text()


def test_what_nextpnr_refuses_fails_here_too(nextpnr, tmp_path):
    (tmp_path / "top.lpf").write_text("")
    status, said = nextpnr()
    assert status == 1 and "unconstrained in LPF" in said
    assert not (tmp_path / "top.config").exists() and (tmp_path / "top.tim").exists()
    status, said = nextpnr(source=tmp_path / "lost.json")
    assert status == 2 and "lost.json" in said
