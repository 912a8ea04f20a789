"""Leave tiles part empty, and more so where many wires pass, so that the router finds a way."""

import numpy as np
from scipy.ndimage import gaussian_filter

from nbldpc.model.basics.arrays import Floats

from .circuit import Circuit
from .fabric import TILE_SLOTS, Fabric
from .wiring import Wiring

#: The look-up tables to aim for in a quiet tile, and in the busiest.
_FULLEST, _EMPTIEST = 7.0, 3.5
#: The length of wire, in tiles, that can pass a full tile without slowing the router.
_EASY_TRAFFIC = 60
#: The room to offer, at least, as a multiple of what the design needs.
_MARGIN = 1.1


def tile_room(circuit: Circuit, fabric: Fabric, traffic: Floats) -> Floats:
    """How many look-up tables, and how many flip-flops, each tile should hold."""
    room = np.clip(_FULLEST * _EASY_TRAFFIC / (traffic + 1), _EMPTIEST, _FULLEST) * fabric.logic
    needed = _MARGIN * max(circuit.units.luts.sum(), circuit.units.registers.sum())
    unused = TILE_SLOTS * fabric.logic - room
    return np.asarray(room + unused * np.clip((needed - room.sum()) / unused.sum(), 0, 1))


def wire_traffic(wiring: Wiring, positions: Floats, shape: tuple[int, ...]) -> Floats:
    """The length of wire in each tile, with each arc spread evenly over its bounding box."""
    ends = np.rint(positions).astype(int)[wiring.ends.T]
    low, high = ends.min(axis=0), ends.max(axis=0) + 1
    sides = high - low
    density = wiring.share * (sides[:, 0] + sides[:, 1] - 2) / (sides[:, 0] * sides[:, 1])
    corners = sum(
        np.bincount(x[:, 0] * shape[1] + y[:, 1], sign * density, shape[0] * shape[1])
        for x, y, sign in ((low, low, 1), (low, high, -1), (high, low, -1), (high, high, 1))
    )
    return np.asarray(gaussian_filter(np.reshape(corners, shape).cumsum(0).cumsum(1), 3))
