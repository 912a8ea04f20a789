"""What a core will take of a device, foreseen without synthesis."""

from math import ceil
from typing import NamedTuple

from nbldpc.hw.core.estimate import estimate_size
from nbldpc.hw.core.inventory import Inventory, Store
from nbldpc.hw.core.parameters import CoreSpec
from nbldpc.hw.core.serial.program import row_degrees
from nbldpc.hw.core.sliced.capacity import capacity_of as frames_held

from .family import Capacity, Chip

#: The share of the logic that a core may be estimated at. The rest is for the estimate's error,
#: and for routing. Flip-flops are counted, so the error in them and in logic cells is smaller.
_LUT_SHARE, _FLIP_FLOP_SHARE, _CELL_SHARE = 0.7, 0.75, 0.85
#: Yosys weighs a block RAM against this many flip-flops or, if there are any, LUTs of 16 words.
_BLOCK_IN_FLIP_FLOPS, _BLOCK_IN_LUTS = 64, 128
_LUT_WORDS = 16
#: A memory of this many words goes to a single-port RAM, if it can.
_LONG = 4096
#: Synthesis merges some registers, and moves some into RAMs and multipliers.
_REGISTERS_KEPT = 0.88
#: Of the tables or the flip-flops, whichever are fewer, this share need a logic cell of their own.
_UNPAIRED = 0.65
#: A running product has fewer registers at these folds, and so this share of the clock rate.
_LOOPED_PACE = {1: 0.55, 2: 0.75}
_PACE_WITHOUT_DSPS = 0.5


class Usage(NamedTuple):
    """A device's resources, in the units that `Synthesis` reports."""

    luts: int
    flip_flops: int = 0
    block_rams: int = 0
    single_port_rams: int = 0
    dsps: int = 0

    def __str__(self) -> str:
        return ", ".join(f"{n:,} {noun}" for n, noun in zip(self, NOUNS, strict=True) if n)

    def copies_in(self, room: "Usage") -> int:
        """How many of these fit."""
        return min(has // needs for needs, has in zip(self, room, strict=True) if needs)

    def share_of(self, room: "Usage") -> float:
        """The largest share that it takes of any resource."""
        return max(needs / has for needs, has in zip(self, room, strict=True) if has)

    @property
    def logic(self) -> "Usage":
        """All but the RAMs."""
        return self._replace(block_rams=0, single_port_rams=0)

    def times(self, copies: int) -> "Usage":
        """What so many of these take."""
        return Usage(*(copies * amount for amount in self))


NOUNS = ("LUTs", "flip-flops", "block RAMs", "single-port RAMs", "multipliers")


def room_in(capacity: Capacity) -> Usage:
    """What a core may take of a device, so that it still places and routes."""
    return Usage(
        int((_CELL_SHARE if capacity.logic_cells else _LUT_SHARE) * capacity.luts),
        int(_FLIP_FLOP_SHARE * capacity.flip_flops),
        capacity.block_rams.blocks,
        capacity.single_port_rams.blocks,
        capacity.dsps,
    )


def least_usage(core: CoreSpec, capacity: Capacity) -> Usage:
    """A lower bound on `usage_of` that needs no inventory."""
    size, rams = estimate_size(core), (capacity.block_rams, capacity.single_port_rams)
    block, large = (max(words * bits for words, bits in each.shapes) for each in rams)
    blocks = max(0, size.ram_bits - capacity.single_port_rams.blocks * large) // block
    luts = round(capacity.lut_price * size.luts)
    if capacity.dsps:
        # Slices find a frame's messages, to read and to write them, by a product.
        addresses = 2 * bool(core.slices and frames_held(core).stride.bit_count() > 1)
        return Usage(luts, block_rams=blocks, dsps=size.multipliers + addresses)
    multiplier = 3 * core.decoder.transform_bits**2
    return Usage(luts + size.multipliers * multiplier, block_rams=blocks)


def usage_of(core: CoreSpec, inventory: Inventory, capacity: Capacity) -> Usage:
    """What `core` takes. Each memory goes where Yosys would put it."""
    least, single = least_usage(core, capacity), capacity.single_port_rams
    flip_flops, blocks, large = round(_REGISTERS_KEPT * inventory.registers), 0, 0
    for store in inventory.stores:
        if single.blocks and store.single_port and store.words >= _LONG:
            large += single.needed(store.words, store.bits)
        elif needed := _blocks(store, capacity):
            blocks += needed * store.read_ports
        else:
            in_registers = store.written and not capacity.lut_ram
            flip_flops += store.bits * (store.read_ports + store.words * in_registers)
    fewer, more = sorted([least.luts, flip_flops])
    luts = more + round(_UNPAIRED * fewer) if capacity.logic_cells else least.luts
    return Usage(luts, flip_flops, blocks, large, least.dsps)


def _blocks(store: Store, capacity: Capacity) -> int:
    """The block RAMs for one read port; none if logic is cheaper."""
    needed = capacity.block_rams.needed(store.words, store.bits)
    price = _BLOCK_IN_LUTS if capacity.lut_ram else _BLOCK_IN_FLIP_FLOPS
    if not store.written:
        in_logic = store.words * store.bits / _LUT_WORDS
    elif capacity.lut_ram:
        rows = ceil(store.words / _LUT_WORDS)
        in_logic = rows * 4 * ceil(store.bits / 4) + (rows - 1) * (store.bits + 1) / 2
    else:
        in_logic = store.words * store.bits
    return needed if store.wants_block or in_logic > needed * price else 0


def typical_mhz(core: CoreSpec, device: Chip) -> float:
    """The clock rate that cores of this kind reach."""
    if not core.decoder.spectral:
        return device.typical_mhz
    looped = _LOOPED_PACE.get(core.fold, 1) if row_degrees(core) != {4} else 1
    return device.typical_mhz * looped * (1 if device.capacity.dsps else _PACE_WITHOUT_DSPS)
