"""Move the registers before and after an ECP5 multiplier into it. Yosys does not.

A product takes 3.9 ns, and the wires to and from registers in the fabric as long again.

Only registers without an enable or a reset move, and only those of one clock. Four multipliers
share their control inputs, and where they differ nextpnr moves some to other pins, for which it
neither sets the output register's enable nor times the clock.
"""

from collections import Counter
from collections.abc import Iterable

from ..netlist import Cell, Loads, Netlist, Wire, connect, setting, wire_at
from .registers import ALWAYS, plain_registers

_OPERANDS = [[f"{operand}{bit}" for bit in range(18)] for operand in "AB"]
_STAGES = ("INPUTA", "INPUTB", "INPUTC", "PIPELINE", "OUTPUT")


def absorb_multiplier_registers(netlist: Netlist) -> int:
    """Return how many multipliers took in registers."""
    multipliers = netlist.of_type("MULT18X18D")
    if not multipliers or netlist.of_type("ALU54B") or not all(map(_is_inferred, multipliers)):
        return 0
    cells, loads = netlist.cells, netlist.loads()
    plain = {
        cells[name]["connections"]["Q"][0]: name
        for name, controls in plain_registers(netlist).items()
        if controls.enable == ALWAYS
    }

    def clock_of(registers: Iterable[str]) -> Wire | None:
        clocks = {wire_at(cells[name], "CLK") for name in registers}
        return clocks.pop() if len(clocks) == 1 else None

    before = [_operand_registers(cell, plain) for cell in multipliers]
    after = [_product_registers(cell, set(plain.values()), loads) for cell in multipliers]
    clocks = Counter(filter(None, map(clock_of, before + after)))
    if not clocks:
        return 0
    ((clock, _),) = clocks.most_common(1)

    bypassed: set[str] = set()
    for cell, registers in zip(multipliers, before, strict=True):
        if clock_of(registers) == clock:
            _add_registers(cell, clock, "INPUTA", "INPUTB")
            for wires in (cell["connections"][port] for ports in _OPERANDS for port in ports):
                if wires[0] in plain:
                    wires[:] = cells[plain[wires[0]]]["connections"]["DI"]
            bypassed |= registers
    loads = netlist.loads()
    for name in bypassed:
        if (output := cells[name]["connections"]["Q"][0]) not in loads:
            del cells[name], plain[output]

    # A register between two multipliers has gone into the second.
    loads = netlist.loads()
    replacements: dict[Wire, Wire] = {}
    for cell in multipliers:
        registers = _product_registers(cell, set(plain.values()), loads)
        if clock_of(registers) == clock:
            _add_registers(cell, clock, "OUTPUT")
            gone = (cells.pop(name)["connections"] for name in registers)
            replacements |= {pins["Q"][0]: pins["DI"][0] for pins in gone}
    netlist.rewire(replacements)
    return sum(wire_at(cell, "CLK0") == clock for cell in multipliers)


def _is_inferred(cell: Cell) -> bool:
    """Whether a multiplier is as Yosys makes them: a product of A and B, and nothing else."""
    ports = {port for port, wires in cell["connections"].items() if wires}
    return (
        all(setting(cell, f"REG_{stage}_CLK", "NONE") == "NONE" for stage in _STAGES)
        and not any(name.endswith(("MUX", "BYPASS", "MODE")) for name in cell["parameters"])
        and not any(port.startswith(("CLK", "CE", "RST", "SR", "RO", "SIGNEDP")) for port in ports)
        and ports.issuperset(port for operand in _OPERANDS for port in operand)
        and all(wire_at(cell, f"SIGNED{side}") in ("0", "1") for side in "AB")
        and all(wire_at(cell, f"SOURCE{side}") == "0" for side in "AB")
    )


def _operand_registers(cell: Cell, plain: dict[Wire, str]) -> set[str]:
    """The flip-flops that drive both operands, if nothing else does but constants."""
    operands = [{cell["connections"][port][0] for port in ports} for ports in _OPERANDS]
    wires = (operands[0] | operands[1]) - {"0", "1"}
    # Registered, a constant 1 starts as 0. The first product is 0 anyway if one operand has none.
    if all("1" in operand for operand in operands) or not wires <= plain.keys():
        return set()
    return {plain[wire] for wire in wires}


def _product_registers(cell: Cell, plain: set[str], loads: Loads) -> set[str]:
    """The flip-flops that take the product, if nothing else does."""
    wires = (wire for bit in range(36) for wire in cell["connections"].get(f"P{bit}", ()))
    readers = [load for wire in wires for load in loads.get(wire, ())]
    if all(name in plain and port == "DI" for name, port in readers):
        return {name for name, _ in readers}
    return set()


def _add_registers(cell: Cell, clock: Wire, *stages: str) -> None:
    connect(cell, CLK0=clock, CE0="1", RST0="0")
    # The global reset clears them, at the end of configuration and whenever the design says.
    cell["parameters"]["GSR"] = "ENABLED"
    for stage in stages:
        cell["parameters"] |= {f"REG_{stage}_{pin}": f"{pin}0" for pin in ("CLK", "CE", "RST")}
