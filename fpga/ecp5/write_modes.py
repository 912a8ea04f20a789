"""Give ECP5 block RAMs their fast write mode wherever that changes nothing.

A port's write mode says what that same port's output shows during a write. Yosys is free to
choose for a port that only reads or only writes, and takes READBEFOREWRITE, the slowest. It never
relies on a mode for a read on the other port: where the Verilog defines that, it adds a bypass.
"""

from ..netlist import Netlist, setting, wire_at
from .registers import is_inverted


def relax_write_modes(netlist: Netlist) -> int:
    """Set NORMAL on each port that never writes, or whose output nothing reads. Return how many."""
    used, changed = netlist.loads().keys(), 0
    for ram in netlist.of_type("DP16KD"):
        pins = ram["connections"]
        for side in "AB":
            outputs = (wire for port in pins if port.startswith(f"DO{side}") for wire in pins[port])
            only_reads = wire_at(ram, f"WE{side}") == "0" and not is_inverted(ram, f"WE{side}")
            if only_reads or used.isdisjoint(outputs):
                changed += setting(ram, f"WRITEMODE_{side}", "NORMAL") != "NORMAL"
                ram["parameters"][f"WRITEMODE_{side}"] = "NORMAL"
    return changed
