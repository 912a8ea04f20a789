"""Verilog expressions for nets and gates. Operands are as wide as their operator, exactly."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from .gates import ARITHMETIC, BITWISE, Gate, Net, Nets, Store, bounds

#: A sum of so many bits gets a carry chain.
_WIDE_SUM = 12


class Text(NamedTuple):
    """An expression, and its outermost operator if it needs parentheses as an operand."""

    text: str
    op: str = ""


@dataclass(eq=False, slots=True)
class Vector:
    """Nets that are declared together, or else written `inline` where they are used."""

    nets: Nets
    name: str = ""
    inline: Text | None = None
    uses: int = 0


class Run(NamedTuple):
    """Neighbouring bits of an operand: constants, part of a vector, or one bit of it repeated."""

    nets: Nets
    vector: Vector | None
    start: int
    repeated: bool


class Operands(Protocol):
    """Gives the text of what a gate reads."""

    def value(self, nets: Nets) -> Text:
        """Any expression for `nets`."""

    def index(self, nets: Nets) -> str:
        """One without operators, since tools disagree on the width of arithmetic in an index."""

    def table(self, nets: Nets) -> str:
        """The name of a vector of just these nets."""

    def word(self, store: Store, address: Nets, bits: Sequence[int]) -> str:
        """Some bits of a memory's word."""


def span(width: int) -> str:
    """The range in a declaration."""
    return f"[{width - 1}:0] " if width > 1 else ""


def literal(value: int, width: int) -> str:
    """A sized number."""
    return (
        f"1'b{value}"
        if width == 1
        else f"{width}'d{value}"
        if value < 1000
        else f"{width}'h{value:x}"
    )


def part(name: str, width: int, start: int, length: int) -> str:
    """`length` bits of a vector of `width` bits."""
    if length == width:
        return name
    return f"{name}[{start + length - 1}:{start}]" if length > 1 else f"{name}[{start}]"


def joined(parts: Sequence[str]) -> str:
    """The concatenation of `parts`, which are given least significant first."""
    return parts[0] if len(parts) == 1 else "{" + ", ".join(reversed(parts)) + "}"


def stretches(bits: Sequence[int]) -> list[tuple[int, int]]:
    """The start and length of each stretch of consecutive numbers."""
    found: list[tuple[int, int]] = []
    for bit in bits:
        if found and sum(found[-1]) == bit:
            found[-1] = found[-1][0], found[-1][1] + 1
        else:
            found.append((bit, 1))
    return found


def runs(nets: Nets, homes: Mapping[Net, tuple[Vector, int]]) -> Iterator[Run]:
    """`nets` in as few runs as their `homes` allow."""
    at = 0
    while at < len(nets):
        net, end, vector, start, repeated = nets[at], at + 1, None, 0, False
        if net in (0, 1):
            while end < len(nets) and nets[end] in (0, 1):
                end += 1
        else:
            vector, start = homes[net]
            while end < len(nets) and homes.get(nets[end]) == (vector, start + end - at):
                end += 1
            repeated = end == at + 1 and nets[end : end + 1] == (net,)
            while repeated and end < len(nets) and nets[end] == net:
                end += 1
        yield Run(nets[at:end], vector, start, repeated)
        at = end


def spelled(found: Sequence[Run]) -> Text:
    """The expression for some runs."""
    parts = []
    for nets, vector, start, repeated in found:
        if vector is None:
            parts.append(literal(bounds(nets)[0], len(nets)))
        elif vector.inline is not None:
            if len(found) == 1:
                return vector.inline
            parts.append(_operand(vector.inline))
        else:
            text = part(vector.name, len(vector.nets), start, 1 if repeated else len(nets))
            parts.append(f"{{{len(nets)}{{{text}}}}}" if repeated else text)
    return Text(joined(parts))


def written_whole(gate: Gate, bits: Sequence[int]) -> bool:
    """Whether `formula` gives all bits below the highest, so that `Vectors` must find them wires.

    Only so does synthesis see one multiplier, or for a wide sum one carry chain.
    """
    has_gaps = len(bits) <= bits[-1]
    return gate.op == "*" or (gate.op in ("+", "-") and has_gaps and len(bits) >= _WIDE_SUM)


def formula(gate: Gate, bits: Sequence[int], operands: Operands) -> Text:
    """The output `bits` of a gate that is no register."""
    op, inputs, spell = gate.op, gate.inputs, operands.value

    def some(nets: Nets) -> Text:
        return spell(tuple(nets[bit] for bit in bits))

    if op == "~":
        return _unary(op, some(inputs[0]))
    if op in BITWISE:
        return _binary(op, *map(some, inputs))
    if op in ("?", "if"):
        condition, a, b = _operand(spell(inputs[0])), _operand(some(inputs[1])), some(inputs[2])
        return Text(f"{condition} ? {a} : {b.text if b.op == '?' else _operand(b)}", "?")
    if written_whole(gate, bits):
        terms = [spell(nets[: bits[-1] + 1]) for nets in inputs]
        # Synthesis sees that signed factors are narrow only if it is told that they are signed.
        if op == "*" and any(len(nets) > 1 and nets[-1] == nets[-2] != 0 for nets in inputs):
            terms = [Text(f"$signed({term.text})") for term in terms]
        return _binary(op, *terms)
    if op in ARITHMETIC:
        parts = [_calculated(gate, *stretch, spell) for stretch in stretches(bits)]
        return parts[0] if len(parts) == 1 else Text(joined(list(map(_operand, parts))))
    if op == "x":
        return Text(f"{len(bits)}'bx")
    if gate.store is not None:
        return Text(operands.word(gate.store, inputs[0], bits))
    if op == "index":
        return Text(f"{operands.table(inputs[0])}[{operands.index(inputs[1])}]")
    if op[0] == "r":
        return _unary(op[1], spell(inputs[0]))
    if op[0] == "s":
        return _binary(op[1:], *(Text(f"$signed({spell(nets).text})") for nets in inputs))
    return _binary(op, *map(spell, inputs))


def _calculated(gate: Gate, start: int, length: int, spell: Callable[[Nets], Text]) -> Text:
    """A stretch of a result's bits. Verilog has no way to drop an expression's lower ones."""
    op, (a, b), end = gate.op, gate.inputs, start + length
    if start == 0:
        return _binary(op, spell(a[:end]), spell(b if op == "<<" else b[:end]))
    if op == "<<":
        whole = _operand(_calculated(gate, 0, end, spell))
        bits = [f"(|({whole} & {literal(1 << bit, end)}))" for bit in range(start, end)]
        return Text(joined(bits))
    # Of the lower bits only the carry is left: a - b borrows if a < b, and a + b carries if ~a < b.
    lower = spell(a[:start])
    carry = _binary("<", _unary("~", lower) if op == "+" else lower, spell(b[:start]))
    if length > 1:
        carry = Text(joined([_operand(carry), literal(0, length - 1)]))
    if not any(a[start:end] + b[start:end]) and (op == "+" or length == 1):
        return carry
    return _binary(op, _binary(op, spell(a[start:end]), spell(b[start:end])), carry)


def _unary(op: str, a: Text) -> Text:
    return Text(f"{op}({a.text})" if a.op else f"{op}{a.text}", "~" if op == "~" else "reduction")


def _binary(op: str, a: Text, b: Text) -> Text:
    chained = a.op == op and op in ("&", "|", "^", "+", "-")
    return Text(f"{a.text if chained else _operand(a)} {op} {_operand(b)}", op)


def _operand(text: Text) -> str:
    return text.text if text.op in ("", "~") else f"({text.text})"
