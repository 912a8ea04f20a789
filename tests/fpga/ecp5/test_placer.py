"""The placer on made-up circuits. `synth`'s own test has nextpnr check and route its work."""

import json
import re
from collections import defaultdict

import numpy as np
import pytest

from nbldpc.fpga.ecp5.placer import UnplaceableError, place
from nbldpc.fpga.ecp5.placer.circuit import Circuit
from nbldpc.fpga.ecp5.placer.fabric import read_fabric
from nbldpc.fpga.ecp5.placer.tiles import fill_tiles
from nbldpc.fpga.ecp5.placer.wiring import Wiring
from nbldpc.fpga.netlist import Netlist

PART = "LFE5U-25F"
LUT, FF, RAM = "TRELLIS_COMB", "TRELLIS_FF", "DP16KD"


@pytest.fixture
def packed(tmp_path):
    """A netlist from each cell's type and pins."""

    def build(cells):
        made = {
            name: {
                "type": kind,
                "parameters": {"REGMODE_B": "OUTREG"},
                "connections": {port: [int(wire) % 10_000] for port, wire in pins.items()},
                "port_directions": {
                    port: "output" if port in ("F", "FCO", "Q", "DOB0") else "input"
                    for port in pins
                },
            }
            for name, (kind, pins) in cells.items()
        }
        top = {"attributes": {"top": 1}, "cells": made}
        (tmp_path / "packed.json").write_text(json.dumps({"modules": {"top": top}}))
        return Netlist(tmp_path / "packed.json")

    return build


def tile(site):
    return np.array(re.match(r"X(\d+)/Y(\d+)", site).groups(), dtype=int)


@pytest.mark.parametrize(
    ("part", "luts", "rams"), [("25F", 24288, 56), ("45F", 43848, 108), ("85F", 83640, 208)]
)
def test_the_fabric_has_what_nextpnr_reports(part, luts, rams):
    fabric = read_fabric(f"LFE5U-{part}")
    assert (8 * fabric.logic.sum(), len(np.unique(fabric.rams, axis=0))) == (luts, rams)


def test_a_mesh_is_unfolded(packed):
    """Neighbours would be 0.4 tiles apart in a perfect grid, and 10 if shuffled within it."""
    side, cells = 40, {}
    for k in np.random.default_rng(0).permutation(side * side):
        inputs = {"A": k - 1} if k % side else {}
        cells[f"gate{k}"] = LUT, inputs | ({"B": k - side} if k >= side else {}) | {"F": 9000 + k}
        cells[f"flop{k}"] = FF, {"DI": 9000 + k, "Q": k}
    sites = place(packed(cells), PART, seed=1)
    grid = np.array([tile(sites[f"gate{k}"]) for k in range(side * side)]).reshape(side, side, 2)
    assert np.mean([np.abs(np.diff(grid, axis=axis)).sum(-1).mean() for axis in (0, 1)]) < 1.5
    assert sites == place(packed(cells), PART, seed=1) != place(packed(cells), PART, seed=2)


@pytest.mark.parametrize("seed", range(3))
def test_random_circuits_obey_the_rules_of_a_tile(packed, seed):
    rng, size, cells = np.random.default_rng(seed), 900, {}
    for k, kind in enumerate(rng.choice(["gate", "pair", "flop"], size)):
        controls = {"LSR": 5000 + rng.geometric(0.6), "CE": 6000 + rng.geometric(0.3)}
        inputs = dict(zip("ABCD", rng.integers(-12, k, 4), strict=True))
        if kind != "flop":
            cells[f"gate{k}"] = LUT, inputs | {"F": k if kind == "gate" else 2000 + k}
        if kind != "gate":
            source = {"DI": 2000 + k} if kind == "pair" else {"M": rng.integers(size)}
            cells[f"flop{k}"] = FF, source | controls | {"Q": k}
    cells |= {f"ram{k}": (RAM, {"DIA0": rng.integers(size), "DOB0": -k}) for k in range(1, 13)}
    sites, fabric = place(packed(cells), PART, seed=seed), read_fabric(PART)
    assert sites.keys() == cells.keys() and len(set(sites.values())) == len(cells)
    shared = defaultdict(set)
    for name, (kind, pins) in cells.items():
        site = sites[name]
        assert site in fabric.ram_names if kind == RAM else fabric.logic[tuple(tile(site))]
        if kind == FF:
            shared[site.rpartition("/")[0]].add(pins["LSR"])
            shared[site.partition(".")[0]].add(pins["CE"])
        if "DI" in pins:
            assert site == sites[name.replace("flop", "gate")].replace(".K", ".FF")
    assert {len(controls) for controls in shared.values()} == {1}


