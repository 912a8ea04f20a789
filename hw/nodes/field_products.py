"""Products in GF(2^r), as logic."""

from functools import reduce
from operator import xor

from amaranth import Const, Module, Mux, Value

from nbldpc.model import Field

from ..pipeline.block import wire


def multiples(m: Module, field: Field, label: Value) -> list[Value]:
    """`label` times 1, α, α², …: what each bit of a symbol adds to their product."""
    terms = [label]
    for _ in range(field.degree - 1):
        shifted = terms[-1].shift_left(1)[: field.degree]
        terms.append(wire(m, shifted ^ Mux(terms[-1][-1], field.poly - field.order, 0)))
    return terms


def product(terms: list[Value], bits: Value) -> Value:
    """The sum of the `terms` whose `bits` are set. Of a label's `multiples`, it is a product."""
    chosen = [Mux(bit, term, 0)[: len(term)] for bit, term in zip(bits, terms, strict=True)]
    return reduce(xor, chosen) if chosen else Const(0, 0)
