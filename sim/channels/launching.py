"""What the channels' kernels share: their input, their random streams and their compilation."""

from collections.abc import Hashable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.basics.arrays import Ints
from nbldpc.model.basics.source_digest import source_digest
from nbldpc.model.kernels.language.compiler import Argument, Arguments, Emitter, launch
from nbldpc.model.kernels.language.randomness import LANES, draw
from nbldpc.model.kernels.language.vector import Value

#: The random words in one draw. Frames are encoded in groups of this many, a byte lane for each.
GROUP = 4 * LANES
MESSAGES, NOISE, FADING = range(3)

_DIGEST = source_digest(Path(__file__).parent)


class Transmission(NamedTuple):
    """The (frames, n) `words` of frames `first` onwards; value x is sent as `labels[x]`."""

    words: NDArray[np.uint8]
    labels: Ints
    key: Ints
    first: int
    faded: bool
    #: Whether symbol costs are wanted, and not bit LLRs.
    symbols: bool

    @property
    def degree(self) -> int:
        """The bits in a label, if there are 2^r labels."""
        return len(self.labels).bit_length() - 1

    def arguments(self) -> dict[str, Argument]:
        """Those that every channel's kernel takes."""
        count, n = self.words.shape
        words = np.ascontiguousarray(self.words, dtype=np.uint8)
        return {"key": self.key, "first": int(self.first), "count": count, "n": n, "words": words}


def random_words(arguments: Arguments, stream: int, frame: Value, block: Value) -> list[Value]:
    """Four vectors of random words, under the key among `arguments`."""
    return draw([arguments.key[0], arguments.key[1]], stream, frame, block)


def run_kernel(emit: Emitter, settings: Hashable, **arguments: Argument) -> None:
    """`launch`, with machine code that is kept only as long as this whole folder is unchanged."""
    launch(_emit, (_Named(emit), settings, _DIGEST), **arguments)


class _Named(NamedTuple):
    emit: Emitter

    def __repr__(self) -> str:
        return f"{self.emit.__module__}.{self.emit.__name__}"


def _emit(settings: tuple[_Named, Hashable, str], arguments: Arguments) -> None:
    settings[0].emit(settings[1], arguments)
