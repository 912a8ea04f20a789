"""Small finite fields as look-up tables.

galois takes seconds to import and to build a field, so it is used only off the common path.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import count
from typing import Protocol, SupportsInt, TypeAlias, runtime_checkable

import numpy as np

from ..basics.arrays import Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError

MAX_ORDER = 256
#: The polynomials that published matrix files assume.
_USUAL_POLYS = {2: 3, 4: 7, 8: 11, 16: 19, 32: 37, 64: 67, 128: 137, 256: 285}


@checked
@dataclass(frozen=True, init=False)
class Field:
    """GF(p^r). An element is the integer whose base-p digits are its coefficients in α.

    `poly` is the primitive polynomial, written the same way; α is its root.

    >>> int(Field(16).exp[4])  # α^4 = α + 1
    3
    """

    order: int
    poly: int
    characteristic: int
    degree: int

    def __init__(self, order: int, poly: int | None = None) -> None:
        prime, degree = _prime_power(order)
        vars(self).update(order=int(order), characteristic=prime, degree=degree)
        if poly is None:
            poly = _USUAL_POLYS.get(order) or next(filter(self._is_primitive, count(order)))
        vars(self).update(poly=int(poly))
        if not order <= poly < 2 * order:
            raise InputError(
                f"polynomial {poly:#x} is not monic of degree {degree}, as {self} needs; "
                f"the usual one is {Field(order).poly:#x}"
            )
        if not self._is_primitive(poly):
            raise InputError(
                f"polynomial {poly:#x} is {_defect(poly, prime)}; {self} needs a primitive "
                f"polynomial, such as {Field(order).poly:#x}"
            )

    def _powers_of_x(self, poly: int) -> list[int]:
        reduction = self.neg[poly - self.order]  # x^r
        powers = [1]
        for _ in range(self.order - 2):
            carry, power = divmod(powers[-1] * self.characteristic, self.order)
            for _ in range(carry):
                power = int(self.add[power, reduction])
            powers.append(power)
        return powers

    def _is_primitive(self, poly: int) -> bool:
        invertible = poly % self.characteristic != 0
        return invertible and len(set(self._powers_of_x(poly))) == self.order - 1

    def __str__(self) -> str:
        return f"GF({self.order})"

    @property
    def full_name(self) -> str:
        """The name with the polynomial, which tells two fields of one order apart."""
        return f"{self} with polynomial {self.poly:#x}" if self.degree > 1 else str(self)

    @staticmethod
    def _adopt(value: object) -> "Field | None":
        """Let a `checked` call take a galois field class for a Field."""
        return galois_field(value)

    @cached_property
    def add(self) -> Ints:
        """`add[x, y]` is x + y."""
        p = self.characteristic
        weights = p ** np.arange(self.degree)
        digits = np.arange(self.order)[:, None] // weights % p
        table: Ints = (digits[:, None] + digits) % p @ weights
        return table

    @cached_property
    def neg(self) -> Ints:
        """`neg[x]` is -x."""
        table: Ints = np.argmin(self.add, axis=1)
        return table

    @cached_property
    def exp(self) -> Ints:
        """`exp[k]` is α^k, for k below q - 1."""
        return np.array(self._powers_of_x(self.poly))

    @cached_property
    def log(self) -> Ints:
        """`log[α^k]` is k; `log[0]` is -1."""
        table = np.full(self.order, -1)
        table[self.exp] = np.arange(self.order - 1)
        return table

    @cached_property
    def mul(self) -> Ints:
        """`mul[x, y]` is x·y."""
        table: Ints = self.power(self.log[:, None] + self.log)
        table[0, :] = table[:, 0] = 0
        return table

    @cached_property
    def inv(self) -> Ints:
        """`inv[x]` is 1/x; `inv[0]` is 0."""
        return np.where(self.log < 0, 0, self.power(-self.log))

    @cached_property
    def elements(self) -> Ints:
        """0, α^0, α^1, …: the order in which decoders break ties and hardware stores costs."""
        return np.concatenate([[0], self.exp])

    @property
    def subfield_orders(self) -> list[int]:
        """The order of every subfield, the field itself included."""
        degrees = range(1, self.degree + 1)
        return [self.characteristic**m for m in degrees if self.degree % m == 0]

    def power(self, exponent: int | Ints) -> Ints:
        """α raised to any integer exponent."""
        return np.asarray(self.exp[exponent % (self.order - 1)])

    def span(self, basis: Iterable[int], scalars: Ints | None = None) -> Ints:
        """Every combination of `basis`, indexed by its coordinates, the first varying fastest.

        `scalars` lists the values a coordinate may take: by default the prime field.
        """
        scalars = np.arange(self.characteristic) if scalars is None else scalars
        values = np.zeros(1, dtype=np.int64)
        for vector in basis:
            values = self.add[self.mul[scalars, vector][:, None], values].ravel()
        return values


@runtime_checkable
class GaloisField(Protocol):
    """A class from `galois.GF`, known by its attributes so that galois need not be imported."""

    @property
    def order(self) -> int: ...

    @property
    def irreducible_poly(self) -> SupportsInt: ...


FieldLike: TypeAlias = Field | GaloisField | int


def as_field(field: FieldLike) -> Field:
    """The field itself, ours for a galois class, or the usual one of this order."""
    if isinstance(field, GaloisField):
        return _field(field.order, int(field.irreducible_poly))
    return field if isinstance(field, Field) else Field(field)


def galois_field(kind: object) -> Field | None:
    """Ours for a galois field class, and None for anything else."""
    return as_field(kind) if isinstance(kind, type) and isinstance(kind, GaloisField) else None


@cache
def _field(order: int, poly: int) -> Field:
    return Field(order, poly)


def _prime_power(order: int) -> tuple[int, int]:
    if not 2 <= order <= MAX_ORDER:
        raise InputError(
            f"GF({order}) is not supported: fields run from GF(2) to the largest, GF({MAX_ORDER})"
        )
    prime = next(p for p in range(2, order + 1) if order % p == 0)
    degree = next(r for r in range(1, order) if prime**r >= order)
    if prime**degree != order:
        raise InputError(f"no field has {order} elements; use a prime power, such as 16 or 64")
    return prime, degree


def _defect(poly: int, prime: int) -> str:
    import galois

    irreducible = galois.Poly.Int(poly, field=galois.GF(prime)).is_irreducible()
    return "irreducible but not primitive" if irreducible else "reducible"
