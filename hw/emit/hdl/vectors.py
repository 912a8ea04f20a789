"""Sort a module's live nets into vectors, and decide which of those get a name."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from .expressions import (
    Text,
    Vector,
    formula,
    joined,
    part,
    runs,
    span,
    spelled,
    stretches,
    written_whole,
)
from .gates import Gate, Net, Nets, Store, is_constant
from .naming import Labels, Scope, plain
from .pruning import Pruned

#: A longer expression gets a wire of its own.
_LONGEST_INLINE = 60
#: Deeper `if` statements continue as expressions.
_DEEPEST_NESTING = 24


class Vectors:
    """The `Operands` of one module.

    Every operand is spelled twice. Until `settle`, that only counts how each vector is used.
    """

    def __init__(self, module: Pruned, scope: Scope) -> None:
        self.scope, self.labels = scope, Labels(module.logic)
        self.homes: dict[Net, tuple[Vector, int]] = {}
        #: The gates that remain, with their live bits.
        self.gates: dict[Vector, tuple[Gate, list[int]]] = {}
        for gate in module.logic.gates:
            if bits := [bit for bit, net in enumerate(gate.outputs) if net in module.live]:
                self.gates[self.add(gate.outputs[bit] for bit in bits)] = gate, bits
        #: The memories that remain, with their names and live bits.
        self.stores = {
            store: (scope.claim(plain(store.name)), sorted(module.columns[store]))
            for store in module.logic.stores
            if store in module.columns
        }
        #: The choices that are written as part of a register's `always` block.
        self.statements: set[Vector] = set()
        #: The declarations of the wires, each after those that it reads.
        self.wires: list[str] = []
        self._tables: dict[Nets, str] = {}
        self._settled = False

    def add(self, nets: Iterable[Net], name: str = "") -> Vector:
        """A new home for `nets`."""
        vector = Vector(tuple(nets), name)
        self.homes.update((net, (vector, position)) for position, net in enumerate(vector.nets))
        return vector

    def by_signal(self, nets: Iterable[Net]) -> list[Vector]:
        """Homes for a module's inputs: one for each signal of the source that they are part of."""
        groups: dict[tuple[str, int], list[tuple[int, Net]]] = defaultdict(list)
        for net in nets:
            name, rank, position = self.labels.holders.get(net, ("", -1, -net))
            groups[name, rank].append((position, net))
        order = sorted(groups, key=lambda key: (key[0] != "clk", key[0] != "rst", key[1]))
        return [
            self.add((net for _, net in sorted(groups[key])), self.scope.claim(key[0] or "i"))
            for key in order
        ]

    def name(self, vector: Vector) -> str:
        """The vector's name, which it gets here if it has none."""
        vector.name = vector.name or self.scope.claim(self.labels.wish(self.gates[vector][0]))
        return vector.name

    def live_inputs(self, vector: Vector) -> list[Nets]:
        """The clock or condition of a register or choice, then its live data."""
        gate, bits = self.gates[vector]
        return [gate.inputs[0], *(tuple(nets[bit] for bit in bits) for nets in gate.inputs[1:])]

    def settle(self, outputs: set[Vector]) -> None:
        """Write the `wires`. Those among `outputs` are declared already, as ports."""
        registers = [vector for vector, (gate, _) in self.gates.items() if gate.op == "reg"]
        for vector, (gate, bits) in self.gates.items():
            if gate.op == "reg":
                self.index(gate.inputs[0])
                self.value(self.live_inputs(vector)[1])
            else:
                formula(gate, bits, self)
        self._settled = True
        for register in registers:
            self.name(register)
            self._find_statements(self.live_inputs(register)[1], _DEEPEST_NESTING)
        for vector, (gate, bits) in self.gates.items():
            if gate.op == "reg" or vector in self.statements:
                continue
            text = formula(gate, bits, self)
            # Synthesis finds a block RAM only if the read stands in its register's statement.
            short = len(text.text) <= _LONGEST_INLINE or gate.op == "read"
            if written_whole(gate, bits):
                self._declare_whole(vector, text, is_port=vector in outputs)
            elif self._private(vector) and short:
                vector.inline = text
            else:
                kind = "assign " if vector in outputs else f"wire {span(len(bits))}"
                self.wires.append(f"{kind}{self.name(vector)} = {text.text};")

    def _declare_whole(self, vector: Vector, text: Text, *, is_port: bool) -> None:
        """Lower bits that nobody needs go to a wire whose name tells linters so."""
        bits, name, targets, end = self.gates[vector][1], self.name(vector), [], 0
        if not is_port:
            self.wires.append(f"wire {span(len(bits))}{name};")
        for start, length in stretches(bits):
            if start > end:
                targets.append(self.scope.claim(f"{name}_unused"))
                self.wires.append(f"wire {span(start - end)}{targets[-1]};")
            targets.append(part(name, len(bits), bits.index(start), length))
            end = start + length
        self.wires.append(f"assign {joined(targets)} = {text.text};")

    def _private(self, vector: Vector) -> bool:
        return vector.uses == 1 and not vector.name and not self.labels.given(self.gates[vector][0])

    def _find_statements(self, data: Nets, depth: int) -> None:
        gates = (run.vector for run in runs(data, self.homes) if run.vector in self.gates)
        for vector in filter(None, gates):
            if depth and self.gates[vector][0].op == "if" and self._private(vector):
                self.statements.add(vector)
                for arm in self.live_inputs(vector)[1:]:
                    self._find_statements(arm, depth - 1)

    def _count(self, nets: Nets, uses: int) -> None:
        for run in runs(nets, self.homes):
            if run.vector is not None:
                run.vector.uses += uses if run.nets == run.vector.nets else 2

    def value(self, nets: Nets) -> Text:
        """Any expression for `nets`."""
        if self._settled:
            return spelled(list(runs(nets, self.homes)))
        self._count(nets, 1)
        return Text("")

    def index(self, nets: Nets) -> str:
        """An expression without operators."""
        if self._settled:
            return self.value(nets or (0,)).text
        self._count(nets, 2)
        return ""

    def table(self, nets: Nets) -> str:
        """The name of a vector of just these nets."""
        text = self.index(nets)
        if not self._settled or text.isidentifier():
            return text
        if nets not in self._tables:
            kind = "localparam" if is_constant(nets) else "wire"
            self._tables[nets] = self.scope.claim("TABLE" if is_constant(nets) else "choices")
            self.wires.append(f"{kind} {span(len(nets))}{self._tables[nets]} = {text};")
        return self._tables[nets]

    def word(self, store: Store, address: Nets, bits: Sequence[int]) -> str:
        """Some bits of a memory's word."""
        name, columns = self.stores[store]
        word, positions = (
            f"{name}[{self.index(address)}]",
            {bit: k for k, bit in enumerate(columns)},
        )
        found = stretches([positions[bit] for bit in bits])
        return joined([part(word, len(columns), *stretch) for stretch in found])
