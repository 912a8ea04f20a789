"""What a decoder returns."""

from typing import Any, NamedTuple, Self

import numpy as np

from ..basics.arrays import Bools, Floats, Ints


class _Decisions(NamedTuple):
    symbols: Ints
    converged: Bools
    iterations: Ints


class Decoded(_Decisions):
    """For each frame: its n symbols, whether it converged, and the iterations it took.

    It unpacks into those three. A frame has converged if its symbols satisfy every check and it is
    not `erased`. Soft output is None unless it was asked for, and is in natural-log units: `llrs`
    has the shape (frames, n·r), and `costs` (frames, n, q).

    >>> import nbldpc
    >>> decoder = nbldpc.Decoder(nbldpc.configure(nbldpc.Code.from_dense([[1, 1]], field=4)))
    >>> symbols, converged, iterations = decoder.decode([[3, -3, 3, 1]])
    >>> symbols.tolist(), converged.tolist(), iterations.tolist()
    ([[1, 1]], [True], [1])
    """

    llrs: Floats | None = None
    costs: Floats | None = None
    _erased: Bools | None = None

    def __new__(
        cls,
        symbols: Ints,
        converged: Bools,
        iterations: Ints,
        *,
        erased: Bools | None = None,
        llrs: Floats | None = None,
        costs: Floats | None = None,
    ) -> Self:
        self = super().__new__(cls, symbols, converged, iterations)
        self._erased, self.llrs, self.costs = erased, llrs, costs
        return self

    @property
    def erased(self) -> Bools:
        """Whether each frame said too little to determine a codeword."""
        return np.zeros_like(self.converged) if self._erased is None else self._erased

    def _replace(self, **fields: Any) -> Self:
        changed = super()._replace(**fields)
        vars(changed).update(vars(self))
        return changed
