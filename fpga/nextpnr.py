"""Run nextpnr, and follow what it says."""

import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

from nbldpc.model import InputError, ToolError
from nbldpc.toolchain.process import Progress, run, silent, yowasp

from .outcome import Synthesis

#: What to do about a design that takes these shares of the device's logic and of its RAM.
Advice: TypeAlias = Callable[[float, float], str]

#: What nextpnr asks of a clock that has no constraint.
USUAL_MHZ = 12.0

_STEPS = {
    "Running main analytical placer": "Placing with nextpnr",
    "Routing..": "Routing",
}


class DoesNotFitError(ToolError):
    """The design needs more of some resource than the device has."""

    #: Its figures, when `synthesise` raises this.
    synthesis: Synthesis


class Fit(NamedTuple):
    """What to say if a design does not fit: its device, users' words for cells, and a cure."""

    device: str
    cell_names: Mapping[str, str]
    advice: Advice | None

    def check(self, used: Mapping[str, int], available: Mapping[str, int]) -> None:
        """Refuse a design that has more cells of a type than are available."""
        names, load = self.cell_names, {c: n / max(available[c], 1) for c, n in used.items()}
        if over := [cell for cell, share in load.items() if share > 1]:
            needs = " and ".join(f"{used[c]:,} of {available[c]:,} {names.get(c, c)}" for c in over)
            named = [(names[cell], share) for cell, share in load.items() if cell in names]
            logic = max((share for name, share in named if "RAM" not in name), default=1)
            ram = max((share for name, share in named if name == "block RAMs"), default=0)
            cure = f", or {self.advice(logic, ram)}" if self.advice else ""
            raise DoesNotFitError(
                f"the design does not fit {self.device}: it needs {needs}; "
                f"use a larger device{cure}"
            )


class Nextpnr:
    """A tool and the options that name its device, netlist and pins, to be run in `folder`.

    With `fit`, a design that is too large is stopped before placement starts.
    """

    def __init__(
        self,
        command: Sequence[str],
        folder: Path,
        *,
        seed: int,
        progress: Progress = silent,
        fit: Fit | None = None,
    ) -> None:
        self._command, self._fit = [*yowasp(command[0]), *command[1:]], fit
        self.folder, self.seed, self.progress = folder, seed, progress
        self._available: dict[str, int] = {}
        #: The cells of each type after packing.
        self.used: dict[str, int] = {}
        #: The MHz that constraints ask of clocks, directly or through a PLL.
        self.targets: dict[str, float] = {}
        #: What our flow could not improve in this design, and why.
        self.left: list[str] = []

    def run(self, *options: str, log: str) -> None:
        """Run with these further options."""
        run([*self._command, *options], log=self.folder / log, watch=self._watch)

    def leave(self, what: str) -> None:
        """Record that something is left to nextpnr."""
        self.left.append(what)
        self.progress(f"Leaving to nextpnr {what}")

    def _watch(self, line: str) -> None:
        if found := re.match(r"Info:\s+(\w+):\s+(\d+)/\s*(\d+)\s+\d+%", line):
            self.used[found[1]], self._available[found[1]] = int(found[2]), int(found[3])
        elif self._fit:
            self._fit.check(self.used, self._available)
        if found := (
            re.search(r"constraining clock net '(?P<net>.*)' to (?P<mhz>[\d.]+) MHz", line)
            or re.search(r"Derived frequency .* of (?P<mhz>[\d.]+) MHz for net (?P<net>.*)", line)
        ):
            self.targets[clock_name(found["net"])] = float(found["mhz"])
        for sign, step in _STEPS.items():
            if sign in line:
                self.progress(step)


def clock_name(net: str) -> str:
    """A clock's name in the design, without what nextpnr adds at pins and global buffers.

    >>> clock_name("$glbnet$clk$TRELLIS_IO_IN"), clock_name("clk$SB_IO_IN_$glb_clk")
    ('clk', 'clk')
    """
    return re.sub(r"\$glbnet\$|\$[A-Z]+_IO_(IN|OUT)|_\$glb_clk", "", net.strip())


def check_seed(seed: int) -> None:
    """Refuse a seed that the placer cannot take."""
    if not 0 <= seed < 1 << 31:
        raise InputError(f"--seed is {seed}; give 0 to {(1 << 31) - 1}")