def test_the_slowest_path_gets_the_weight(packed):
    cells = {
        "last": (LUT, {"A": 3, "B": 1, "F": 4}),
        "start": (FF, {"M": 4, "Q": 1}),
        "first": (LUT, {"A": 1, "F": 2}),
        "middle": (LUT, {"A": 2, "F": 3}),
    }
    circuit = Circuit(packed(cells))
    wiring = Wiring(circuit)
    # A register, three gates and four arcs within a tile.
    assert wiring.update(np.zeros((4, 2))) == pytest.approx(0.52 + 3 * 0.24 + 4 * 0.58)
    shortcut = (circuit.arcs.source == 1) & (circuit.arcs.target == 0)
    assert 10 * wiring.urgency[shortcut] < wiring.urgency[~shortcut].min()


def test_more_resets_than_tiles_are_refused(packed):
    cells = {f"flop{k}": (FF, {"M": k, "LSR": -1 - k, "Q": k + 1}) for k in range(3100)}
    with pytest.raises(UnplaceableError, match="crowded"):
        place(packed(cells), PART, seed=1)


def test_a_combinational_loop_is_refused(packed):
    with pytest.raises(UnplaceableError, match="loop"):
        place(packed({"a": (LUT, {"A": 1, "F": 2}), "b": (LUT, {"A": 2, "F": 1})}), PART, seed=1)


@pytest.mark.parametrize("special", [(LUT, {"OFX": 1}), ("ALU54B", {})])
def test_special_cells_are_refused(packed, special):
    with pytest.raises(UnplaceableError, match="special cells"):
        place(packed({"cell": special}), PART, seed=1)


def test_a_distributed_ram_gets_a_tile_and_pins_are_left_to_nextpnr(packed):
    cells = {f"flop{k}": (FF, {"M": k, "Q": k + 1}) for k in range(1, 50)}
    others = {
        "pad": ("TRELLIS_IO", {"I": 50, "Q": 1}),
        "ram$RAMW_SLICE": ("TRELLIS_RAMW", {"A0": 7, "F": 60}),
        "ram$DPRAM_COMB0": (LUT, {"WD": 60, "A": 9, "F": 61}),
        "reader": (FF, {"DI": 61, "Q": 62}),
    }
    sites = place(packed(cells | others), PART, seed=1)
    assert sites.keys() == (cells | others).keys() - {"pad"}
    tile = sites["reader"].removesuffix("SLICEA.FF0")
    neighbours = {site.removeprefix(tile) for site in sites.values() if site.startswith(tile)}
    assert neighbours == {"SLICEA.FF0", "SLICEA.K0", "SLICEC.RAMW"}


def test_a_carry_chain_gets_a_row_of_tiles_to_itself(packed):
    """A counter of 20 bits, each of which a gate reads."""
    cells = {}
    for k in range(20):
        carries = {"FCO": 101 + k} | ({"FCI": 100 + k} if k else {})
        cells[f"sum{k}"] = LUT, {"A": k, "F": 200 + k} | carries
        cells[f"bit{k}"] = FF, {"DI": 200 + k, "Q": k}
        cells[f"reader{k}"] = LUT, {"A": k, "F": 300 + k}
    circuit = Circuit(packed(cells))
    (chain,) = circuit.chains
    # From the lowest bit's register through the whole chain, all within tiles.
    period = Wiring(circuit).update(np.zeros((circuit.size, 2)))
    assert period == pytest.approx(0.52 + 0.14 + 0.24 + 19 * 0.035 + 0.14)
    limits = 8 * read_fabric(PART).logic
    _, positions = fill_tiles(circuit, np.full((circuit.size, 2), 20.0), limits)
    assert positions[chain].tolist() == [[19, 20], [20, 20], [21, 20]]
    assert (positions[:, None] == positions[chain]).all(axis=2).sum() == 3
    assert place(packed(cells), PART, seed=1).keys() == {f"reader{k}" for k in range(20)}
