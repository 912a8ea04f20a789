"""A board without the board: its design under Verilator, behind a pseudo-terminal."""

import hashlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.resources import files
from pathlib import Path

from nbldpc.hw import load_core
from nbldpc.hw.board.design import CLOCK_MHZ, BoardDesign
from nbldpc.hw.board.tester import TesterPlan
from nbldpc.hw.emit.directory import verilog_path
from nbldpc.hw.emit.verilog import to_verilog
from nbldpc.model import ToolError
from nbldpc.toolchain.process import Progress, silent

from .verilator import compile_verilog

#: Clocks for each bit of the UART. Few, so that little time goes into the line.
_DIVISOR = 4


@contextmanager
def simulated_board(
    directory: str | Path,
    *,
    codewords: str = "auto",
    tester: bool | None = None,
    progress: Progress = silent,
) -> Iterator[str]:
    """Yield a serial port, at whose far end runs the board design for the core in `directory`.

    It starts from a random state. Only the PLL and the pins of a bitstream are left out.
    It has the `tester`, unless the core is loadable.
    """
    if sys.platform == "win32":
        raise ToolError("a simulated board needs a pseudo-terminal; use Linux, macOS or WSL")
    import tty

    core = load_core(directory)
    source, top = verilog_path(Path(directory), core.name), f"{core.name}_board"
    design = BoardDesign(
        core,
        TesterPlan.for_core(
            core, codewords, tester=not core.loadable if tester is None else tester
        ),
        verilog=source.read_bytes(),
        clock_hz=round(CLOCK_MHZ * 1e6),
        divisor=_DIVISOR,
    )
    with ExitStack() as stack:
        work = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="nbldpc-")))
        progress("Compiling the board design with Verilator")
        harness = (files(__package__) / "templates" / "board.cpp").read_bytes()
        (work / "board.cpp").write_bytes(harness)
        # Builds are cached by their Verilog, which must therefore change with the harness.
        stamp = f"// {hashlib.sha256(harness).hexdigest()}\n"
        (work / "board.v").write_text(stamp + to_verilog(design, top))
        flags = ["--cc", "--exe", "board.cpp"]
        executable = compile_verilog([work / "board.v", source], top, work, flags)

        far, near = os.openpty()
        stack.callback(os.close, near)
        stack.callback(os.close, far)
        tty.setraw(near)
        command = [str(executable), str(_DIVISOR), "+verilator+rand+reset+2"]
        # In a session of its own, it survives Ctrl-C, as a board would, to give its last counts.
        process = subprocess.Popen(command, stdin=far, stdout=far, start_new_session=True)
        stack.enter_context(process)
        stack.callback(process.kill)
        yield os.ttyname(near)
