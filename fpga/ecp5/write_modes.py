"""Give ECP5 block RAMs their fast write mode wherever that changes nothing.

A port's write mode says what that same port's output shows during a write. Yosys is free to
choose for a port that only reads or only writes, and takes READBEFOREWRITE, the slowest. It never
relies on a mode for a read on the other port: where the Verilog defines that, it adds a bypass.
"""

from ..netlist import Netlist


def relax_write_modes(netlist: Netlist) -> None:
    """Set NORMAL on each port that never writes, or whose output nothing reads."""
    used = netlist.loads().keys()
    for ram in (cell for cell in netlist.cells.values() if cell["type"] == "DP16KD"):
        pins = ram["connections"]
        for side in "AB":
            outputs = (wire for port in pins if port.startswith(f"DO{side}") for wire in pins[port])
            if pins[f"WE{side}"] == ["0"] or used.isdisjoint(outputs):
                ram["parameters"][f"WRITEMODE_{side}"] = "NORMAL"
