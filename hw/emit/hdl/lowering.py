"""Turn the cells of a template into gates."""

from bisect import bisect_right
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from types import SimpleNamespace

from nbldpc.model import ToolError

from .gates import (
    ARITHMETIC,
    BITWISE,
    COMPARISONS,
    Child,
    Foreign,
    Gate,
    Logic,
    Net,
    Nets,
    Store,
    Write,
    constant,
    is_constant,
)
from .sharing import BIT_BITS, Template

_COMBINATIONAL = ("Operator", "Part", "AssignmentList", "AsyncReadPort")
_STORAGE = ("FlipFlop", "Memory", "SyncWritePort", "SyncReadPort")
_KNOWN = (*_COMBINATIONAL, *_STORAGE, "Matches", "PriorityMatch", "Instance")
#: A choice among so many values, by up to so many bits, becomes a tree and not a chain.
_FEWEST_LEAVES, _TALLEST_TREE = 3, 12


class Lowering:
    """The `logic` of one template. `lowered` must hold those of its children.

    With `pessimistic`, a word that is read in the clock that writes it is unknown, and so is
    whatever an unknown condition decides; an `if` would take its other branch.
    """

    def __init__(
        self, template: Template, lowered: Mapping[Template, "Lowering"], *, pessimistic: bool
    ) -> None:
        self._placed, self._lowered, self._pessimistic = template.children, lowered, pessimistic
        self._if = "?" if pessimistic else "if"
        self._first = template.size + 1 << BIT_BITS
        self.logic = logic = Logic(self._first, whole=template.whole, repeater=template.repeater)
        logic.children = [Child(p.name, lowered[p.template].logic) for p in self._placed]
        self._cells: dict[int, SimpleNamespace] = {
            number: SimpleNamespace(kind=kind, **dict(fields))
            for number, (kind, fields) in enumerate(template.cells, start=1)
        }
        self._found: dict[Net, Net] = {}
        self._busy: set[int] = set()
        # State comes first, so that following a cell's inputs ends at it.
        self._state = {number: self._declare(number) for number in self._cells}
        for number, cell in self._cells.items():
            if cell.kind in _COMBINATIONAL and number << BIT_BITS not in self._found:
                self._lower(number, 0)
            elif self._state[number] is not None:
                self._connect(cell, self._state[number])
        for child, placed in zip(logic.children, self._placed, strict=True):
            child.inputs = self.nets(placed.inputs)
        logic.signals = [(name, self.nets(nets)) for name, nets in template.signals]

    def nets(self, nets: Iterable[Net]) -> Nets:
        """The nets of `logic` for those of the template. Its own pass unchanged."""
        return tuple(map(self._net, nets))

    def _net(self, net: Net) -> Net:
        if not 2 <= net < self._first:
            return net
        if net not in self._found:
            number, bit = divmod(net, 1 << BIT_BITS)
            if number in self._cells:
                self._lower(number, bit)
            else:
                self._found[net] = self._from_child(net)
        return self._found[net]

    def _from_child(self, net: Net) -> Net:
        index = bisect_right(self._placed, net - (1 << BIT_BITS), key=lambda p: p.offset) - 1
        placed, child = self._placed[index], self.logic.children[index]
        (inner,) = self._lowered[placed.template].nets([net - placed.offset])
        if inner < 2:
            return self._net(placed.inputs[-1 - inner]) if inner < 0 else inner
        if inner not in child.outputs:
            (child.outputs[inner],) = self.logic.drive(child, [inner])
        return child.outputs[inner]

    def _record(self, number: int, nets: Nets, start: int = 0) -> None:
        for bit, net in enumerate(nets, start):
            self._found.setdefault(number << BIT_BITS | bit, net)

    def _declare(self, number: int) -> Gate | Store | Foreign | None:
        """Make what a cell with state needs, as yet without inputs."""
        cell, logic = self._cells[number], self.logic
        if cell.kind not in _KNOWN or vars(cell).get("parameters"):
            raise ToolError(f"nbldpc cannot write Amaranth's {cell.kind} as Verilog")
        if getattr(cell, "arst", 0) or getattr(cell, "clk_edge", "pos") != "pos":
            raise ToolError("nbldpc writes Verilog only for rising edges and synchronous resets")
        if cell.kind in ("FlipFlop", "SyncReadPort"):
            register = logic.add(
                "reg", [], len(cell.data) if cell.kind == "FlipFlop" else cell.width
            )
            self._record(number, register.outputs)
            if cell.kind == "SyncReadPort":
                logic.titles.append((f"{self._cells[cell.memory].name}_read", register.outputs))
            return register
        if cell.kind == "Memory":
            ports = (c for c in self._cells.values() if c.kind == "SyncWritePort")
            cell.ports = [port for port in ports if port.memory == number]
            logic.stores.append(Store(cell.name, cell.init, dict(cell.attributes)))
            return logic.stores[-1]
        if cell.kind == "Instance":
            logic.foreigners.append(foreign := Foreign(cell.name, cell.type, {}))
            for port, (start, width) in cell.ports_o:
                foreign.outputs[port] = logic.drive(foreign, range(width))
                self._record(number, foreign.outputs[port], start)
            return foreign
        return None

    def _connect(self, cell: SimpleNamespace, state: Gate | Store | Foreign | None) -> None:
        if isinstance(state, Foreign):
            state.inputs = {port: self.nets(nets) for port, nets in cell.ports_i}
        elif isinstance(state, Store):
            state.writes = [
                Write(self._net(port.clk), *map(self.nets, (port.addr, port.data, port.en)))
                for port in cell.ports
            ]
        elif isinstance(state, Gate) and cell.kind == "FlipFlop":
            state.inputs = [self.nets([cell.clk]), self.nets(cell.data)]
        elif isinstance(state, Gate):
            data = self.logic.choose(
                self._net(cell.en), self._read(cell), state.outputs, op=self._if
            )
            state.inputs = [self.nets([cell.clk]), data]

    def _read(self, cell: SimpleNamespace) -> Nets:
        logic, store, address = self.logic, self._state[cell.memory], self.nets(cell.addr)
        assert isinstance(store, Store)
        word = logic.add("read", [address], cell.width, store).outputs
        # Without a clock, a read sees the old word, unless synthesis is told not to care.
        undefined = cell.kind == "SyncReadPort" or "no_rw_check" in store.attributes
        transparent = [self._cells[number] for number in getattr(cell, "transparent_for", ())]
        for port in self._cells[cell.memory].ports:
            if any(port is other for other in transparent):
                instead = self.nets(port.data)
            elif self._pessimistic and undefined:
                instead = logic.add("x", [], cell.width).outputs
            else:
                continue
            same, enables = logic.equality("==", self.nets(port.addr), address), self.nets(port.en)
            for enable in dict.fromkeys(enables):
                (hit,) = logic.bitwise("&", (enable,), (same,))
                bits = zip(enables, instead, word, strict=True)
                mixed = tuple(new if own == enable else old for own, new, old in bits)
                word = logic.choose(hit, mixed, word, op=self._if)
        return word

    def _lower(self, number: int, bit: int) -> None:
        cell = self._cells[number]
        by_bit = cell.kind == "AssignmentList" or getattr(cell, "operator", "") in (*BITWISE, "m")
        if by_bit and number in self._busy:
            # One bit of the cell depends on another. Apart, they form no loop for a simulator.
            self._record(number, self._outputs(cell, slice(bit, bit + 1)), bit)
        else:
            self._busy.add(number)
            self._record(number, self._outputs(cell, slice(None)))

    def _outputs(self, cell: SimpleNamespace, bits: slice) -> Nets:
        logic = self.logic
        if cell.kind == "AssignmentList":
            return self._assigned(cell, bits)
        if cell.kind == "AsyncReadPort":
            return self._read(cell)
        if cell.kind == "Matches":
            return (logic.reduce("|", tuple(self._fits(cell.value, p) for p in cell.patterns)),)
        if cell.kind == "Part":
            value, offset = self.nets(cell.value), self.nets(cell.offset)
            return self._part(value, offset, cell.stride, cell.width, signed=cell.value_signed)
        op = cell.operator
        if op == "m":
            condition, a, b = cell.inputs
            return logic.choose(self._net(condition[0]), self.nets(a[bits]), self.nets(b[bits]))
        a, *others = (self.nets(nets[bits]) for nets in cell.inputs)
        return self._binary(op, a, others[0]) if others else self._unary(op, a)

    def _unary(self, op: str, a: Nets) -> Nets:
        if op == "~":
            return self.logic.invert(a)
        if op == "-":
            return self.logic.calculate(op, constant(0, len(a)), a)
        return (self.logic.reduce("|" if op == "b" else op[1], a),)

    def _binary(self, op: str, a: Nets, b: Nets) -> Nets:
        logic, signed = self.logic, op[0] == "s"
        if op in BITWISE:
            return logic.bitwise(op, a, b)
        if op in ARITHMETIC:
            return logic.calculate(op, a, b)
        if op in ("==", "!="):
            return (logic.equality(op, a, b),)
        if op[1:] in COMPARISONS:
            return (logic.compare(op[1:], a, b, signed=signed),)
        if op[1:] == ">>":
            return self._part(a, b, 1, len(a), signed=signed)
        raise ToolError(f"nbldpc cannot write the operator {op[1:]} as Verilog")

    def _fits(self, value: Nets, pattern: str) -> Net:
        cared = [(net, int(c)) for net, c in zip(value, pattern[::-1], strict=True) if c != "-"]
        nets = self.nets(net for net, _ in cared)
        return self.logic.equality("==", nets, tuple(bit for _, bit in cared))

    def _part(self, value: Nets, offset: Nets, stride: int, width: int, *, signed: bool) -> Nets:
        """`width` bits of `value`, from bit `offset` × `stride` on."""
        fill = value[-1] if signed and value else 0

        def window(nets: Nets, start: int, length: int) -> Nets:
            return (nets[start : start + length] + (fill,) * length)[:length]

        fixed = any(net in (0, 1) for net in offset)
        if width == 1 and not fixed and 2 < 1 << len(offset) <= 2 * len(value[::stride]):
            table = window(value[::stride], 0, 1 << len(offset))
            return table[:1] if len(set(table)) == 1 else self.logic.gate("index", table, offset)
        for bit in reversed(range(len(offset))):
            step = stride << bit
            length = min(len(value), width + step - stride)
            value = self.logic.choose(offset[bit], window(value, step, length), value[:length])
        return window(value, 0, width)

    def _assigned(self, cell: SimpleNamespace, bits: slice) -> Nets:
        """Rebuild the nested choices that a list of conditional assignments came from."""
        low, high, _ = bits.indices(len(cell.default))
        pending = deque(cell.assignments)

        def under(condition: Net, value: Nets) -> Nets:
            while pending:
                own, start, nets = pending[0]
                if own == condition:
                    pending.popleft()
                    before, after = value[: max(0, start - low)], max(0, start + len(nets) - low)
                    value = (
                        before + nets[max(0, low - start) : max(0, high - start)] + value[after:]
                    )
                    continue
                while own != 1 and self._cells[own >> BIT_BITS].en != condition:
                    own = self._cells[own >> BIT_BITS].en
                if own == 1:
                    break
                tests, first = self._cells[own >> BIT_BITS].inputs, own >> BIT_BITS << BIT_BITS
                arms = [(test, under(first | arm, value)) for arm, test in enumerate(tests)]
                value = self._chosen(arms, value, table=is_constant(cell.default))
            return value

        return self.nets(under(1, cell.default[low:high]))

    def _chosen(self, arms: list[tuple[Net, Nets]], value: Nets, *, table: bool) -> Nets:
        """The value of the first arm whose test holds, or else `value`."""
        for position, (test, own) in enumerate(arms):
            if test == 1:
                arms, value = arms[:position], own
                break
        tests = [self._cells[test >> BIT_BITS] for test, _ in arms]
        patterns = [pattern for test in tests for pattern in test.patterns]
        if len(set(patterns)) == len(patterns) and "-" not in "".join(patterns):
            # At most one test holds, so their order is free.
            arms = [arm for arm in arms if arm[1] != value]
            if table and len(arms) >= _FEWEST_LEAVES and len(tests[0].value) <= _TALLEST_TREE:
                return self._tree(tests[0].value, arms, value)
        for test, own in reversed(arms):
            if own != value:
                value = self.logic.choose(
                    self._net(test), self.nets(own), self.nets(value), op=self._if
                )
        return value

    def _tree(self, subject: Nets, arms: Sequence[tuple[Net, Nets]], otherwise: Nets) -> Nets:
        leaves = [self.nets(otherwise)] * (1 << len(subject))
        for test, value in arms:
            for pattern in self._cells[test >> BIT_BITS].patterns:
                leaves[int(pattern, 2)] = self.nets(value)
        for net in self.nets(subject):
            pairs = zip(leaves[::2], leaves[1::2], strict=True)
            leaves = [self.logic.choose(net, odd, even) for even, odd in pairs]
        return leaves[0]
