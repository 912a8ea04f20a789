"""Split the ECP5's distributed RAMs as nextpnr's packer would, so that their parts can be pinned.

The packer makes seven cells of each, and gives them none of its attributes. nextpnr would then
place them itself, often far from the tiles that were kept for them.
"""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from ..netlist import Cell, Netlist

_READERS = [f"DPRAM_COMB{k}" for k in range(4)]
_PARTS = [*_READERS, "RAMW_BLOCK0", "RAMW_BLOCK1", "RAMW_SLICE"]
#: The packed pins that take the bits of each port, lowest first.
_WRITING = {"WAD": ["D0", "B0", "C0", "A0"], "DI": ["C1", "A1", "D1", "B1"]}
_READING = {"RAD": ["D", "B", "C", "A"], "WCK": ["WCK"], "WRE": ["WRE"]}


def whole_rams(netlist: Netlist) -> list[str]:
    """The distributed RAMs that are not split."""
    return [name for name, cell in netlist.cells.items() if cell["type"] == "TRELLIS_DPR16X4"]


def split_distributed_rams(netlist: Netlist, packed: Netlist) -> None:
    """Replace the distributed RAMs of `netlist` by the cells that they became in `packed`.

    One stays whole if the packer keeps a flip-flop that it feeds out of its tile. After a split
    the packer might pull that one in, where it is not legal.
    """
    loads, fresh = packed.loads(), count(netlist.highest_wire() + 1)
    for name in whole_rams(netlist):
        if any(port == "M" for _, port in _fed_registers(name, packed, loads)):
            continue
        cell = netlist.cells.pop(name)
        parts = {f"{name}${part}": packed.cells[f"{name}${part}"] for part in _PARTS}
        writer = parts[f"{name}$RAMW_SLICE"]
        inner = {
            wire: next(fresh)
            for port, wires in writer["connections"].items()
            if writer["port_directions"][port] == "output"
            for wire in wires
        }
        for number, (part_name, part) in enumerate(parts.items()):
            outer = _outer_wires(cell, _WRITING) if part is writer else {}
            if number < len(_READERS):
                outer = _outer_wires(cell, _READING) | {"F": [cell["connections"]["DO"][number]]}
            pins = {
                port: [inner[wire] for wire in wires if wire in inner]
                for port, wires in part["connections"].items()
            }
            netlist.cells[part_name] = part | {"attributes": {}, "connections": pins | outer}


def loose_registers(netlist: Netlist, packed: Netlist) -> set[str]:
    """The flip-flops that move with a RAM that stayed whole, and so cannot be pinned."""
    loads = packed.loads()
    fed = (pin for name in whole_rams(netlist) for pin in _fed_registers(name, packed, loads))
    return {name for name, port in fed if port == "DI"}


def _outer_wires(cell: Cell, pins: Mapping[str, list[str]]) -> dict[str, list[Any]]:
    return {
        pin: [wire]
        for port, names in pins.items()
        for pin, wire in zip(names, cell["connections"][port], strict=True)
    }


def _fed_registers(
    ram: str, packed: Netlist, loads: Mapping[int, list[tuple[str, str]]]
) -> Iterator[tuple[str, str]]:
    """The flip-flops that a RAM feeds, and their pins: DI if they lie beside it, and M if not."""
    for reader in _READERS:
        for wire in packed.cells[f"{ram}${reader}"]["connections"]["F"]:
            for name, port in loads.get(wire, []):
                if name and packed.cells[name]["type"] == "TRELLIS_FF":
                    yield name, port
