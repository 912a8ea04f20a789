"""The codes, decoders and cores that are measured, by the names that figures give them."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from nbldpc.fpga import preset
from nbldpc.hw import CoreSpec, configure_core
from nbldpc.model import Code, DecoderSpec, configure, load_code, peg_code
from nbldpc.model.basics.options import Settings

#: Codes of `construct peg`: q, rows, and the number of columns of each weight.
PEG_CODES = {
    "peg-48-24-gf4": (4, 24, {2: 48}),
    "peg-100-50-gf32": (32, 50, {2: 100}),
    "peg-96-16-gf64": (64, 80, {2: 96}),
    "peg-96-22-gf64": (64, 74, {2: 72, 3: 16, 6: 8}),
    "peg-120-60-gf64": (64, 60, {2: 108, 6: 12}),
    "peg-200-100-gf16": (16, 100, {2: 130, 3: 40, 8: 20, 12: 10}),
    "peg-16-8-gf256": (256, 8, {2: 16}),
    "peg-32-16-gf256": (256, 16, {2: 32}),
    "peg-72-48-gf256": (256, 24, {2: 72}),
    "peg-400-200-gf4": (4, 200, {3: 400}),
    "peg-1000-861-gf16": (16, 139, {3: 1000}),
    "peg-10000-8610-gf16": (16, 1390, {3: 10_000}),
}

# A speed's decoder has every option given, so that retuning the defaults changes no benchmark.
_LAYERED: Settings = {"local_code": "joint", "schedule": "layered", "iterations": 20}
_FOUR_BITS: Settings = {"message_bits": 4, "llr_bits": 5, "posterior_bits": 6, "llr_step": 0.5}
_FIVE_BITS: Settings = {"message_bits": 5, "llr_bits": 6, "posterior_bits": 7, "llr_step": 0.4375}
_MIN_MAX = _LAYERED | _FOUR_BITS | {"algorithm": "min-max", "scale": 1.0}
_WIDE: Settings = {"message_bits": 6, "posterior_bits": 10}
FLOODING: Settings = {"arithmetic": "float", "schedule": "flooding", "iterations": 50, "scale": 1.0}

#: A decoder is a code's name and one of these.
DECODERS: dict[str, Settings] = {
    "default": {},
    "wide": _WIDE | {"llr_step": 0.3125},
    "wide-fine": _WIDE | {"llr_step": 0.25},
    "short-range": {"llr_step": 0.625},
    "fft-qspa": _LAYERED | {"algorithm": "fft-qspa", "arithmetic": "float", "scale": 1.0},
    "fixed-fft-qspa": _LAYERED | {"algorithm": "fft-qspa", "arithmetic": "fixed"},
    "gf8-max-log": _LAYERED | _FIVE_BITS | {"algorithm": "max-log", "subfield": 8, "scale": 1.0625},
    "gf4-min-max": _MIN_MAX | {"subfield": 4},
    "gf4-min-max-scaled": _MIN_MAX | {"subfield": 4, "scale": 0.875},
    "gf2-min-max": _MIN_MAX | {"subfield": 2},
    "gf2-min-max-scaled": _MIN_MAX | {"subfield": 2, "scale": 0.875},
    "gf2-checks": {"subfield": 2, "local_code": "checks"},
    "flooding-qspa": FLOODING | {"algorithm": "qspa"},
}


@cache
def code_named(name: str) -> Code:
    """One of `PEG_CODES`, or of the catalogue."""
    if name not in PEG_CODES:
        return load_code(name)
    q, rows, counts = PEG_CODES[name]
    weights = np.repeat([*counts], [*counts.values()]).tolist()
    return peg_code(n=len(weights), rows=rows, column_weight=weights, field=q)


def decoder_named(code: str, decoder: str) -> DecoderSpec:
    """One of `DECODERS`, or a preset's, for the code of that name."""
    if decoder in DECODERS:
        return configure(code_named(code), **DECODERS[decoder])
    return next(spec for spec in preset(decoder).decoders if spec.code == code_named(code))


def _core(code: str, decoder: Settings, options: Settings) -> Callable[[], CoreSpec]:
    return lambda: configure_core(configure(code_named(code), **decoder), **options)


_CORES: dict[str, Callable[[], CoreSpec]] = {
    "gf256-over-gf16": _core("peg-72-48-gf256", {"subfield": 16}, {"fold": 17}),
    "c1-6-slices": _core("paper-c1", {"subfield": 2, "message_bits": 3}, {"slices": 6}),
    "c2-6-slices": _core("paper-c2", {}, {"slices": 6}),
    "sf2-4-slices": _core("beidou-bcnav1-sf2", {}, {"slices": 4}),
    "c2-gf2": _core("paper-c2", {"subfield": 2}, {}),
    **{
        f"{short}-sums-{fold}": _core(code, DECODERS["fixed-fft-qspa"], {"fold": fold})
        for short, code, folds in [
            ("sf3", "beidou-bcnav1-sf3", (64, 16, 8)),
            ("c2", "paper-c2", (16, 4)),
            ("gf256", "peg-32-16-gf256", (64,)),
        ]
        for fold in folds
    },
}


@cache
def core_named(name: str, *, encoder: bool = False) -> CoreSpec:
    """One of `_CORES`, or a preset."""
    core = _CORES[name]() if name in _CORES else preset(name)
    return replace(core, encoder=True) if encoder else core
