"""The placer on made-up circuits. `synth`'s own test has nextpnr check and route its work."""

import json
import re
from collections import defaultdict

import numpy as np
import pytest

from nbldpc.fpga.devices import capacity_of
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

    def build(cells, **sites):
        made = {
            name: {
                "type": kind,
                "parameters": {"REGMODE_B": "OUTREG"},
                "attributes": {"BEL": sites[name]} if name in sites else {},
                "connections": {port: [int(wire) % 10_000] for port, wire in pins.items()},
                "port_directions": {
                    port: "output" if port in ("F", "FCO", "OFX", "Q", "DOB0", "P0") else "input"
                    for port in pins
                },
            }
            for name, (kind, pins) in cells.items()
        }
        top = {"attributes": {"top": 1}, "cells": made, "netnames": {}}
        (tmp_path / "packed.json").write_text(json.dumps({"modules": {"top": top}}))
        return Netlist(tmp_path / "packed.json")

    return build


def tile(site):
    return np.array(re.match(r"X(\d+)/Y(\d+)", site).groups(), dtype=int)


@pytest.mark.parametrize(
    ("size", "counts"), [(25, [24288, 56, 28]), (45, [43848, 108, 72]), (85, [83640, 208, 156])]
)
def test_the_fabric_has_what_nextpnr_reports(size, counts):
    fabric, capacity = read_fabric(f"LFE5U-{size}F"), capacity_of(f"ecp5-{size}k")
    assert [8 * fabric.logic.sum(), *map(len, fabric.blocks.values())] == counts
    assert [capacity.luts, capacity.block_rams.blocks, capacity.dsps] == counts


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
        assert (
            site in fabric.blocks[RAM].values() if kind == RAM else fabric.logic[tuple(tile(site))]
        )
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


@pytest.mark.parametrize(
    ("cells", "sites", "reason"),
    [
        ({"sum": ("ALU54B", {})}, {}, "ALU54B"),
        ({}, {"flop": "X5/Y5/SLICEA.FF0"}, "fixes the sites"),
        ({f"product{k}": ("MULT18X18D", {"CE0": k}) for k in range(5)}, {}, "enables"),
    ],
)
def test_what_is_beyond_the_placer_is_refused(packed, cells, sites, reason):
    with pytest.raises(UnplaceableError, match=reason):
        place(packed(cells | {"flop": (FF, {"M": 1, "Q": 1})}, **sites), PART, seed=1)


def test_pins_and_multipliers_draw_their_logic(packed):
    """Two shift registers, from pins at opposite edges, each through a multiplier."""
    cells = {}
    for side, first in (("left", 100), ("right", 200)):
        cells[side] = "TRELLIS_IO", {"Q": first}
        cells |= {f"{side}{k}": (FF, {"M": first + k, "Q": first + k + 1}) for k in range(20)}
        cells[f"{side}10"] = "MULT18X18D", {"A0": first + 10, "P0": first + 11}
    sites = place(packed(cells, left="X0/Y14/PIOA", right="X72/Y14/PIOA"), PART, seed=1)
    assert "left" not in sites and "MULT18" in sites["left10"]
    for side, pin in (("left", [0, 14]), ("right", [72, 14])):
        assert max(np.abs(tile(sites[f"{side}{k}"]) - pin).sum() for k in range(20)) < 25


def test_each_clock_is_timed_alone(packed):
    """Clock 1 has a loop of one gate, and clock 2 a loop of two. Three more lead from 1 to 2."""
    cells = {"one": (FF, {"CLK": 1, "M": 11, "Q": 10}), "two": (FF, {"CLK": 2, "M": 22, "Q": 20})}
    links = [(10, 11), (20, 21), (21, 22), (10, 31), (31, 32), (32, 33)]
    cells |= {f"gate{out}": (LUT, {"A": source, "F": out}) for source, out in links}
    circuit = Circuit(packed(cells | {"crossed": (FF, {"CLK": 2, "M": 33, "Q": 34})}))
    origin, (short, long) = np.zeros((circuit.size, 2)), 1.1 + 0.82 * np.array([1, 2])
    assert Wiring(circuit).update(origin) == pytest.approx(long)
    wiring = Wiring(circuit, {1: 3.0})
    assert wiring.update(origin) == pytest.approx(3 * short)
    weight = dict(zip(circuit.arcs.net.tolist(), wiring.urgency, strict=True))
    assert weight[11] > 2 * weight[22] > 1000 * weight[32]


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
    assert period == pytest.approx(0.52 + 0.14 + 0.35 + 19 * 0.035 + 0.45 + 0.14)
    limits = 8 * read_fabric(PART).logic
    _, positions = fill_tiles(circuit, np.full((circuit.size, 2), 20.0), limits)
    assert positions[chain].tolist() == [[19, 20], [20, 20], [21, 20]]
    assert (positions[:, None] == positions[chain]).all(axis=2).sum() == 3
    sites = place(packed(cells), PART, seed=1)
    (x, y), slots = tile(sites["sum0"]), [f"SLICE{s}.K{half}" for s in "ABCD" for half in (0, 1)]
    for k in range(20):
        assert sites[f"sum{k}"] == f"X{x + k // 8}/Y{y}/{slots[k % 8]}"
        assert sites[f"bit{k}"] == sites[f"sum{k}"].replace(".K", ".FF")
