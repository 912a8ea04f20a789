"""Where BPSK and QAM put their bits."""

from typing import NamedTuple


class Constellation(NamedTuple):
    """The coordinates of each label, which is a group of bits read as a number.

    A square constellation is two of these, one on each of its `axes`, which share a fade.
    """

    points: tuple[tuple[int, ...], ...]
    axes: int

    @property
    def width(self) -> int:
        """The bits in a label."""
        return len(self.points).bit_length() - 1

    @property
    def dimensions(self) -> int:
        """The coordinates of a label."""
        return len(self.points[0])

    @property
    def energy(self) -> float:
        """The mean over the labels."""
        return sum(x * x for point in self.points for x in point) / len(self.points)


def _gray_levels(width: int) -> list[int]:
    """±1, ±3, … by label; the first bit is the sign."""
    levels = {
        position ^ position >> 1: (1 << width) - 1 - 2 * position for position in range(1 << width)
    }
    return [levels[label] for label in sorted(levels)]


def _axis(width: int, axes: int) -> Constellation:
    return Constellation(tuple((level,) for level in _gray_levels(width)), axes)


def _cross() -> Constellation:
    """An 8 × 4 Gray rectangle whose outer columns become a top and a bottom row."""
    points = (
        (x, y) if abs(x) < 7 else (x // 7 * abs(y), 5 if y > 0 else -5)
        for x in _gray_levels(3)
        for y in _gray_levels(2)
    )
    return Constellation(tuple(points), 2)


CONSTELLATIONS = {
    "bpsk": _axis(1, 1),
    "qpsk": _axis(1, 2),
    "16qam": _axis(2, 2),
    "32qam": _cross(),
    "64qam": _axis(3, 2),
    "256qam": _axis(4, 2),
}
