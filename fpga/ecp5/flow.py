"""What nbldpc adds to Yosys and nextpnr on the ECP5: a script, and passes over the netlist."""

from collections.abc import Sequence

from nbldpc.toolchain.process import Progress, run

from ..netlist import Netlist
from ..nextpnr import Watcher
from .distributed_rams import loose_registers, split_distributed_rams, whole_rams
from .ram_registers import absorb_ram_registers
from .write_modes import relax_write_modes

# A tile has one reset and four enables, so one that serves few flip-flops becomes logic.
_FEW_CONTROLS = (
    "dfflegalize -cell $_DFF_P_ 01 -cell $_DFFE_P?_ 01 -cell $_SDFF_P??_ r -cell $_SDFFE_P???_ r "
    "-cell $_DFF_P??_ r -cell $_DFFE_P???_ r -mince 4 -minsrst 8"
)
# Costs are a few bits wide: carry chains and wide look-up tables only add area. Long counters,
# such as those of a board's tester, do need the chains.
_LONG_ADDERS = "techmap -map +/lattice/arith_map_ccu2c.v t:$alu r:Y_WIDTH>=32 %i"


def synthesis_script(options: str) -> str:
    """The Yosys commands that stand for `synth_ecp5` with these options."""
    synth = f"synth_ecp5 -nowidelut -noccu2 {options}"
    return (
        f"{synth} -run :map_gates; {_LONG_ADDERS}; {synth} -run map_gates:map_ffs; "
        f"{_FEW_CONTROLS}; {synth} -run map_ffs:"
    )


def speed_up_rams(netlist: Netlist) -> None:
    """Give the block RAMs their output registers and their fast write mode, and save the result."""
    absorb_ram_registers(netlist)
    relax_write_modes(netlist)
    netlist.save()


def pin_cells(
    netlist: Netlist,
    nextpnr: Sequence[str],
    watcher: Watcher,
    part: str,
    *,
    seed: int,
    progress: Progress,
) -> None:
    """Place the netlist whose file the command `nextpnr` reads, and save the sites in it.

    A design that is beyond our placer stays as it is.
    """
    from . import placer

    def pack() -> Netlist:
        file = netlist.path.with_name("packed.json")
        command = [*nextpnr, "--pack-only", "--write", file.name]
        run(command, log=file.with_name("packing.log"), watch=watcher)
        packed = Netlist(file)
        file.unlink()
        return packed

    progress("Packing")
    original = netlist.path.read_bytes()
    if whole_rams(netlist):
        # A split changes the cells' order, and so which flip-flop the packer pairs with a look-up
        # table that feeds several. The placer must see the pairs of the last run.
        split_distributed_rams(netlist, pack())
        netlist.save()
    packed = pack()
    progress("Placing")
    try:
        sites = placer.place(packed, part, seed=seed)
    except placer.UnplaceableError as error:
        progress(f"Leaving placement to nextpnr, since {error}")
        netlist.path.write_bytes(original)
        return
    # Packing keeps the cells' names, and does the same again in the next run.
    for name in sites.keys() & netlist.cells.keys() - loose_registers(netlist, packed):
        netlist.cells[name]["attributes"]["BEL"] = sites[name]
    netlist.save()
