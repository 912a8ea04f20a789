"""The carry chains of a netlist that nextpnr has packed."""

from collections.abc import Iterator, Mapping

from ..netlist import Cell, wire_at


def carry_chains(cells: Mapping[str, Cell]) -> Iterator[list[str]]:
    """The look-up tables of each chain, in the carry's order."""
    takers = {wire: name for name, c in cells.items() if (wire := wire_at(c, "FCI")) is not None}
    for name, cell in cells.items():
        if wire_at(cell, "FCO") is not None and wire_at(cell, "FCI") is None:
            chain = [name]
            while (carry := wire_at(cells[chain[-1]], "FCO")) in takers:
                chain.append(takers[carry])
            yield chain
