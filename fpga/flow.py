"""The steps from Verilog to a bitstream, the same for every family and every kind of design."""

import json
from dataclasses import dataclass, field, replace
from pathlib import Path

from nbldpc.hw import CoreSpec
from nbldpc.hw.core.estimate import estimate_size, smaller_advice
from nbldpc.toolchain.process import Progress, run, yowasp

from .family import Chip, Device
from .hidden_paths import slowest_hidden_path
from .netlist import FLATTEN, Netlist
from .nextpnr import Advice, DoesNotFitError, Fit, Nextpnr
from .outcome import Synthesis
from .timing import Fmax, read_timing, slowest

#: nextpnr works towards this on a clock without a constraint. It is no limit on the result.
TARGET_MHZ = 150.0


@dataclass(kw_only=True)
class Flow:
    """One design on its way through the tools, in the folder `work`."""

    device: Device
    work: Path
    top: str
    #: The file in `work` that names the pins. Without one, the design is out of context.
    pins: str | None = None
    #: Whether Yosys and nextpnr run as they come.
    stock: bool = False
    #: Whether wires keep all their names, for constraints that the user wrote.
    named: bool = False
    progress: Progress
    #: What is known of the design so far.
    result: Synthesis = field(init=False)
    clocks: dict[str, Fmax] = field(init=False, default_factory=dict)
    _cells: dict[str, int] = field(init=False, default_factory=dict)

    def synthesise(self, *sources: str) -> None:
        """Make netlist.json of these files, whose paths start from `work`."""
        self.progress(
            "Synthesising (the first run on a machine also compiles Yosys, for a minute or two)"
        )
        steps = [
            self.device.synthesis(self.top, stock=self.stock),
            "" if self.stock else FLATTEN,
            "" if self.stock or self.named else "opt_clean -purge",
            "" if self.pins else self.device.without_pins(),
            "tee -q -o cells.json stat -json; write_json netlist.json",
        ]
        script = "; ".join(filter(None, steps))
        run([*yowasp("yosys"), "-p", script, *sources], log=self.work / "yosys.log")
        self._count(
            json.loads((self.work / "cells.json").read_text())["design"]["num_cells_by_type"]
        )

    def implement(
        self,
        *,
        advice: Advice | None,
        place: bool = True,
        own_placer: bool = True,
        seed: int = 1,
        target_mhz: float = TARGET_MHZ,
    ) -> None:
        """Pack the netlist, and then place, route and time it, if the device allows.

        With `place` off the design need not fit.
        """
        if not isinstance(chip := self.device, Chip):
            return
        goals = ["--seed", str(seed), "--freq", str(target_mhz)]
        nextpnr = Nextpnr(
            [*chip.nextpnr(self.pins), "--json", "netlist.json", *goals],
            self.work,
            seed=seed,
            progress=self.progress,
            fit=Fit(chip.name, chip.cell_names, advice) if place else None,
        )
        try:
            netlist = Netlist(self.work / "netlist.json")
            if not self.stock:
                chip.prepare(netlist, nextpnr, place=place and own_placer)
            limits = chip.clock_limits(netlist)
            hidden = chip.hidden_delays(netlist)
            del netlist  # nextpnr needs the memory
            options = ["--timing-allow-fail", "--report", "report.json"]
            options += ["--sdf", "delays.sdf"] if hidden else []
            options += chip.packing(self.top).nextpnr if self.pins else []
            nextpnr.run(*(options if place else ["--pack-only"]), log="nextpnr.log")
        except DoesNotFitError as error:
            error.synthesis = self._count(nextpnr.used)
            raise
        self.result = replace(
            self._count(nextpnr.used), left_to_nextpnr="; ".join(nextpnr.left) or None
        )
        if not place:
            return
        detour = slowest_hidden_path(self.work / "delays.sdf", hidden) if hidden else None
        for name, fmax in read_timing(self.work / "report.json").items():
            if detour and detour.mhz < fmax.mhz:
                fmax = fmax._replace(mhz=detour.mhz, critical_path=detour.ends)
            self.clocks[name] = fmax.within(limits[name])
        if worst := slowest(self.clocks):
            self.result = replace(
                self.result,
                fmax_mhz=worst.mhz,
                critical_path=worst.critical_path,
                fmax_capped_by=worst.capped_by,
            )

    def pack(self) -> str:
        """Make the bitstream of a design with pins, and return its name in `work`."""
        assert isinstance(self.device, Chip) and self.pins
        self.progress("Packing the bitstream")
        _, tool, arguments, bitstream = self.device.packing(self.top)
        run([*yowasp(tool), *arguments], log=self.work / f"{tool}.log")
        return bitstream

    def _count(self, cells: dict[str, int]) -> Synthesis:
        """Take in a later step's count of the cells."""
        self._cells |= cells
        figures = self.device.figures(self._cells)
        self.result = Synthesis(device=self.device.name, **figures)  # type: ignore[arg-type]
        return self.result


def smaller_core(core: CoreSpec) -> Advice:
    """The advice for a design that is mostly `core`."""

    def advice(logic: float, ram: float) -> str:
        size = estimate_size(core)
        luts, ram_bits = int(0.9 * size.luts / logic), int(size.ram_bits / max(ram, 0.1))
        return smaller_advice(core, luts=luts, ram_bits=ram_bits)

    return advice
