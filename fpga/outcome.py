"""What a synthesis run reports."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Size:
    """What a design takes of a device."""

    luts: int
    flip_flops: int
    block_rams: int
    #: The large RAMs of an iCE40 UltraPlus.
    single_port_rams: int = 0
    #: The device's multipliers.
    dsps: int = 0


@dataclass(frozen=True, kw_only=True)
class Synthesis(Size):
    """A design's size and speed. The speed is None where there is no place and route.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> outcome = nbldpc.synthesise("core", place=False)
    >>> outcome.luts < 3000, outcome.fmax_mhz
    (True, None)
    """

    device: str
    fmax_mhz: float | None = None
    critical_path: str | None = None
    #: The part of the device that holds `fmax_mhz` below what the critical path allows, if any.
    fmax_capped_by: str | None = None
    #: What nbldpc's flow could not improve, and why, if there is any such thing.
    left_to_nextpnr: str | None = None
