"""Named, tuned cores. docs/choosing.md gives what each achieves."""

from typing import NamedTuple

from nbldpc.hw import CoreSpec, configure_core
from nbldpc.model import InputError, configure, load_code
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.options import Settings


class _Preset(NamedTuple):
    codes: tuple[str, ...]
    decoder: Settings
    core: Settings


def _widths(step: float, llr: int, message: int, posterior: int) -> Settings:
    return {"llr_step": step, "llr_bits": llr, "message_bits": message, "posterior_bits": posterior}


_BEIDOU = {"subfield": 8, "algorithm": "max-log", "iterations": 50}
_ALL_BEIDOU = ("beidou-bcnav1-sf2", "beidou-bcnav1-sf3", "beidou-bcnav2", "beidou-bcnav3")
_SUMS = {"algorithm": "fft-qspa", "arithmetic": "fixed", "iterations": 20} | _widths(0.375, 6, 6, 7)
_PAPER = {"subfield": 4, "local_code": "checks", "iterations": 50}
_BOUNDED = {"subfield": 2, "scale": 1.0}
PRESETS = {
    "fast": _Preset(
        ("qc-2304-gf16",),
        {"subfield": 2, "scale": 1.0, "iterations": 10, **_widths(0.75, 5, 3, 5)},
        {"lanes": 16, "syndrome_lanes": 9, "operating_ebn0": 4.35},
    ),
    "gigabit": _Preset(
        ("qc-2304-gf16",),
        _BOUNDED | {"iterations": 20, "stop": "layer", "channel_max": 6, **_widths(1.25, 4, 2, 5)},
        {"slices": 36, "places": 2, "operating_ebn0": 4.4},
    ),
    "qc-837": _Preset(
        ("qc-837-gf32",),
        _BOUNDED | {"iterations": 8, "channel_max": 9, **_widths(1.25, 4, 2, 5)},
        {"slices": 27, "places": 3, "operating_ebn0": 4.5},
    ),
    "beidou-small": _Preset(
        ("beidou-bcnav1-sf3",),
        _BEIDOU | {"scale": 1.0, **_widths(1.5, 4, 3, 5)},
        {"fold": 9, "input_buffer": False, "operating_ebn0": 2.45},
    ),
    "beidou-strong": _Preset(
        ("beidou-bcnav1-sf3",),
        _BEIDOU | {"scale": 1.09375, **_widths(0.5, 5, 5, 7)},
        {"fold": 9, "input_buffer": False, "operating_ebn0": 2.25},
    ),
    "beidou-all": _Preset(
        _ALL_BEIDOU,
        _BEIDOU | {"scale": 1.0625, **_widths(0.875, 5, 4, 6)},
        {"fold": 9},
    ),
    "beidou-tiny": _Preset(
        _ALL_BEIDOU, _SUMS, {"fold": 64, "input_buffer": False, "operating_ebn0": 1.7}
    ),
    "beidou-fast": _Preset(("beidou-bcnav3",), _SUMS, {"operating_ebn0": 1.75}),
    "paper-c1": _Preset(
        ("paper-c1",),
        _PAPER | {"scale": 0.75, "delta": 1.0, "psi": 0.4375, **_widths(1.25, 4, 3, 5)},
        {"compress": True, "input_buffer": False, "syndrome_lanes": 1},
    ),
    "paper-c2": _Preset(
        ("paper-c2",),
        _PAPER | {"scale": 1.0, "delta": 0.25, "psi": 0.3125, **_widths(0.5, 5, 4, 6)},
        {"operating_ebn0": 4.0},
    ),
}


@checked
def preset(name: str) -> CoreSpec:
    """The core with this name.

    >>> preset("beidou-small").fold
    9
    """
    if name not in PRESETS:
        raise InputError(f"there is no preset {name!r}; choose from {', '.join(PRESETS)}")
    codes, decoder, core = PRESETS[name]
    first, *others = map(load_code, codes)
    top = "nbldpc_" + name.replace("-", "_")
    return configure_core(configure(first, **decoder), *others, name=top, **core)
