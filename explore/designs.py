"""One row of an exploration, and which rows are worth choosing."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace


@dataclass(frozen=True, kw_only=True)
class Design:
    """A core's figures. `fmax_mhz` is None if it was not placed.

    >>> import nbldpc
    >>> code = nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4)
    >>> (design,) = nbldpc.explore(code, "sweep", subfields=[2], message_bits=[3], fer=0.1, jobs=1)
    >>> design.mbps == design.bits_per_clock * design.fmax_mhz
    True
    """

    name: str
    subfield: int
    classical: bool
    local_code: str
    algorithm: str
    message_bits: int
    lanes: int
    fold: int
    luts: int
    flip_flops: int
    block_rams: int
    fmax_mhz: float | None
    #: Where the decoder reaches the target FER, with its 95% interval, and how it fares there.
    ebn0: float
    ebn0_interval: tuple[float, float]
    mean_iterations: float
    bits_per_clock: float
    pareto: bool = False
    slices: int | None = None
    #: The device's own limit, if that and not a path sets `fmax_mhz`.
    fmax_capped_by: str | None = None
    dsps: int = 0

    @property
    def mbps(self) -> float | None:
        """Coded throughput in Mb/s."""
        return None if self.fmax_mhz is None else self.bits_per_clock * self.fmax_mhz

    @property
    def kbps_per_lut(self) -> float | None:
        """Coded throughput for each look-up table, in kb/s."""
        return None if self.mbps is None else 1000 * self.mbps / self.luts

    def figures(self) -> dict[str, object]:
        """Everything as JSON values."""
        return asdict(self) | {"mbps": self.mbps, "kbps_per_lut": self.kbps_per_lut}


def speeds(designs: Sequence[Design]) -> tuple[list[float], str]:
    """The designs' throughputs and their unit: for each clock, unless all have a clock rate."""
    if all(design.mbps for design in designs):
        return [design.mbps or 0 for design in designs], "Mb/s"
    return [design.bits_per_clock for design in designs], "bits per clock"


def mark_pareto_front(designs: Sequence[Design]) -> list[Design]:
    """Mark each design that no other beats in LUTs, throughput and Eb/N0 at once."""
    costs = [(d.luts, -speed, d.ebn0) for d, speed in zip(designs, speeds(designs)[0], strict=True)]

    def beaten(own: tuple[float, ...]) -> bool:
        return any(o != own and all(a <= b for a, b in zip(o, own, strict=True)) for o in costs)

    return [replace(d, pareto=not beaten(own)) for d, own in zip(designs, costs, strict=True)]
