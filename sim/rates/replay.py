"""The frames that a run failed on, made again from their numbers, for `decode` and `verify`."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import Code
from nbldpc.model.files.storage import atomic_writer

from ..channels.channel import Channel, noisy_frames
from .results import Results


@checked
def failed_frames(code: Code, results: Results) -> NDArray[np.float32]:
    """The failed frames that the points remember, in order, as `noisy_frames` gives them.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> results = nbldpc.simulate(spec, 0.0, max_errors=5, jobs=1)
    >>> nbldpc.failed_frames(spec.code, results).shape
    (5, 24)
    """
    frames = np.empty(_shape(code, results), dtype=np.float32)
    for row, frame in enumerate(_frames(code, results)):
        frames[row] = frame
    return frames


def save_failed_frames(path: Path, code: Code, results: Results) -> int:
    """Write them as a .npy file that `decode` reads, one at a time, and return their number."""
    shape = _shape(code, results)
    with atomic_writer(path, overwrite=holds_only_failed_frames(path, code, results)) as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        file.writelines(_stored_frames(code, results))
    return shape[0]


def holds_only_failed_frames(path: Path, code: Code, results: Results) -> bool:
    """Whether every frame in `path` can be made again, so that replacing it loses nothing."""
    try:
        stored, shape = np.lib.format.open_memmap(path, mode="r"), _shape(code, results)
    except (OSError, ValueError, EOFError, InputError):
        return False
    if stored.shape[1:] != shape[1:]:
        return False
    known = {hashlib.sha256(frame).digest() for frame in _stored_frames(code, results)}
    return all(hashlib.sha256(frame.tobytes()).digest() in known for frame in stored)


def _shape(code: Code, results: Results) -> tuple[int, ...]:
    if results.setup.get("code") != code.fingerprint:
        raise InputError(f"these results are for {results.code}; give that code, not {code.name}")
    count = sum(len(point.failed) for point in results.points)
    return count, *Channel.from_setup(results.setup).link(code).frame_shape


def _frames(code: Code, results: Results) -> Iterator[NDArray[np.float32]]:
    channel, seed = Channel.from_setup(results.setup), results.setup["seed"]
    for point in results.points:
        for number in point.failed:
            yield noisy_frames(code, channel, point.ebn0, seed=seed, first=number, count=1)[1][0]


def _stored_frames(code: Code, results: Results) -> Iterator[bytes]:
    """In a file, a symbol's costs go by its channel bits, and not by field element."""
    link = Channel.from_setup(results.setup).link(code)
    for frame in _frames(code, results):
        ordered = frame[:, np.argsort(link.labels)] if link.symbols else frame
        yield ordered.astype("<f4").tobytes()
