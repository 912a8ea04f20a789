"""Move the registers that follow an ECP5 block RAM into the RAM.

That cuts the RAM's output delay from 5.8 ns to 1 ns. Yosys does not do it (its issue 5814).
Where a memory spans several banks, the registers move back across the bank multiplexer.
"""

from collections.abc import Iterable
from functools import cache
from itertools import count
from typing import NamedTuple

from ..netlist import Cell, Loads, Netlist, Wire, connect, setting, wire_at
from .registers import (
    ALWAYS,
    Controls,
    flip_flop,
    ignore_global_reset,
    is_inverted,
    plain_registers,
)

#: The depth of the largest bank multiplexer, in look-up tables.
_MOST_LEVELS = 3


class _Cone(NamedTuple):
    """A RAM, the gates after it, and the registers that end them, by name."""

    ram: Cell
    gates: dict[str, Cell]
    registers: dict[str, Cell]
    controls: Controls


def absorb_ram_registers(netlist: Netlist) -> int:
    """Change each RAM whose every way out meets a plain register soon. Return how many."""
    cells, loads, plain = netlist.cells, netlist.loads(), plain_registers(netlist)
    ignoring = ignore_global_reset(netlist)
    rams = (c for name, c in cells.items() if c["type"] == "DP16KD" and name not in ignoring)
    cones = [cone for ram in rams if (cone := _cone(ram, cells, loads, plain))]
    while wrong := _starting_at_one(cones):
        cones = [cone for cone in cones if wrong.isdisjoint(cone.registers)]
    if not cones:
        return 0
    for ram, _, _, controls in cones:
        for side in "AB":
            ram["parameters"][f"REGMODE_{side}"] = "OUTREG"
            connect(ram, **{f"OCE{side}": controls.enable})
    _delay_side_inputs(netlist, cones)
    gone = [cells.pop(name)["connections"] for name in {n for c in cones for n in c.registers}]
    netlist.rewire({pins["Q"][0]: pins["DI"][0] for pins in gone})
    return len(cones)


def _cone(
    ram: Cell, cells: dict[str, Cell], loads: Loads, plain: dict[str, Controls]
) -> _Cone | None:
    """None unless the RAM's own register can stand in for all that its outputs reach."""
    gates: dict[str, Cell] = {}
    registers: dict[str, Cell] = {}
    wires = _outputs([ram])
    for _ in range(_MOST_LEVELS + 1):
        readers = [load for wire in wires for load in loads.get(wire, ())]
        wires = []
        for name, port in readers:
            kind = cells[name]["type"] if name else None
            if kind == "LUT4":
                gates[name] = cells[name]
                wires += _outputs([cells[name]])
            elif (kind, port) == ("TRELLIS_FF", "DI"):
                registers[name] = cells[name]
            else:
                return None
    kinds = set(map(plain.get, registers))
    if wires or len(kinds) != 1 or (controls := kinds.pop()) is None:
        return None
    if not _has_spare_register(ram, controls.clock) or (gates and controls.enable != ALWAYS):
        return None
    return _Cone(ram, gates, registers, controls)


def _has_spare_register(ram: Cell, clock: int) -> bool:
    clocks = {wire for side in "AB" if type(wire := wire_at(ram, f"CLK{side}")) is int}
    return clocks == {clock} and all(
        setting(ram, f"REGMODE_{side}", "NOREG") == "NOREG"
        # A RAM's reset would clear its register too.
        and wire_at(ram, f"RST{side}") == "0"
        and not is_inverted(ram, f"CLK{side}", f"RST{side}", f"OCE{side}")
        for side in "AB"
    )


def _starting_at_one(cones: list[_Cone]) -> set[str]:
    """The registers for which the gates would not give 0 at first, when all they read is 0."""
    gates = {wire_at(gate, "Z"): gate for cone in cones for gate in cone.gates.values()}

    @cache
    def value(wire: Wire | None) -> int:
        if wire is None or wire not in gates:
            return int(wire == "1")
        row = sum(value(wire_at(gates[wire], port)) << k for k, port in enumerate("ABCD"))
        return int(setting(gates[wire], "INIT", "0").zfill(16)[-1 - row] != "0")

    registers = (item for cone in cones for item in cone.registers.items())
    return {name for name, register in registers if value(wire_at(register, "DI"))}


def _delay_side_inputs(netlist: Netlist, cones: list[_Cone]) -> None:
    """Give the gates' other inputs, such as the bank's number, a register of their own."""
    in_step = {wire for cone in cones for wire in _outputs([cone.ram, *cone.gates.values()])}
    gates = {name: cone.controls.clock for cone in cones for name in cone.gates}
    fresh = count(netlist.highest_wire() + 1)
    delayed: dict[tuple[int, int], int] = {}
    for name, clock in gates.items():
        for port in "ABCD":
            wire = wire_at(netlist.cells[name], port)
            if isinstance(wire, int) and wire not in in_step:
                connect(
                    netlist.cells[name], **{port: delayed.setdefault((clock, wire), next(fresh))}
                )
    like = next(iter(cones[0].registers.values()))
    for (clock, source), output in delayed.items():
        netlist.cells[f"$bank{output}"] = flip_flop(clock, source, output, like=like)


def _outputs(cells: Iterable[Cell]) -> list[Wire]:
    """What RAMs and gates drive."""
    return [
        wire
        for cell in cells
        for port, wires in cell["connections"].items()
        if port == "Z" or port.startswith("DO")
        for wire in wires
    ]
