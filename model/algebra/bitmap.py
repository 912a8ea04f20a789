"""How a symbol of GF(2^r) travels as r channel bits."""

from functools import cache
from typing import Literal, TypeAlias

import numpy as np

from ..basics.arrays import Ints
from ..basics.errors import InputError
from .field import Field

BitMap: TypeAlias = Literal["polynomial", "tower"]
BitOrder: TypeAlias = Literal["msb", "lsb"]


def tower_basis(field: Field) -> list[int]:
    """A basis in which each coordinate over *any* subfield has m bits to itself.

    It is the product of one short basis for each step of the subfield lattice: 1, ω, α, ωα in
    GF(16), and {1, ω} × {1, γ, γ²} in GF(64), with ω in GF(4) and γ in GF(8). So the bit map
    belongs to the code, and need not change with the decoder's subfield.
    """
    basis = [1]
    for prime in (2, 3, 5, 7):
        degree = prime
        while field.degree % degree == 0:
            stride = (field.order - 1) // (2**degree - 1)
            powers = field.power(stride * np.arange(prime))
            basis = [int(field.mul[power, vector]) for power in powers for vector in basis]
            degree *= prime
    return basis


@cache
def bit_basis(field: Field, bit_map: BitMap, bit_order: BitOrder) -> tuple[int, ...]:
    """The element that each channel bit adds to its symbol, first transmitted bit first."""
    if field.characteristic != 2:
        raise InputError(f"symbols of {field} have no bits; decode it from symbol likelihoods")
    basis = tower_basis(field) if bit_map == "tower" else [1 << i for i in range(field.degree)]
    return tuple(basis[::-1] if bit_order == "msb" else basis)


@cache
def bit_table(field: Field, bit_map: BitMap, bit_order: BitOrder) -> Ints:
    """Shape (q, r): the channel bits of each symbol, first transmitted bit first."""
    coordinates = np.argsort(field.span(bit_basis(field, bit_map, bit_order)))
    return (coordinates[:, None] >> np.arange(field.degree) & 1).astype(np.uint8)
