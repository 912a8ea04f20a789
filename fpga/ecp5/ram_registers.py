"""Move the registers that follow an ECP5 block RAM into the RAM.

That cuts the RAM's output delay from 5.8 ns to 1 ns. Yosys does not do it (its issue 5814).
Where a memory spans several banks, the registers move back across the bank multiplexer.
"""

from copy import deepcopy
from itertools import count

from ..netlist import Cell, Netlist

#: The depth of the largest bank multiplexer, in look-up tables.
_MOST_LEVELS = 3
_ALWAYS = "1"


def absorb_ram_registers(netlist: Netlist) -> int:
    """Change each RAM whose every way out meets a plain register soon. Return how many."""
    cells, loads = netlist.cells, netlist.loads()
    moved: dict[str, Cell] = {}
    late: set[int | str] = set()
    rams = 0
    for ram in [cell for cell in cells.values() if cell["type"] == "DP16KD"]:
        cone = _cone(ram, cells, loads)
        if cone is None or (enable := _common_enable(ram, list(cone.values()))) is None:
            continue
        for side in "AB":
            ram["parameters"][f"REGMODE_{side}"] = "OUTREG"
            ram["connections"][f"OCE{side}"] = [enable]
        late.update(wire for cell in (ram, *cone.values()) for wire in _outputs(cell))
        moved |= cone
        rams += 1
    registers = {name: cells.pop(name) for name, cell in moved.items() if _is_register(cell)}
    gates = [cell for cell in moved.values() if not _is_register(cell)]
    if gates:
        pattern = next(cell for cell in registers.values() if _enable(cell) == _ALWAYS)
        _delay_side_inputs(netlist, gates, late, pattern)
    netlist.rewire(
        {r["connections"]["Q"][0]: r["connections"]["DI"][0] for r in registers.values()}
    )
    return rams


def _cone(
    ram: Cell, cells: dict[str, Cell], loads: dict[int, list[tuple[str, str]]]
) -> dict[str, Cell] | None:
    """The gates after a RAM and the registers that end them, if there is nothing else."""
    cone: dict[str, Cell] = {}
    wires = _outputs(ram)
    for _ in range(_MOST_LEVELS + 1):
        readers = [load for wire in wires for load in loads.get(wire, ())]
        wires = []
        for name, port in readers:
            kind = cells[name]["type"] if name else None
            if kind == "LUT4":
                wires += _outputs(cells[name])
            elif (kind, port) != ("TRELLIS_FF", "DI"):
                return None
            cone[name] = cells[name]
    return None if wires else cone


def _common_enable(ram: Cell, cone: list[Cell]) -> int | str | None:
    """The enable with which the RAM's own register can stand in for those of `cone`, if any."""
    pins, registers = ram["connections"], list(filter(_is_register, cone))
    clocks = {pins[name][0] for name in ("CLKA", "CLKB") if type(pins[name][0]) is int}
    alike = all(
        set(cell["connections"]["CLK"]) == clocks
        # A RAM's reset would clear its register too.
        and cell["connections"]["LSR"] == pins["RSTA"] == pins["RSTB"] == ["0"]
        and cell["parameters"]["CLKMUX"] == "CLK"
        and cell["parameters"]["CEMUX"] != "INV"
        for cell in registers
    )
    enables = set(map(_enable, registers)) | ({_ALWAYS} if len(registers) < len(cone) else set())
    return enables.pop() if alike and len(enables) == 1 else None


def _delay_side_inputs(
    netlist: Netlist, gates: list[Cell], in_step: set[int | str], pattern: Cell
) -> None:
    """Give the other inputs of `gates`, such as the bank's number, a register like `pattern`."""
    fresh = count(netlist.highest_wire() + 1)
    delayed: dict[int, int] = {}
    for wires in (gate["connections"][port] for gate in gates for port in "ABCD"):
        if type(wires[0]) is int and wires[0] not in in_step:
            wires[0] = delayed.setdefault(wires[0], next(fresh))
    for wire, output in delayed.items():
        netlist.cells[f"$bank{wire}"] = register = deepcopy(pattern)
        register["connections"] |= {"DI": [wire], "Q": [output]}


def _outputs(cell: Cell) -> list[int]:
    """What a RAM or a gate drives."""
    ports = (port for port in cell["connections"] if port == "Z" or port.startswith("DO"))
    return [wire for port in ports for wire in cell["connections"][port]]


def _is_register(cell: Cell) -> bool:
    return bool(cell["type"] == "TRELLIS_FF")


def _enable(register: Cell) -> int | str:
    wire: int | str = (register["connections"].get("CE") or [_ALWAYS])[0]
    return wire
