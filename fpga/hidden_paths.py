"""Time the paths through cells that nextpnr leaves out, from the delays that it writes as SDF.

It has no delays for the multipliers of the iCE40 and the Gowin, nor for the cells that it
adds on the Gowin, and so would overstate Fmax.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache
from math import floor, inf
from pathlib import Path
from typing import NamedTuple, TypeAlias

from nbldpc.model import ToolError

from .timing import HiddenDelays, path_ends

#: A cell and one of its pins.
_Pin: TypeAlias = tuple[str, str]
_CLOCK_PIN = re.compile(r"[RW]?CLK|CLOCK")


class HiddenPath(NamedTuple):
    """The clock rate that a path allows, and its ends."""

    mhz: float
    ends: str


class _Graph:
    """Nanoseconds from pin to pin, from the clock to a pin, and from a pin to the next clock."""

    def __init__(self) -> None:
        self.forwards: dict[_Pin, dict[_Pin, float]] = defaultdict(dict)
        self.backwards: dict[_Pin, dict[_Pin, float]] = defaultdict(dict)
        self.launches: dict[_Pin, float] = {}
        self.setups: dict[_Pin, float] = {}

    def join(self, source: _Pin, target: _Pin, delay: float) -> None:
        self.forwards[source][target] = self.backwards[target][source] = delay


def slowest_hidden_path(sdf: Path, hidden: Mapping[str, HiddenDelays]) -> HiddenPath | None:
    """Of the paths between registers that touch a cell in `hidden`. Clock skew is left out.

    A key of `hidden` is a cell's name, or a type: all cells of that type that have no delays.
    """
    text = sdf.read_text(encoding="utf-8").replace("\\", "")
    cells = re.findall(r'CELLTYPE "(.*)"\)\s+\(INSTANCE (.*)\)\s+(\))?', text)
    if lost := hidden.keys() - {key for cell in cells for key in cell}:
        raise ToolError(f"nextpnr's {sdf.name} lacks {min(lost)}, so the design cannot be timed")
    hidden = {
        name: delays
        for kind, name, empty in cells
        if (delays := hidden.get(name) or (hidden.get(kind) if empty else None))
    }
    graph = _read(text, hidden)
    for cell, (setup, clock_to_output, through) in hidden.items():
        if setup is not None:
            graph.setups[cell, "in"] = setup
        if clock_to_output is not None:
            graph.launches[cell, "out"] = clock_to_output
        if through is not None:
            graph.join((cell, "in"), (cell, "out"), through)
    before = _longest(graph.backwards, graph.launches)
    after = _longest(graph.forwards, graph.setups)
    pins = [(cell, side) for cell in hidden for side in ("in", "out")]
    pin = max(pins, key=lambda pin: before(pin)[0] + after(pin)[0], default=("", ""))
    (head, start), (tail, end) = before(pin), after(pin)
    if head + tail <= 0:
        return None
    return HiddenPath(floor(1e5 / (head + tail)) / 100, path_ends(start, end))


def _longest(
    steps: Mapping[_Pin, Mapping[_Pin, float]], ends: Mapping[_Pin, float]
) -> Callable[[_Pin], tuple[float, str]]:
    """A function for the longest way from a pin to one of `ends`, and the cell there."""

    @cache
    def way(pin: _Pin) -> tuple[float, str]:
        longest = ends.get(pin, -inf), pin[0]
        for other, delay in steps.get(pin, {}).items():
            rest, cell = way(other)
            longest = max(longest, (delay + rest, cell))
        return longest

    return way


def _read(sdf: str, hidden: Mapping[str, HiddenDelays]) -> _Graph:
    """nextpnr writes one entry on each line. A hidden cell gets one input and one output."""
    graph, cell = _Graph(), ""

    def pin(path: str, side: str) -> _Pin:
        name, _, port = path.rpartition("/")
        return name, side if name in hidden else port

    for line in sdf.splitlines():
        kind, *words = re.findall(r"[^\s()]+", line) or [""]
        names = [word for word in words if not word.endswith("edge")]
        # Each triple is the least, the typical and the greatest, in picoseconds.
        delays = [float(word) / 1000 for word in re.findall(r":(-?[\d.]+)\)", line)]
        if kind == "INSTANCE":
            cell = "".join(words)
        elif kind == "INTERCONNECT":
            graph.join(pin(names[0], "out"), pin(names[1], "in"), max(delays))
        elif cell in hidden:
            continue
        elif kind == "IOPATH" and _CLOCK_PIN.match(names[0]):
            graph.launches[cell, names[1]] = max(delays)
        elif kind == "IOPATH":
            graph.join((cell, names[0]), (cell, names[1]), max(delays))
        elif kind == "SETUPHOLD":
            graph.setups[cell, names[0]] = delays[0]
    return graph
