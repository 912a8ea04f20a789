"""Hard bits, eight to a byte, the first as its most significant."""

from collections.abc import Iterator

import numpy as np

from ..source import Source
from .frame_size import LENGTH_CURE, Frame

#: Frames read at once. They fill whole bytes, and show whether each is padded.
_GROUP = 64


def packed_frames(source: Source, bits: int) -> Iterator[Frame]:
    """Yield frames that follow one another at once, or are each padded with zeros to a byte."""
    padded = -(-bits // 8) * 8
    held, stride, count = np.zeros(0, dtype=bool), 0, 0
    while data := source.stream.read(_GROUP * padded // 8):
        held = np.concatenate([held, np.unpackbits(np.frombuffer(data, np.uint8)).view(bool)])
        if not stride:
            is_padded = not len(held) % padded and not held.reshape(-1, padded)[:, bits:].any()
            stride = padded if is_padded else bits
            if padded != bits:
                layout = "each padded to a whole byte" if is_padded else "with no padding between"
                source.note(f"{source.name}: read as frames {layout}")
        whole = len(held) // stride * stride
        for frame in held[:whole].reshape(-1, stride):
            count += 1
            yield f", frame {count}", frame[:bits]
        held = held[whole:]
    if len(held) >= 8:
        raise source.error(
            None,
            f"frame {count + 1} has {len(held)} bits, but {bits} are needed; the file is cut "
            f"short, or else {LENGTH_CURE}",
        )
