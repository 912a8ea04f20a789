"""What the placer needs to know of each type of packed cell."""

import re
from collections.abc import Mapping

from ...netlist import Cell, setting, wire_at

LUT, REGISTER, RAM_WRITE = "TRELLIS_COMB", "TRELLIS_FF", "TRELLIS_RAMW"
LOGIC = (LUT, REGISTER, RAM_WRITE)
RAM, MULTIPLIER = BLOCKS = "DP16KD", "MULT18X18D"
DISTRIBUTED_RAM = re.compile(r"\$(DPRAM_COMB\d|RAMW_BLOCK\d|RAMW_SLICE)$")
#: The inputs of the multiplexer that joins look-up tables into a wider one. Its output is OFX.
MULTIPLEXER_PINS = ("F1", "FXA", "FXB", "M")
#: These inputs have a wire of their own from the neighbouring cell.
DIRECT_PINS = ("FCI", "F1", "FXA", "FXB")
#: In place of a clock's wire: paths run on through the pin, or nextpnr does not time them there.
THROUGH, UNTIMED = -1, -2


def fixed_site(cell: Cell) -> tuple[int, int] | None:
    """Where constraints or the packer have put a cell, if anywhere."""
    site = cell["attributes"].get("BEL") or cell["attributes"].get("NEXTPNR_BEL", "")
    found = re.match(r"X(\d+)/Y(\d+)", site)
    return (int(found[1]), int(found[2])) if found else None


def clock_of(cells: Mapping[str, Cell], name: str, port: str) -> int:
    """The wire that clocks a pin, or `THROUGH` or `UNTIMED`."""
    cell, pin = cells[name], "CLK"
    if port.startswith("CLK") or port == "WCK":
        return UNTIMED
    if cell["type"] in (LUT, RAM_WRITE):
        if cell["type"] == LUT and not port.startswith("W"):
            return THROUGH
        cell, pin = cells.get(DISTRIBUTED_RAM.sub("$DPRAM_COMB0", name), cell), "WCK"
    elif cell["type"] == RAM:
        pin = f"CLK{_side(cell, port)}"
    elif cell["type"] == MULTIPLIER:
        if not any(_stages(cell)):
            return THROUGH
        pin = "CLK0"
    elif cell["type"] != REGISTER and wire_at(cell, pin) is None:
        return UNTIMED
    return int(wire_at(cell, pin) or 0)


def output_delay(cell: Cell, port: str) -> float:
    """Nanoseconds to an output, at the slowest speed grade, as nextpnr reports them."""
    if cell["type"] == LUT:
        return {"FCO": 0.035, "OFX": 0.2}.get(port, 0.45 if wire_at(cell, "FCI") else 0.24)
    if cell["type"] == RAM:
        return 1.0 if setting(cell, f"REGMODE_{_side(cell, port)}", "") == "OUTREG" else 5.8
    if cell["type"] == MULTIPLIER:
        return 0.74 if _stages(cell)[1] else 3.9
    return 0.0 if cell["type"] == RAM_WRITE else 0.52


def input_delay(cell: Cell, port: str) -> float:
    """Nanoseconds that a path spends behind an input, beyond any `output_delay`."""
    if cell["type"] == MULTIPLIER and _stages(cell) == (False, True):
        return 3.5
    return 0.35 if port != "FCI" and wire_at(cell, "FCO") else 0.0


def _side(ram: Cell, port: str) -> str:
    """The port of a RAM that a pin belongs to. A word of 36 bits takes the data pins of both."""
    if port[0] == "D" and setting(ram, "DATA_WIDTH_A", "").lstrip("0") in ("36", f"{36:b}"):
        return "A" if port[1] == "I" else "B"
    return port.rstrip("0123456789")[-1]


def _stages(multiplier: Cell) -> tuple[bool, bool]:
    """Whether it has registers on both inputs, and on its output."""
    a, b, product = (
        setting(multiplier, f"REG_{stage}_CLK", "NONE") != "NONE"
        for stage in ("INPUTA", "INPUTB", "OUTPUT")
    )
    return a and b, product
