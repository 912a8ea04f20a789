"""The devices that `synthesise` knows."""

from nbldpc.model import InputError

from .ecp5.device import Ecp5
from .family import Capacity, Chip, Device
from .gowin import GW2A_18
from .ice40 import HX8K, UP5K
from .xilinx import XC7

_ECP5 = (Ecp5.of(f"LFE5U-{size}F") for size in (25, 45, 85))
DEVICES: dict[str, Device] = {d.name: d for d in (*_ECP5, HX8K, UP5K, GW2A_18, XC7)}


def device_named(name: str, speed_grade: int | None = None) -> Device:
    """The device with this name, in its slowest grade unless another is given."""
    if name not in DEVICES:
        raise InputError(f"there is no device {name!r}; choose from {', '.join(DEVICES)}")
    return DEVICES[name] if speed_grade is None else DEVICES[name].at_speed(speed_grade)


def chip_named(name: str) -> Chip:
    """The device with this name, which must have a size."""
    if not isinstance(device := device_named(name), Chip):
        sized = (other.name for other in DEVICES.values() if isinstance(other, Chip))
        raise InputError(f"{name} is a family and has no size; choose from {', '.join(sized)}")
    return device


def capacity_of(name: str) -> Capacity:
    """What the device with this name holds.

    >>> capacity_of("ice40-up5k").luts
    5280
    """
    return chip_named(name).capacity
