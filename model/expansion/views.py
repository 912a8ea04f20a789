"""The expansion of GF(p^r) over a subfield GF(p^m).

V. B. Wijekoon, E. Viterbo and Y. Hong, "Decoding of NB-LDPC codes over Subfields", Sections II
and III. With E = (q - 1)/(p^m - 1) and β = α^E, *view* i of a symbol x is ψ*(α^-i x), the
constant term of α^-i x as a polynomial in α over the subfield. The paper's coset probability
vector i is the distribution of view i.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..algebra.field import Field
from ..basics.arrays import Ints
from ..basics.checked_calls import checked
from ..basics.errors import InputError


@checked
@dataclass(frozen=True)
class Expansion:
    """The views of `field` over its subfield of order `subfield_order`.

    >>> expansion = Expansion(Field(16), 4)
    >>> expansion.views, expansion.representation[1].tolist()
    (5, [1, 3, 1, 1, 0])
    """

    field: Field
    subfield_order: int

    def __post_init__(self) -> None:
        orders = self.field.subfield_orders
        if self.subfield_order not in orders:
            raise InputError(
                f"GF({self.subfield_order}) is not a subfield of {self.field}; "
                f"choose --subfield from {', '.join(map(str, orders))}"
            )

    @property
    def views(self) -> int:
        """E, the number of views."""
        return (self.field.order - 1) // (self.subfield_order - 1)

    @property
    def dimension(self) -> int:
        """r/m, the number of views that determine a symbol."""
        return self.field.degree // self.subfield.degree

    @cached_property
    def embedding(self) -> Ints:
        """`embedding[a]` is the subfield's element a as an element of the large field."""
        degree = Field(self.subfield_order).degree
        return self.field.span(self.field.power(self.views * np.arange(degree)))

    @cached_property
    def subfield(self) -> Field:
        """The subfield in its own right, with β as its primitive element."""
        degree = Field(self.subfield_order).degree
        minus_top_power = self.field.neg[self.field.power(self.views * degree)]
        lower_terms = self.embedding.tolist().index(minus_top_power)
        return Field(self.subfield_order, self.subfield_order + lower_terms)

    @cached_property
    def _constant_term(self) -> Ints:
        """ψ* of Definition 3."""
        by_coordinates = self.field.span(self.field.exp[: self.dimension], self.embedding)
        return np.argsort(by_coordinates) % self.subfield_order

    def view(self, i: int) -> Ints:
        """ψ*(α^-i x) for every symbol x. Beyond E - 1, i gives a multiple of view i mod E."""
        values: Ints = self._constant_term[self.field.mul[self.field.power(-i)]]
        return values

    @cached_property
    def representation(self) -> Ints:
        """Shape (q, E): the views of each symbol, the paper's alternate representation."""
        return np.stack([self.view(i) for i in range(self.views)], axis=1)

    @cached_property
    def cosets(self) -> Ints:
        """Shape (E, p^m, q/p^m): the quotient groups, as the symbols whose view i has value a."""
        members = np.argsort(self.representation.T, axis=1, kind="stable")
        return members.reshape(self.views, self.subfield_order, -1)

    @property
    def subgroups(self) -> Ints:
        """Shape (E, q/p^m): the smallest α-connected set of subgroups, the views' kernels."""
        return self.cosets[:, 0]

    def connect(self, labels: Ints) -> tuple[Ints, Ints]:
        """Expand edges: the view that subfield check j meets, and that edge's subfield label.

        On an edge labelled α^k, check j meets view i with label β^-t, where
        j - k ≡ i + E·t (mod q - 1). Both results have shape `labels.shape + (E,)`.
        """
        offset = np.arange(self.views) - self.field.log[labels][..., None]
        t, view = np.divmod(offset % (self.field.order - 1), self.views)
        return view, self.subfield.power(-t)

    @cached_property
    def edge_permutations(self) -> Ints:
        """Shape (q, E·p^m): how an edge with each label rearranges flattened view costs.

        The cost that check j sees for value a is entry `edge_permutations[label, j·p^m + a]` of
        the symbol's own costs. Row 0 is unused.
        """
        view, label = self.connect(np.arange(self.field.order))
        value = self.subfield.mul[self.subfield.inv[label]]
        table: Ints = (view[..., None] * self.subfield_order + value).reshape(self.field.order, -1)
        return table
