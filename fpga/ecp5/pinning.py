"""Write the placer's sites into a netlist, so that nextpnr keeps to them after packing it again.

The packer splits each distributed RAM into seven cells and each carry cell into two, and these
cannot inherit a site. So the netlist gets them already split, as the first packing left them.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import count

from ..netlist import Cell, Netlist, Wire, connect, wire_at
from .carry_chains import carry_chains

#: The packed pins that take the bits of each port of a distributed RAM, lowest first.
_WRITING = {"WAD": ["D0", "B0", "C0", "A0"], "DI": ["C1", "A1", "D1", "B1"]}
_READING = {"RAD": ["D", "B", "C", "A"], "WCK": ["WCK"], "WRE": ["WRE"]}
#: nextpnr times a split chain as 0.035 ns slower for each bit than it is. So up to this many stay
#: whole, and it finds them rows among those that were kept free, at some cost in wire.
_FEW_CHAINS = 200


def pin_cells(netlist: Netlist, packed: Netlist, sites: Mapping[str, str]) -> None:
    """Give the cells of `netlist` the `sites` of those that they became in `packed`."""
    fresh = count(netlist.highest_wire() + 1)
    inner: dict[Wire, Wire] = defaultdict(lambda: next(fresh))
    chains = list(carry_chains(packed.cells))
    split = chains if len(chains) > _FEW_CHAINS else []
    parts = [*_ram_parts(netlist), *_carry_parts(netlist, split)]
    for whole in {name.rpartition("$")[0] for name, _ in parts} & netlist.cells.keys():
        del netlist.cells[whole]
    for name, outer in parts:
        part = packed.cells[name]
        # A pin that the packer left open had a constant, which is now in the look-up table.
        pins = {
            port: [outer[port] if port in outer else inner[wire] for wire in wires]
            for port, wires in part["connections"].items()
        }
        netlist.cells[name] = {**part, "attributes": {}, "connections": pins}
    _keep_apart(netlist, packed)
    # The flip-flops beside a whole chain move with it.
    whole_chains = (name for chain in chains if not split for name in chain)
    sums = {wire for name in whole_chains for wire in packed.cells[name]["connections"]["F"]}
    loose = {name for name, cell in packed.cells.items() if wire_at(cell, "DI") in sums}
    for name in sites.keys() & netlist.cells.keys() - loose:
        netlist.cells[name]["attributes"]["BEL"] = sites[name]


def _keep_apart(netlist: Netlist, packed: Netlist) -> None:
    """Keep the packer from pairing a flip-flop with its look-up table where `packed` does not."""
    drivers = packed.drivers()
    for name, cell in packed.cells.items():
        if cell["type"] == "TRELLIS_FF" and wire_at(cell, "DI") is None:
            pins = netlist.cells[name]["connections"]
            if drivers.get(wire_at(cell, "M"), ("", ""))[1] == "F" and pins.get("DI"):
                connect(netlist.cells[name], M=pins.pop("DI")[0])
                del netlist.cells[name]["port_directions"]["DI"]


def _ram_parts(netlist: Netlist) -> Iterator[tuple[str, dict[str, Wire]]]:
    """Each packed part's name, and the wires of `netlist` that its pins take."""
    for name, cell in netlist.cells.items():
        if cell["type"] == "TRELLIS_DPR16X4":
            for bit, output in enumerate(cell["connections"]["DO"]):
                yield f"{name}$DPRAM_COMB{bit}", _spread(cell, _READING) | {"F": output}
            yield from ((f"{name}$RAMW_BLOCK{k}", {}) for k in range(2))
            yield f"{name}$RAMW_SLICE", _spread(cell, _WRITING)


def _spread(cell: Cell, pins: Mapping[str, list[str]]) -> dict[str, Wire]:
    return {
        pin: wire
        for port, names in pins.items()
        for pin, wire in zip(names, cell["connections"].get(port, ()), strict=False)
    }


def _carry_parts(
    netlist: Netlist, chains: Iterable[list[str]]
) -> Iterator[tuple[str, dict[str, Wire]]]:
    """The same for carry chains. The packer adds cells that bring a carry into or out of one."""
    for chain in chains:
        wholes = [netlist.cells.get(name.rpartition("$CCU2_COMB")[0]) for name in chain]
        carry = wire_at(next(filter(None, wholes)), "CIN")
        for name, whole in zip(chain, wholes, strict=True):
            wires = dict.fromkeys("ABCDF", carry)
            if whole:
                ports = {pin: pin.replace("F", "S") + name[-1] for pin in wires}
                wires = {pin: wire_at(whole, port) for pin, port in ports.items()}
                carry = wire_at(whole, "COUT")
            yield name, {pin: wire for pin, wire in wires.items() if wire is not None}
