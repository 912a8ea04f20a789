"""What the wrapper and the peripheral add to a core."""

from dataclasses import replace
from functools import cache

from nbldpc.fpga import synthesise
from nbldpc.hw import CoreSpec, generate
from nbldpc.model.basics.options import Settings
from nbldpc.sim.rtl import verify

from .ledger import digests
from .ledger.figures import SCRATCH, Values, figure
from .ledger.pages import block, table
from .subjects import core_named

_DEVICE, _FRAMES = "ecp5-25k", 20
_MESSAGE: Settings = {"output_format": "message"}
_WRAPPERS: dict[str, Settings] = {
    "none": {},
    "streams": {"stream_bytes": 4} | _MESSAGE,
    "clock": {"stream_bytes": 4, "stream_clock": True} | _MESSAGE,
    "bus": {"bus": "axi-lite"} | _MESSAGE,
}


def _wrapped(core: str, kind: str) -> CoreSpec:
    return replace(core_named(core), **_WRAPPERS[kind])


@cache
def _measured(core: str, kind: str) -> dict[str, float]:
    generate(spec := _wrapped(core, kind), folder := SCRATCH / f"{core}-wrapper-{kind}")
    size = synthesise(folder, device=_DEVICE, place=False)
    run = verify(folder, ebn0=spec.operating_ebn0, count=_FRAMES)
    if run.mismatches or not run.cycles_per_frame:
        raise SystemExit(f"{core}: {run.first_mismatch}")
    counts = {"luts": size.luts, "flip_flops": size.flip_flops, "block_rams": size.block_rams}
    return counts | {"clocks": run.cycles_per_frame}


@figure(
    rests_on=lambda core, kind: [
        *(digests.verilog(_wrapped(core, each)) for each in ("none", kind)),
        digests.flow(_DEVICE),
    ],
    cases=[("beidou-small", kind) for kind in _WRAPPERS if kind != "none"],
)
def wrapper(core: str, kind: str) -> Values:
    """With the options less without: `nbldpc synth --device ecp5-25k --no-place`, and the
    `cycles_per_frame` of `nbldpc verify --count 20` at the core's rating."""
    plain, wrapped = _measured(core, "none"), _measured(core, kind)
    added = {key: wrapped[key] - plain[key] for key in ("luts", "flip_flops", "block_rams")}
    flags = " ".join(_wrapped(core, kind).wrapper_flags)
    return {"flags": flags, **added, "loss": 1 - plain["clocks"] / wrapped["clocks"]}


@block
def wrapper_costs() -> str:
    """What each set of options adds."""
    size = {"LUT4": "{luts:,}", "Flip-flops": "{flip_flops:,}", "Block RAMs": "{block_rams}"}
    return table(
        wrapper.records(), {"Options": "`{flags}`", **size, "Throughput lost": "{loss:z.1%}"}
    )
