"""The decoder that every command uses."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Floats, Ints
from ..decoders.decoded import Decoded
from ..decoders.inputs import checked_syndromes
from ..decoders.reference import ReferenceDecoder

#: A decoder takes about this many numbers at a time, so that Ctrl-C is soon heard.
_CHUNK = 1 << 19
#: Up to this many frames are decoded one by one, which is faster than leaving most lanes idle.
_FEW = 4

#: Results as they come, each after the numbers of its frames.
_Pieces: TypeAlias = Iterator[tuple[Ints | slice, Decoded]]


class Decoder(ReferenceDecoder):
    """Decode as `spec` says, many frames at once, on compiled SIMD kernels.

    In fixed point the results are exactly `ReferenceDecoder`'s; in floating point they differ by
    rounding. Majority logic and fields of odd characteristic have no kernels, and go to the
    reference.

    >>> from nbldpc.model import Code, Field, configure
    >>> code = Code.from_dense([[1, 1, 0], [0, 1, 1]], field=Field(4))
    >>> Decoder(configure(code)).decode([[3, -3, 3, 1, 3, -3]]).symbols.tolist()
    [[1, 1, 1]]
    """

    def _decode(
        self,
        frames: Floats,
        *,
        syndromes: ArrayLike | None = None,
        soft_bits: bool = False,
        soft_symbols: bool = False,
    ) -> Decoded:
        spec, code, count = self.spec, self.spec.code, len(frames)
        if (
            count <= _FEW
            and spec.has_kernels
            and syndromes is None
            and not (soft_bits or soft_symbols)
        ):
            from .one_frame import frame_decoder  # Numba is slow to import

            if frame_decoder.has_frame_kernel(spec):
                return frame_decoder.decode_singly(spec, frames)
        targets = None if syndromes is None else checked_syndromes(spec, syndromes, count)
        decoded = Decoded(
            np.zeros((count, code.n), np.uint8),
            np.zeros(count, bool),
            np.zeros(count, np.int64),
            erased=np.zeros(count, bool),
            llrs=np.zeros((count, code.frame_bits), np.float32) if soft_bits else None,
            costs=np.zeros((count, code.n, code.q), np.float32) if soft_symbols else None,
        )
        run = self._in_lanes if spec.has_kernels else self._in_groups
        for numbers, finished in run(
            frames, targets, soft_bits=soft_bits, soft_symbols=soft_symbols
        ):
            for name in (*Decoded._fields, "erased", "llrs", "costs"):
                if (whole := getattr(decoded, name)) is not None:
                    whole[numbers] = getattr(finished, name)
        return decoded

    def _in_lanes(self, frames: Floats, targets: Ints | None, **soft: bool) -> _Pieces:
        from .lane_decoder import LaneDecoder

        code = self.spec.code
        lanes = LaneDecoder(
            self.spec, from_bits=frames.ndim == 2, syndromes=targets is not None, **soft
        )
        size = code.n * (code.q if soft["soft_symbols"] else lanes.shape.input_size)
        for part, syndromes in _parts(len(frames), size, targets):
            with np.errstate(over="ignore"):  # what float32 cannot hold saturates anyway
                chunk = np.asarray(frames[part], dtype=np.float32)
            yield lanes.push(chunk, drain=part.stop >= len(frames), syndromes=syndromes)

    def _in_groups(self, frames: Floats, targets: Ints | None, **soft: bool) -> _Pieces:
        """The reference iterates on a group of frames until its last has stopped."""
        size = self.spec.code.edges * self.spec.expansion.views * self.spec.subfield
        for part, syndromes in _parts(len(frames), size, targets):
            yield part, super()._decode(frames[part], syndromes=syndromes, **soft)


def _parts(count: int, size: int, targets: Ints | None) -> Iterator[tuple[slice, Ints | None]]:
    """Cut `count` frames of `size` numbers into chunks, each with its syndromes."""
    step = max(1, _CHUNK // size)
    for start in range(0, count, step):
        part = slice(start, start + step)
        yield part, None if targets is None else targets[part]
