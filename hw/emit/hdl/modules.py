"""Write the modules of a pruned design."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ...core.names import verilog_name
from .attributes import DONT_MERGE, KEEP_HIERARCHY, port_attributes, waived
from .expressions import Vector, span
from .gates import Child, Foreign, Net, Nets
from .naming import Scope, plain
from .processes import indented, memory_head, register_blocks, write_blocks
from .pruning import Pruned
from .vectors import Vectors


class Port(NamedTuple):
    """One of a module's ports."""

    name: str
    nets: Nets
    is_input: bool


class MemoryInstance(NamedTuple):
    """A memory of the design. `path` names the instances around it, and then itself."""

    path: tuple[str, ...]
    written: bool
    words: int
    bits: int


class ModuleWriter:
    """Writes one module. Making the top one makes those of all modules below it, in `family`."""

    def __init__(
        self,
        module: Pruned,
        name: str,
        family: dict[Pruned, "ModuleWriter"],
        ports: Mapping[str, Port] | None = None,
    ) -> None:
        """`ports` are given for the top module alone. The others get what they need."""
        family[module] = self
        self.name, self._module, self._given = name, module, ports
        # Linters object to a signal that is named like the top module or like its own instance.
        self._scope = Scope([next(iter(family.values())).name, *(ports or ())])
        self.ports = list((ports or {}).values())
        self._children: dict[Child, tuple[str, ModuleWriter]] = {}
        for child, inner in module.children.items():
            label = self._scope.claim(plain(child.name))
            writer = family.get(inner) or ModuleWriter(inner, f"{name}__{label}", family)
            writer._scope.reserve(label)
            self._children[child] = label, writer
        self._foreigners = {f: self._scope.claim(plain(f.name)) for f in module.logic.foreigners}
        self.lines: list[str] = []

    def write(self, *, pessimistic: bool) -> None:
        """Fill in `ports` and `lines`, here and in all modules below."""
        for _, writer in self._children.values():
            if not writer.lines:
                writer.write(pessimistic=pessimistic)
        self._vectors = vectors = Vectors(self._module, self._scope)
        self._take_inputs()
        results = self._take_results()
        outputs = self._give_outputs()
        self._body(outputs, pessimistic)  # counts the uses
        vectors.settle(outputs)
        body = self._body(outputs, pessimistic)
        merge = DONT_MERGE * self._module.logic.repeater
        registers = [vector for vector, (gate, _) in vectors.gates.items() if gate.op == "reg"]
        sections = [
            self._top_ports() if self._given is not None else [],
            [f"{merge}reg {_declared(vector)};" for vector in registers if vector not in outputs],
            [line for vector in results if vector not in outputs for line in self._wire(vector)],
            *(memory_head(vectors, store) for store in vectors.stores),
            vectors.wires,
            register_blocks(vectors),
            *body,
        ]
        self.lines = self._head(set(registers) & outputs, merge)
        for section in filter(None, sections):
            self.lines += [*indented(section), ""]
        self.lines[-1:] = ["endmodule"] if any(sections) else [self.lines[-1], "endmodule"]

    def memories(self) -> Iterator[MemoryInstance]:
        """Every memory in and below one instance of this module."""
        for store, (name, columns) in self._vectors.stores.items():
            yield MemoryInstance((name,), bool(store.writes), len(store.words), len(columns))
        for label, writer in self._children.values():
            yield from (inner._replace(path=(label, *inner.path)) for inner in writer.memories())

    def _take_inputs(self) -> None:
        if self._given is None:
            found = self._vectors.by_signal(sorted(self._module.inputs, reverse=True))
            self.ports = [Port(vector.name, vector.nets, True) for vector in found]
        else:
            for port in self.ports:
                if port.is_input:
                    self._vectors.add(port.nets, port.name)

    def _take_results(self) -> list[Vector]:
        """Wires for those outputs of the instances that are used."""
        offered = [
            (label, port.name, _outside(child, port.nets))
            for child, (label, writer) in self._children.items()
            for port in writer.ports
            if not port.is_input
        ]
        for foreign, label in self._foreigners.items():
            offered += [(label, name, nets) for name, nets in foreign.outputs.items()]
        return [
            self._vectors.add(nets, self._scope.claim(plain(f"{label}_{name}")))
            for label, name, nets in offered
            if self._used(nets)
        ]

    def _give_outputs(self) -> set[Vector]:
        """Add the output ports. Return the vectors that are ports themselves."""
        groups: dict[tuple[Vector, frozenset[object]], list[tuple[int, Net]]] = defaultdict(list)
        for net, users in sorted(self._module.exports.items()):
            vector, position = self._vectors.homes[net]
            groups[vector, frozenset(users)].append((position, net))
        whole = set()
        for (vector, _), members in groups.items():
            nets, name = tuple(net for _, net in sorted(members)), self._vectors.name(vector)
            if nets == vector.nets:
                whole.add(vector)
            else:
                name = self._scope.claim(f"{name}_part")
            self.ports.append(Port(name, nets, False))
        return whole

    def _body(self, outputs: set[Vector], pessimistic: bool) -> list[list[str]]:
        """Whatever reads nets, apart from the gates."""
        direct = {vector.name for vector in outputs}
        assignments = [
            f"assign {name} = {self._vectors.value(nets).text};"
            for name, nets, is_input in self.ports
            if not is_input and name not in direct
        ]
        return [
            write_blocks(self._vectors, pessimistic=pessimistic),
            *map(self._child_instance, self._children),
            *map(self._foreign_instance, self._foreigners),
            assignments,
        ]

    def _child_instance(self, child: Child) -> list[str]:
        label, writer = self._children[child]
        pins = [port._replace(nets=_outside(child, port.nets)) for port in writer.ports]
        return self._instance(writer.name, label, pins)

    def _foreign_instance(self, foreign: Foreign) -> list[str]:
        pins = [Port(name, nets, True) for name, nets in foreign.inputs.items()]
        pins += [Port(name, nets, False) for name, nets in foreign.outputs.items()]
        return self._instance(foreign.module, self._foreigners[foreign], pins)

    def _instance(self, module: str, label: str, pins: list[Port]) -> list[str]:
        texts = {
            name: self._vectors.value(nets).text
            for name, nets, is_input in pins
            if is_input or self._used(nets)
        }
        connections = [f".{pin.name}({texts.get(pin.name, '')})" for pin in pins]
        lines = [f"{verilog_name(module)} {label} (", *_listed(connections), ");"]
        return lines if len(texts) == len(pins) else waived("PINCONNECTEMPTY", lines)

    def _used(self, nets: Nets) -> bool:
        return not self._module.live.isdisjoint(nets)

    def _wire(self, vector: Vector) -> list[str]:
        lines = [f"wire {_declared(vector)};"]
        return lines if self._module.live.issuperset(vector.nets) else waived("UNUSEDSIGNAL", lines)

    def _head(self, registers: set[Vector], merge: str) -> list[str]:
        if self._given is not None:
            # Release d845937 lists the ports in this order, and one may connect them by position.
            names = [port.name for port in sorted(self.ports, key=lambda port: not port.is_input)]
            return [f"module {verilog_name(self.name)}({', '.join(names[1:] + names[:1])});"]
        stored = {vector.name for vector in registers}
        ports = []
        for name, nets, is_input in self.ports:
            kind = f"{merge}output reg " if name in stored else "output wire "
            ports.append(f"{'input  wire ' if is_input else kind}{span(len(nets))}{name}")
        kept = self._module.logic.whole or self._module.logic.repeater
        return [*[KEEP_HIERARCHY] * kept, f"module {self.name} (", *_listed(ports), ");"]

    def _top_ports(self) -> list[str]:
        lines, names = [], [port.name for port in self.ports]
        for name, nets, is_input in sorted(self.ports, key=lambda p: p.name not in ("clk", "rst")):
            declared = f"{span(len(nets))}{name};"
            own = [*port_attributes(name, names), f"{'input' if is_input else 'output'} {declared}"]
            own.append(f"wire {declared}")
            unused = is_input and not self._module.live.issuperset(nets)
            lines += waived("UNUSEDSIGNAL", own) if unused else own
        return lines


def _outside(child: Child, nets: Nets) -> Nets:
    """The parent's nets at some of a child's ports. An output that it does not know is 0."""
    return tuple(child.inputs[-1 - net] if net < 0 else child.outputs.get(net, 0) for net in nets)


def _declared(vector: Vector) -> str:
    return f"{span(len(vector.nets))}{vector.name}"


def _listed(items: list[str]) -> list[str]:
    return indented([f"{item}," for item in items[:-1]] + items[-1:])
