"""A timing-driven placer for the ECP5. nextpnr checks its result, and routes it.

nextpnr's own placer leaves a large core with so much wire that routing makes little headway.
"""

import numpy as np

from ...netlist import Netlist
from .annealing import anneal
from .circuit import Circuit, UnplaceableError
from .fabric import read_fabric
from .slots import name_sites
from .spreading import spread
from .tiles import fill_tiles
from .wiring import Wiring

__all__ = ["UnplaceableError", "place"]


def place(packed: Netlist, part: str, *, seed: int) -> dict[str, str]:
    """The site on `part` for each cell of a netlist that nextpnr has packed."""
    circuit, fabric, rng = Circuit(packed), read_fabric(part), np.random.default_rng(seed)
    wiring = Wiring(circuit)
    wishes, limits = spread(circuit, fabric, wiring, rng)
    tiles, positions = fill_tiles(circuit, wishes, limits)
    return name_sites(circuit, fabric, anneal(circuit, fabric, wiring, tiles, positions, rng))
