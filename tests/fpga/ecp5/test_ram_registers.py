"""The netlist that goes to placement, with registers moved into its block RAMs."""

import json

import pytest
from core_samples import four_edge_code, icarus, make_core, random_code, tiny_core
from ecp5_models import write_models, write_verilog

from nbldpc.fpga.devices import DEVICES
from nbldpc.fpga.ecp5.passes import speed_up_blocks
from nbldpc.fpga.ecp5.ram_registers import absorb_ram_registers
from nbldpc.fpga.ecp5.write_modes import relax_write_modes
from nbldpc.fpga.netlist import FLATTEN, Netlist
from nbldpc.hw import generate
from nbldpc.toolchain.process import run, yowasp


def banked_core():
    code = four_edge_code(2, 530, 600)
    return make_core(code, message_bits=4, core={"name": "tiny"})


def laned_core():
    code = random_code(4, 2, 4, size=2, density=1, one_label=True)
    return make_core(code, message_bits=3, core={"name": "tiny", "lanes": 2})


@pytest.mark.parametrize(
    "make",
    [
        tiny_core,
        *(pytest.param(make, marks=pytest.mark.slow) for make in (banked_core, laned_core)),
    ],
)
def test_the_netlist_matches_the_model(make, tmp_path):
    """The tiny core's memories are forced into block RAM; the others also use distributed RAM."""
    (tmp_path / "core.v").write_bytes(generate(make(), tmp_path).verilog.read_bytes())
    synthesis = DEVICES["ecp5-25k"].synthesis("tiny")
    synthesis = synthesis.replace("-top", "-nolutram " * (make is tiny_core) + "-top")
    script = f"read_verilog core.v; {synthesis}; {FLATTEN}; write_json netlist.json"
    run([*yowasp("yosys"), "-p", script], log=tmp_path / "yosys.log")
    netlist = Netlist(tmp_path / "netlist.json")
    assert speed_up_blocks(netlist) or make is laned_core
    netlist.save()
    cells = netlist.cells
    assert "READBEFOREWRITE" not in str([cell["parameters"] for cell in cells.values()])
    modes = [c["parameters"]["REGMODE_B"] for c in cells.values() if c["type"] == "DP16KD"]
    assert modes.count("OUTREG") == len(modes) >= (0 if make is laned_core else 3)
    assert any(name.startswith("$bank") for name in cells) == (make is banked_core)

    write_verilog(netlist.path, "tiny")
    write_models(tmp_path)
    done = icarus(tmp_path / "testbench", "tiny_tb.v", "../netlist.v", "../cells.v")
    assert done.returncode == 0 and "PASS" in done.stdout


def cell(kind, **pins):
    return {
        "type": kind,
        "parameters": {"CEMUX": "CE" if "CE" in pins else "1 ", "INIT": "1000"},
        "attributes": {},
        "connections": {port: [wire] for port, wire in pins.items()},
        "port_directions": {p: "output" if p[:2] in ("DO", "Q", "Z") else "input" for p in pins},
    }


def design(folder, cells, outputs):
    ports = {"o": {"bits": outputs}}
    top = {"attributes": {"top": 1}, "cells": cells, "ports": ports, "netnames": {}}
    (folder / "design.json").write_text(json.dumps({"modules": {"top": top}}))
    return top, Netlist(folder / "design.json")


def register(**pins):
    return cell("TRELLIS_FF", **{"CLK": 1, "LSR": "0", "DI": 11, "Q": 21} | pins)


@pytest.mark.parametrize(
    ("readers", "outputs", "absorbed"),
    [
        ([register()], [], True),
        ([register(LSR=2)], [], False),
        ([register(CE=2)], [], False),
        ([register(CLK=2)], [], False),
        ([register(), register(DI=2, CE=11, Q=22)], [], False),
        ([register()], [11], False),
        ([cell("LUT4", A=11, B=2, C="0", D="0", Z=12), register(DI=12)], [], True),
        ([cell("LUT4", A=11, B=2, C="0", D="0", Z=12), register(DI=12)], [12], False),
    ],
)
def test_only_plain_registers_move(readers, outputs, absorbed, tmp_path):
    """One of the RAM's two outputs feeds a plain register, and the other feeds `readers`."""
    ram = cell("DP16KD", CLKA=1, CLKB=1, RSTA="0", RSTB="0", DOB0=10, DOB1=11)
    cells = {f"c{k}": c for k, c in enumerate([ram, register(DI=10, Q=20), *readers])}
    top, netlist = design(tmp_path, cells, [20, 21, *outputs])
    assert absorb_ram_registers(netlist) == absorbed
    if not absorbed:
        assert netlist.top == top
        return
    assert netlist.top["ports"]["o"]["bits"] == [10, readers[-1]["connections"]["DI"][0]]
    left = [c["connections"] for c in netlist.cells.values() if c["type"] == "TRELLIS_FF"]
    gates = [c["connections"] for c in netlist.cells.values() if c["type"] == "LUT4"]
    assert [(pins["DI"], pins["Q"]) for pins in left] == [([2], pins["B"]) for pins in gates]


@pytest.mark.parametrize(
    ("enable", "outputs", "mode"),
    [(2, [], "NORMAL"), ("0", [10], "NORMAL"), (2, [10], "READBEFOREWRITE")],
)
def test_a_port_that_reads_and_writes_keeps_its_write_mode(enable, outputs, mode, tmp_path):
    ram = cell("DP16KD", WEA=enable, WEB="0", DOA3=10, DOB0=11)
    ram["parameters"] = {"WRITEMODE_A": "READBEFOREWRITE", "WRITEMODE_B": "READBEFOREWRITE"}
    _, netlist = design(tmp_path, {"ram": ram}, [11, *outputs])
    relax_write_modes(netlist)
    assert netlist.cells["ram"]["parameters"] == {"WRITEMODE_A": mode, "WRITEMODE_B": "NORMAL"}
