"""Find the distinct modules of a design, so that each is written and synthesised once.

Amaranth makes a module for every instance. Sixteen lanes would make sixteen times the text, and
take sixteen times as long to synthesise.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from amaranth.hdl import _nir

from ...pipeline.block import REPEATER_SUFFIX, WHOLE_SUFFIX
from .gates import Net, Nets

#: As in Amaranth's netlist, a net's number is that of its cell, and below it that of its bit.
BIT_BITS = 16
#: A module stays whole in synthesis if it has this weight, and that spares the tool this much.
#: Others are flattened, since logic cannot be merged across a module's ports.
_LEAST_WEIGHT, _LEAST_SPARED = 80, 1_600
#: A cell weighs one, and one more for every so many bits of its operands.
_BITS_PER_WEIGHT = 64
_CONDITIONS = ("Matches", "PriorityMatch")


class Cell(NamedTuple):
    """One of Amaranth's cells: its class's name, and its fields in its module's own numbers."""

    kind: str
    fields: tuple[tuple[str, object], ...]


class Placed(NamedTuple):
    """A template inside another. Adding `offset` to its nets gives the outer one's numbers."""

    name: str
    template: "Template"
    offset: int
    inputs: Nets


@dataclass(eq=False)
class Template:
    """What equal modules have in common. The names are those of the first of them.

    Inputs are the nets -1, -2 and so on. Cells count from 1, the children's after its own.
    """

    cells: list[Cell]
    children: list[Placed]
    #: The cells and their weight, with those of all descendants.
    size: int
    weight: int
    signals: list[tuple[str, Nets]]
    repeater: bool
    #: Whether synthesis should do it once for all its instances.
    whole: bool = False


class Numbering(dict[int, Net]):
    """From the netlist's nets to one module's. A net from outside becomes its next input."""

    def __init__(self, positions: dict[int, int], first: int, size: int) -> None:
        super().__init__({0: 0, 1: 1})
        self._positions, self._first, self._size = positions, first, size
        self.inputs: list[int] = []
        self.operand_bits = 0

    def cell(self, index: int) -> int | None:
        """The number of the netlist's cell `index`; None if it lies outside."""
        number = self._positions.get(index, -1) - self._first + 1
        return number if 1 <= number <= self._size else None

    def __missing__(self, net: int) -> Net:
        index, bit = divmod(net, 1 << BIT_BITS)
        if number := self.cell(index):
            self[net] = number << BIT_BITS | bit
        else:
            self.inputs.append(net)
            self[net] = -len(self.inputs)
        return self[net]

    def reaches(self, net: int) -> bool:
        """Whether `net` is in the module already."""
        return net in self or self.cell(net >> BIT_BITS) is not None

    def nets(self, value: Sequence[int]) -> Nets:
        """The numbers of several nets."""
        self.operand_bits += len(value)
        return tuple(map(self.__getitem__, value))

    def field(self, name: str, value: object) -> object:
        """A cell's field, renumbered and fit to be hashed."""
        if isinstance(value, _nir.Value):
            return self.nets(value)
        if isinstance(value, _nir.Net):
            return self[value]
        if isinstance(value, _nir.Assignment):
            return self[value.cond], value.start, self.nets(value.value)
        if isinstance(value, dict):
            return tuple((key, self.field("", item)) for key, item in value.items())
        if isinstance(value, tuple) and name != "init":
            return tuple(self.field(name, item) for item in value)
        if isinstance(value, int) and name in ("memory", "transparent_for"):
            return self.cell(value)
        return value


def share_modules(netlist: _nir.Netlist) -> tuple[list[Template], Numbering]:
    """The templates, each after its children and so the top last, and the top's numbering."""
    positions: dict[int, int] = {}
    spans: dict[int, tuple[int, int]] = {}
    templates: dict[object, Template] = {}

    def survey(index: int) -> None:
        module, first = netlist.modules[index], len(positions)
        for cell in filter(None, module.cells):  # cell 0 stands for the design's own ports
            positions[cell] = len(positions)
        for child in module.submodules:
            survey(child)
        spans[index] = first, len(positions) - first

    def visit(index: int) -> tuple[Template, Numbering]:
        module, (first, size) = netlist.modules[index], spans[index]
        numbers = Numbering(positions, first, size)
        cells = [_cell(netlist.cells[cell], numbers) for cell in module.cells if cell]
        weight = sum(cell.kind not in _CONDITIONS for cell in cells)
        weight += numbers.operand_bits // _BITS_PER_WEIGHT
        children = []
        for child in module.submodules:
            template, inner = visit(child)
            name, offset = netlist.modules[child].name[-1], spans[child][0] - first << BIT_BITS
            children.append(Placed(name, template, offset, numbers.nets(inner.inputs)))
            weight += template.weight
        repeater = module.name[-1].endswith(REPEATER_SUFFIX)
        whole = module.name[-1].endswith(WHOLE_SUFFIX)
        key = tuple(cells), tuple(child[1:] for child in children), repeater, whole
        if (twin := templates.get(key)) is None:
            named = ((name, netlist.signals[s]) for s, name in module.signal_names.items())
            signals = [
                (name, numbers.nets(list(filter(numbers.reaches, value)))) for name, value in named
            ]
            twin = templates[key] = Template(cells, children, size, weight, signals, repeater)
            twin.whole = whole
        return twin, numbers

    survey(0)
    _, numbers = visit(0)
    distinct = list(templates.values())
    _choose_whole(distinct)
    return distinct, numbers


def _cell(cell: _nir.Cell, numbers: Numbering) -> Cell:
    fields = (item for item in vars(cell).items() if item[0] not in ("module_idx", "src_loc"))
    return Cell(type(cell).__name__, tuple((k, numbers.field(k, value)) for k, value in fields))


def _choose_whole(templates: list[Template]) -> None:
    copies = Counter([templates[-1]])
    for template in templates[::-1]:
        spared = (copies[template] - 1) * template.weight
        template.whole |= template.weight >= _LEAST_WEIGHT and spared >= _LEAST_SPARED
        for child in template.children:
            copies[child.template] += 1 if template.whole else copies[template]
