"""A timing-driven placer for the ECP5. nextpnr checks its result, and routes it.

nextpnr's own placer leaves a large core with so much wire that routing makes little headway.
"""

from collections.abc import Mapping

import numpy as np

from ...netlist import Netlist
from ...nextpnr import USUAL_MHZ, clock_name
from .annealing import anneal
from .circuit import Circuit, UnplaceableError
from .fabric import read_fabric
from .slots import name_sites
from .spreading import spread
from .tiles import fill_tiles
from .wiring import Wiring

__all__ = ["UnplaceableError", "place"]


def place(
    packed: Netlist, part: str, *, seed: int, targets: Mapping[str, float] | None = None
) -> dict[str, str]:
    """The site on `part` for each cell of a netlist that nextpnr has packed.

    `targets` has the MHz of the clocks that have a constraint. A flip-flop that cannot lie beside
    the look-up table that feeds it is parted from it in `packed`.
    """
    circuit, fabric, rng = Circuit(packed), read_fabric(part), np.random.default_rng(seed)
    wiring = Wiring(circuit, _clock_rates(packed, targets or {}))
    wishes, limits = spread(circuit, fabric, wiring, rng)
    tiles, positions = fill_tiles(circuit, wishes, limits)
    return name_sites(circuit, fabric, anneal(circuit, fabric, wiring, tiles, positions, rng))


def _clock_rates(packed: Netlist, targets: Mapping[str, float]) -> dict[int, float]:
    """The target of each wire that has one, as a multiple of nextpnr's for the other clocks."""
    usual = float(packed.top.get("settings", {}).get("target_freq", 1e6 * USUAL_MHZ)) / 1e6
    named = ((clock_name(name), wire) for name, wire in packed.named_wires().items())
    return {int(wire): targets[name] / usual for name, wire in named if name in targets}
