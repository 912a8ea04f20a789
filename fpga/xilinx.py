"""AMD's 7-series, for synthesis only: the papers that we compare with count its LUT6."""

from collections.abc import Mapping
from typing import ClassVar

from .family import Device


class Series7(Device):
    resources: ClassVar[Mapping[str, Mapping[str, int]]] = {
        "luts": {"LUT?": 1, "INV": 1, "SRL*": 1, "RAM??M": 4, "RAM64X1D": 2, "RAM128X1D": 4},
        "flip_flops": {"FD?E": 1},
        "block_rams": {"RAMB18E1": 1, "RAMB36E1": 2},
        "dsps": {"DSP48E1": 1},
    }

    def synthesis(self, top: str, *, stock: bool = False) -> str:
        ours = "" if stock else "-abc9 -nowidelut -nocarry "
        return f"synth_xilinx -family xc7 {ours}-noiopad -noclkbuf -top {top}"


XC7 = Series7(name="xc7")
