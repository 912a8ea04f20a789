"""What happens to an ECP5 netlist between Yosys and nextpnr. None of it changes what it does."""

from ..netlist import Netlist
from ..nextpnr import Nextpnr
from .multiplier_registers import absorb_multiplier_registers
from .pinning import pin_cells
from .ram_registers import absorb_ram_registers
from .write_modes import relax_write_modes


def speed_up_blocks(netlist: Netlist) -> bool:
    """Give RAMs and multipliers their registers and fast modes. Return whether any changed."""
    passes = (relax_write_modes, absorb_ram_registers, absorb_multiplier_registers)
    return sum(change(netlist) for change in passes) > 0


def improve(netlist: Netlist, nextpnr: Nextpnr, part: str | None) -> None:
    """Speed up the netlist in the file that `nextpnr` reads, and place it on `part` if given."""
    if speed_up_blocks(netlist):
        netlist.save()
    if part is None:
        return
    from . import placer  # Numba is slow to import

    nextpnr.progress("Packing")
    file = nextpnr.folder / "packed.json"
    nextpnr.run("--pack-only", "--write", file.name, log="packing.log")
    packed = Netlist(file)
    file.unlink()
    nextpnr.progress("Placing")
    # A constraint may use any name of a clock, and the packer keeps only one.
    wires = netlist.named_wires()
    rates = {wires[name]: mhz for name, mhz in nextpnr.targets.items() if name in wires}
    targets = nextpnr.targets | {name: rates[wire] for name, wire in wires.items() if wire in rates}
    try:
        sites = placer.place(packed, part, seed=nextpnr.seed, targets=targets)
    except placer.UnplaceableError as error:
        nextpnr.leave(f"the placement, since {error}")
        return
    pin_cells(netlist, packed, sites)
    netlist.save()
