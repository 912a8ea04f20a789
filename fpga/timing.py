"""The clock rates of a routed design: nextpnr's, lowered for what it does not check."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from .nextpnr import clock_name


class ClockLimit(NamedTuple):
    """The highest clock rate, and the part of the device that sets it.

    nextpnr times paths only. It does not check how short a clock pulse each cell can take.
    """

    mhz: float
    cause: str


class HiddenDelays(NamedTuple):
    """Nanoseconds in a cell that nextpnr does not time. None where it has no such path."""

    setup: float | None = None
    clock_to_output: float | None = None
    through: float | None = None


class Fmax(NamedTuple):
    """A clock's legal rate, the ends of its critical path, and the limit on it if that binds."""

    mhz: float
    critical_path: str | None
    #: The rate that nextpnr worked towards.
    target_mhz: float
    limit: ClockLimit | None = None
    capped_by: str | None = None

    def within(self, limit: ClockLimit) -> "Fmax":
        """The same, but no faster than `limit`."""
        if limit.mhz >= self.mhz:
            return self._replace(limit=self.limit or limit)
        cause = f"{limit.cause}; the paths alone allow {self.mhz:g} MHz"
        return self._replace(mhz=limit.mhz, limit=limit, capped_by=cause)


def read_timing(report: Path) -> dict[str, Fmax]:
    """Each clock's Fmax in nextpnr's report, by its name in the design."""
    content = json.loads(report.read_text(encoding="utf-8"))
    clocks = {}
    for clock, timing in content["fmax"].items():
        # Paths to and from the ports and other clocks are listed too.
        edges = {f"posedge {clock}", f"negedge {clock}"}
        paths = (p["path"] for p in content["critical_paths"] if {p["from"], p["to"]} <= edges)
        ends = next((path_ends(p[0]["to"]["cell"], p[-1]["to"]["cell"]) for p in paths), None)
        clocks[clock_name(clock)] = Fmax(round(timing["achieved"], 2), ends, timing["constraint"])
    return clocks


def path_ends(*cells: str) -> str:
    """A path through these cells, by the signals that Yosys named them after."""
    made_up = r"\$|_TRELLIS|_SB_|_LUT\d|_DFF|_MULT\d"
    return " → ".join(re.split(made_up, cell.lstrip("$"))[0] for cell in cells)


def slowest(clocks: Mapping[str, Fmax]) -> Fmax | None:
    """The slowest clock, if any path runs between two registers."""
    return min(clocks.values(), key=lambda clock: clock.mhz, default=None)
