"""The systematic encoder."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike

from ..basics.arrays import Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..screening.arrays import field_elements
from .code import Code
from .elimination import Elimination, last_basis

#: Symbols encoded at once: enough to hide NumPy's overhead, few enough to bound memory.
_BATCH_SYMBOLS = 1 << 22


@checked
class Encoder:
    """Encode messages of k = n - rank(H) symbols, which appear unchanged in the codeword.

    They lie at `information`: the positions stored in the code, or else the earliest possible
    ones, so the first k columns whenever those will do. `parity` lists the other columns.

    >>> from nbldpc.model import Code, Field
    >>> encoder = Encoder(Code.from_dense([[3, 2, 0], [0, 1, 1]], field=Field(4)))
    >>> encoder.k, encoder.encode([[1]]).tolist()
    (1, [[1, 2, 2]])
    """

    def __init__(self, code: Code) -> None:
        self.code = code
        if code.information is None:
            parity, self.elimination = last_basis(code)
        else:
            stored = np.array(code.information, dtype=np.int64)
            parity = np.setdiff1d(np.arange(code.n), stored)
            self.elimination = Elimination(code, parity)
            if len(self.elimination.solved) < len(parity) or self.elimination.complete(stored).size:
                raise InputError(
                    f"the {len(stored)} information positions of {code.name} are not an "
                    "information set of its matrix; remove them to have one chosen"
                )
        self.parity: Ints = parity
        self.information: Ints = np.setdiff1d(np.arange(code.n), parity)
        self.k = len(self.information)

    def encode(self, messages: ArrayLike) -> Ints:
        """The codewords, as bytes, of the messages along the last axis: (…, k) to (…, n)."""
        given = field_elements("messages", messages, self.code.field, self.k)
        flat = given.reshape(int(np.prod(given.shape[:-1])), self.k)
        codewords = np.empty((len(flat), self.code.n), dtype=np.uint8)
        batch = max(64, _BATCH_SYMBOLS // self.code.n)
        for first in range(0, len(flat), batch):
            part = flat[first : first + batch]
            words = np.zeros((self.code.n, len(part)), dtype=np.uint8)
            words[self.information] = part.T
            self.elimination.solve(words)
            codewords[first : first + batch] = words.T
        return codewords.reshape(*given.shape[:-1], self.code.n)

    def parity_matrix(self) -> Ints:
        """The dense (n - k, k) matrix P over GF(q) with `codeword[parity]` = P · message."""
        matrix = np.empty((len(self.parity), self.k), dtype=np.uint8)
        for first in range(0, self.k, 1024):
            units = np.eye(min(1024, self.k - first), self.k, first, dtype=np.uint8)
            matrix[:, first : first + 1024] = self.encode(units)[:, self.parity].T
        return matrix


@checked
def encoder_of(code: Code) -> Encoder:
    """The code's encoder, built once.

    >>> import nbldpc
    >>> nbldpc.encoder_of(nbldpc.load_code("beidou-bcnav2")).k
    48
    """
    return _cached(code, code.information)


@lru_cache(maxsize=16)
def _cached(code: Code, _information: tuple[int, ...] | None) -> Encoder:
    # Equal codes may differ in their information positions, so those are part of the key.
    return Encoder(code)
