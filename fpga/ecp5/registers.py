"""Which of an ECP5's flip-flops a register inside a RAM or a multiplier can stand in for."""

from typing import NamedTuple

from ..netlist import Cell, Netlist, Wire, setting, wire_at

ALWAYS = "1"
#: With any of these, the designer has asked for this very flip-flop.
_WISHES = {"keep", "syn_keep", "syn_preserve", "syn_useioff", "BEL", "LOC"}


class Controls(NamedTuple):
    clock: int
    enable: Wire


def plain_registers(netlist: Netlist) -> dict[str, Controls]:
    """The flip-flops that start at 0, take a rising edge, and have no reset of their own."""
    ignoring = ignore_global_reset(netlist)
    found = ((name, _controls(cell)) for name, cell in netlist.cells.items())
    return {name: controls for name, controls in found if controls and name not in ignoring}


def ignore_global_reset(netlist: Netlist) -> set[str]:
    """The cells that opt out of the design's global reset, if it has one. They must stay as is."""
    if not netlist.of_type("GSR", "SGSR"):
        return set()
    return {name for name, c in netlist.cells.items() if setting(c, "GSR", "ENABLED") != "ENABLED"}


def _controls(cell: Cell) -> Controls | None:
    if cell["type"] != "TRELLIS_FF" or not _WISHES.isdisjoint(cell["attributes"]):
        return None
    usual = {"CLKMUX": "CLK", "LSRMUX": "LSR", "LSRMODE": "LSR", "REGSET": "RESET"}
    enables = {"1": ALWAYS, "CE": wire_at(cell, "CE")}
    clock, enable = wire_at(cell, "CLK"), enables.get(setting(cell, "CEMUX", "1"))
    if (
        any(setting(cell, name, value) != value for name, value in usual.items())
        or wire_at(cell, "LSR") != "0"
        or None in (wire_at(cell, "DI"), wire_at(cell, "Q"))
        or not isinstance(clock, int)
        or enable is None
    ):
        return None
    return Controls(clock, enable)


def is_inverted(cell: Cell, *ports: str) -> bool:
    """Whether a parameter inverts any of these inputs, or puts a constant in its place."""
    return any(setting(cell, f"{port}MUX", port) != port for port in ports)


def flip_flop(clock: int, source: Wire, output: int, *, like: Cell) -> Cell:
    """A plain one, which heeds the global reset as the register `like` does."""
    settings = {"CEMUX": "1 ", "CLKMUX": "CLK", "LSRMUX": "LSR", "REGSET": "RESET"}
    return {
        "type": "TRELLIS_FF",
        "parameters": settings | {"GSR": setting(like, "GSR", "ENABLED")},
        "attributes": {},
        "port_directions": {"CLK": "input", "LSR": "input", "DI": "input", "Q": "output"},
        "connections": {"CLK": [clock], "LSR": ["0"], "DI": [source], "Q": [output]},
    }
