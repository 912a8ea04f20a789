"""Written by tests/keyword_types.py from the declared options, for editors."""
# ruff: noqa
# fmt: off

from typing import Literal, TypedDict


class DecoderKeywords(TypedDict, total=False):
    subfield: int | None
    """Order of the subfield; q gives the classical decoder."""
    algorithm: Literal["min-max", "max-log", "qspa", "fft-qspa", "ems", "majority-logic"] | str | None
    """Check-node rule."""
    local_code: Literal["joint", "checks"] | str | None
    """How a symbol's views are made to agree."""
    local_matrix: Literal["star", "spread"] | str | None
    """Shape of the local checks: the paper's, or with even degrees."""
    schedule: Literal["layered", "flooding"] | str | None
    """Order of the updates."""
    arithmetic: Literal["fixed", "float"] | str | None
    """Fixed point is what hardware computes."""
    iterations: int | None
    """Iteration limit; in a core, up to 255."""
    scale: float | None
    """Factor on check messages."""
    delta: float | None
    """δ: factor on parity views' channel costs."""
    psi: float | None
    """ψ: factor on local check messages."""
    llr_step: float | None
    """LLR value of one fixed-point step."""
    llr_bits: int | None
    """Width of a quantised LLR, with its sign."""
    message_bits: int | None
    """Width of a message cost."""
    posterior_bits: int | None
    """Width of a posterior cost, or for fft-qspa of the channel's; above --message-bits."""
    ems_kept: int | None
    """Values that EMS keeps in a message."""
    ems_offset: float | None
    """Cost that EMS adds to dropped values."""
    offset: float | None
    """Taken off check messages after the scale, in LLR units."""
    channel_max: int | None
    """Largest fixed-point channel cost, in steps."""
    stop: Literal["iteration", "layer"] | str | None
    """Test for a codeword after each of these."""
    transform_bits: int | None
    """Width of fixed-point fft-qspa's products."""
