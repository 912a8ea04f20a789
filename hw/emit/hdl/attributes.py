"""What the Verilog says to vendors' tools and to linters.

The spellings are from AMD's UG994, UG901 and UG912, and from Intel's Quartus Prime Help. No Quartus
attribute was found for buses, reset polarity or hierarchy.
"""

import re
from collections.abc import Collection, Mapping

#: The lint warnings that a file may waive, each with its reason.
WAIVERS = {
    "DECLFILENAME": "all modules are in one file, so only the top one bears the file's name",
    "PINCONNECTEMPTY": "equal lanes or slices are one module, and not all use each of its outputs",
    "UNUSEDSIGNAL": "a port keeps its width although some of its bits carry nothing",
}

#: Yosys and Vivado keep a module's boundary with this, and so do not merge registers across it.
KEEP_HIERARCHY = '(* keep_hierarchy = "yes" *)'
#: Quartus is told so for each register.
DONT_MERGE = "(* dont_merge *) "

_BUS_PORT = re.compile(r"([sm]_axis|s_axi|program)_([a-z]+)")


def waived(warning: str, lines: list[str]) -> list[str]:
    """`lines`, within which Verilator does not give this warning."""
    return [
        f"// Waived because {WAIVERS[warning]}.",
        f"/* verilator lint_save */ /* verilator lint_off {warning} */",
        *lines,
        "/* verilator lint_restore */",
    ]


def port_attributes(port: str, ports: Collection[str]) -> list[str]:
    """The lines that tell Vivado's IP integrator what one of a top module's `ports` is."""
    buses = dict.fromkeys(found[1] for name in ports if (found := _BUS_PORT.fullmatch(name)))
    parameters = ""
    if port in ("clk", "stream_clk") and buses:
        kind, reset = f"signal:clock:1.0 {port} CLK", port.replace("clk", "rst")
        has_buses = port == "stream_clk" or "stream_clk" not in ports
        associated = [f"ASSOCIATED_BUSIF {':'.join(buses)}"] * has_buses
        parameters = ", ".join(associated + [f"ASSOCIATED_RESET {reset}"] * (reset in ports))
    elif port in ("rst", "stream_rst"):
        kind, parameters = f"signal:reset:1.0 {port} RST", "POLARITY ACTIVE_HIGH"
    elif port == "irq":
        kind, parameters = "signal:interrupt:1.0 irq INTERRUPT", "SENSITIVITY LEVEL_HIGH"
    elif found := _BUS_PORT.fullmatch(port):
        protocol = "aximm" if found[1] == "s_axi" else "axis"
        kind = f"interface:{protocol}:1.0 {found[1]} {found[2].upper()}"
        parameters = "PROTOCOL AXI4LITE" * (port == "s_axi_awaddr")
    else:
        return []
    info = f'(* X_INTERFACE_INFO = "xilinx.com:{kind}" *)'
    return [info, f'(* X_INTERFACE_PARAMETER = "{parameters}" *)'] if parameters else [info]


def memory_declaration(declaration: str, attributes: Mapping[str, object]) -> list[str]:
    """The lines that declare a memory. Yosys's `no_rw_check` gets the vendors' equivalents."""
    attributes, comment = dict(attributes), ""
    if "no_rw_check" in attributes:
        attributes["rw_addr_collision"] = "no"
        # Yosys reads `ramstyle` too and may refuse this value, so Quartus gets it as a comment.
        comment = ' /* synthesis ramstyle = "no_rw_check" */'
    values = (f'{k} = "{v}"' if isinstance(v, str) else f"{k} = {v}" for k, v in attributes.items())
    return [*[f"(* {', '.join(values)} *)"] * bool(attributes), f"{declaration}{comment};"]
