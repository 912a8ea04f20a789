"""A core's size in NAND2 equivalents, the unit of papers on chips."""

import json
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from nbldpc.hw import load_core
from nbldpc.hw.emit.directory import verilog_path
from nbldpc.model import ToolError
from nbldpc.model.basics.checked_calls import checked
from nbldpc.toolchain.process import Progress, run, silent, work_directory, yowasp

#: Transistors in each static CMOS gate, as in Yosys's `stat -tech cmos`.
_TRANSISTORS = {
    **{"BUF": 0, "NOT": 2, "NAND": 4, "NOR": 4, "AOI3": 6, "OAI3": 6, "AOI4": 8, "OAI4": 8},
    **{"NMUX": 10, "MUX": 12, "XOR": 12, "XNOR": 12},
}
# Repeated modules are mapped once. ABC maps for area, without its slow searches for equal nodes.
_SCRIPT = (
    "read_verilog core.v; hierarchy -top {top}; proc -norom; "
    "synth -top {top} -flatten -noshare -nofsm -run :fine; opt -fast -full; techmap; opt -fast; "
    "dffunmap; abc -g cmos -script +strash;dc2;amap,-m; opt_clean; memory_unpack; "
    "tee -q -o cells.json stat -json"
)


@dataclass(frozen=True, kw_only=True)
class Gates:
    """Logic, flip-flops and memory, each counted apart.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> nbldpc.count_gates("core").memory_bits > 0
    True
    """

    #: The logic's transistors ÷ 4. It includes the flip-flops' enables and resets.
    nand2_equivalents: int
    gate_flip_flops: int
    #: RAM and ROM, as the Verilog declares them.
    memory_bits: int


@checked
def count_gates(directory: str | Path, *, progress: Progress = silent) -> Gates:
    """Map the Verilog file in `directory` to CMOS gates. The log goes to build/gates in it.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> nbldpc.count_gates("core").nand2_equivalents < 10_000
    True
    """
    directory = Path(directory)
    top = load_core(directory).name
    source = verilog_path(directory, top)
    with work_directory(directory, "gates") as work:
        shutil.copyfile(source, work / "core.v")
        progress("Mapping to CMOS gates")
        run([*yowasp("yosys"), "-p", _SCRIPT.format(top=top)], log=work / "yosys.log")
        design = json.loads((work / "cells.json").read_text())["design"]
        transistors = flip_flops = 0
        for cell, number in design["num_cells_by_type"].items():
            if cell.startswith("$_DFF_"):
                flip_flops += number
            elif cell[2:-1] in _TRANSISTORS:
                transistors += number * _TRANSISTORS[cell[2:-1]]
            elif re.match(r"\$(?!mem|scopeinfo|paramod)", cell):
                raise ToolError(f"{source} has cells of type {cell}, which count as no gate")
    return Gates(
        nand2_equivalents=round(transistors / _TRANSISTORS["NAND"]),
        gate_flip_flops=flip_flops,
        memory_bits=design["num_memory_bits"],
    )
