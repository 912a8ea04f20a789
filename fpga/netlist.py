"""Read, change and write the JSON netlists that Yosys and nextpnr exchange."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NotRequired, TypeAlias, TypedDict

#: The Yosys commands that join the modules that it kept apart, to do them once, with the rest.
FLATTEN = (
    "setattr -mod -unset keep_hierarchy; setattr -unset keep_hierarchy; flatten -noscopeinfo; "
    "delete t:$scopeinfo; setattr -unset src -unset hdlname"
)
#: A wire is a number, and a constant is a string.
Wire: TypeAlias = int | str
#: The cells and ports that each wire drives. The design's own ports have no cell.
Loads: TypeAlias = dict[Wire, list[tuple[str, str]]]


class Cell(TypedDict):
    type: str
    parameters: dict[str, str]
    attributes: dict[str, str]
    port_directions: dict[str, str]
    connections: dict[str, list[Wire]]


class Bus(TypedDict):
    bits: list[Wire]


class Module(TypedDict):
    attributes: dict[str, str]
    cells: dict[str, Cell]
    ports: dict[str, Bus]
    netnames: dict[str, Bus]
    #: nextpnr's options, in the files that it writes.
    settings: NotRequired[dict[str, str]]


def setting(cell: Cell, name: str, default: str) -> str:
    """A parameter that is text. Yosys adds a space to text that could pass for a number."""
    return str(cell["parameters"].get(name, default)).rstrip()


def wire_at(cell: Cell, port: str) -> Wire | None:
    """What is connected to a port of one bit, if anything."""
    return next(iter(cell["connections"].get(port, ())), None)


def connect(cell: Cell, **inputs: Wire) -> None:
    """Drive input ports of one bit, whether or not the cell lists them yet."""
    cell["connections"] |= {port: [wire] for port, wire in inputs.items()}
    cell["port_directions"] |= dict.fromkeys(inputs, "input")


class Netlist:
    """A design. All but `all_cells` concerns its top module, or the one named `top`."""

    def __init__(self, path: Path, top: str | None = None) -> None:
        self.path = path
        self._design = json.loads(path.read_text(encoding="utf-8"))
        self._modules: dict[str, Module] = self._design["modules"]
        tops = [name for name, module in self._modules.items() if "top" in module["attributes"]]
        self.top = self._modules[top or tops[0]]
        self.cells = self.top["cells"]

    def save(self) -> None:
        """Store the design as it now stands, in the file that it came from."""
        self.path.write_text(json.dumps(self._design), encoding="utf-8")

    def all_cells(self) -> Iterator[Cell]:
        """The cells of every module, for a design that is not flattened."""
        for module in self._modules.values():
            yield from module["cells"].values()

    def is_flat(self) -> bool:
        """Whether every cell is one of the device's own."""
        used = {cell["type"] for cell in self.cells.values()} & self._modules.keys()
        return all({"blackbox", "whitebox"} & self._modules[k]["attributes"].keys() for k in used)

    def of_type(self, *types: str) -> list[Cell]:
        """The cells of these types."""
        return [cell for cell in self.cells.values() if cell["type"] in types]

    def named_wires(self) -> dict[str, Wire]:
        """The single wires, by each of their names."""
        nets = self.top["netnames"].items()
        return {name: net["bits"][0] for name, net in nets if len(net["bits"]) == 1}

    def pins(self, direction: str) -> Iterator[tuple[int, str, str]]:
        """The wire, cell and port of each connected "input" or "output" pin."""
        for name, cell in self.cells.items():
            for port, wires in cell["connections"].items():
                if cell["port_directions"][port] in (direction, "inout"):
                    yield from ((wire, name, port) for wire in wires if type(wire) is int)

    def drivers(self) -> dict[Wire | None, tuple[str, str]]:
        """The cell and port that drive each wire."""
        return {wire: (cell, port) for wire, cell, port in self.pins("output")}

    def loads(self) -> Loads:
        """What each wire drives."""
        loads: Loads = defaultdict(list)
        for wire, cell, port in self.pins("input"):
            loads[wire].append((cell, port))
        for port, content in self.top["ports"].items():
            for bit in content["bits"]:
                loads[bit].append(("", port))
        return dict(loads)

    def highest_wire(self) -> int:
        """No wire has a greater number."""
        return max(wire for wires in self._buses() for wire in wires if type(wire) is int)

    def rewire(self, replacements: Mapping[Wire, Wire]) -> None:
        """Wherever a wire among the keys is used, use its replacement."""
        for wires in self._buses():
            wires[:] = [replacements.get(wire, wire) for wire in wires]

    def _buses(self) -> Iterator[list[Wire]]:
        for cell in self.cells.values():
            yield from cell["connections"].values()
        for nets in (self.top["ports"], self.top["netnames"]):
            yield from (net["bits"] for net in nets.values())
