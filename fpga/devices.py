"""The devices that `synthesise` knows."""

from collections.abc import Mapping
from dataclasses import dataclass

from nbldpc.model import InputError

from .ecp5.flow import synthesis_script

#: After synthesis, modules that were done once for all their instances join the rest.
FLATTEN = (
    "setattr -mod -unset keep_hierarchy; flatten -noscopeinfo; delete t:$scopeinfo; "
    "opt_clean -purge; setattr -unset src -unset hdlname"
)


@dataclass(frozen=True, kw_only=True)
class Device:
    """How to build for one part, and what the tools call its resources."""

    #: The Yosys commands, in which {top} stands for the top module.
    synthesis: str
    #: The same without any choice of ours, except that the ports get no pins.
    stock_synthesis: str
    #: The nextpnr to run and its options; none if there is only synthesis.
    place: tuple[str, ...] = ()
    #: For each reported figure, the cell types that count towards it, and by how much.
    resources: Mapping[str, Mapping[str, int]]
    ram_bits: int
    #: Project Trellis's name, if this is an ECP5.
    ecp5_part: str | None = None


def _ecp5(size: str) -> Device:
    return Device(
        synthesis=synthesis_script("-top {top}"),
        stock_synthesis="synth_ecp5 -top {top}",
        ecp5_part=f"LFE5U-{size[:-1]}F",
        place=("nextpnr-ecp5", f"--{size}", "--package", "CABGA381", "--out-of-context"),
        resources={
            "luts": {"TRELLIS_COMB": 1},
            "flip_flops": {"TRELLIS_FF": 1},
            "block_rams": {"DP16KD": 1},
        },
        ram_bits=18 * 1024,
    )


DEVICES = {
    **{f"ecp5-{size}": _ecp5(size) for size in ("25k", "45k", "85k")},
    "ice40-hx8k": Device(
        synthesis="synth_ice40 -top {top}",
        stock_synthesis="synth_ice40 -top {top}",
        place=("nextpnr-ice40", "--hx8k", "--package", "ct256", "--pcf-allow-unconstrained"),
        resources={
            "luts": {"ICESTORM_LC": 1},
            "flip_flops": {"SB_DFF*": 1},
            "block_rams": {"ICESTORM_RAM": 1},
        },
        ram_bits=4 * 1024,
    ),
    "xc7": Device(
        synthesis="synth_xilinx -family xc7 -abc9 -nowidelut -nocarry "
        "-noiopad -noclkbuf -top {top}",
        stock_synthesis="synth_xilinx -family xc7 -noiopad -noclkbuf -top {top}",
        resources={
            "luts": {"LUT?": 1, "INV": 1, "SRL*": 1, "RAM??M": 4, "RAM64X1D": 2, "RAM128X1D": 4},
            "flip_flops": {"FD?E": 1},
            "block_rams": {"RAMB18E1": 1, "RAMB36E1": 2},
        },
        ram_bits=18 * 1024,
    ),
}


def device_named(name: str) -> Device:
    """The device with this name."""
    if name not in DEVICES:
        raise InputError(f"there is no device {name!r}; choose from {', '.join(DEVICES)}")
    return DEVICES[name]
