"""A plain Verilog testbench and its vectors, for people and tools without Python."""

from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from string import Template
from typing import get_args

from amaranth.lib import wiring

from ..core.loadable.traffic import Load, Traffic
from ..core.names import verilog_name
from ..core.streams.beats import Packet
from ..system.accesses import Access, AccessKind
from ..system.crossing import POWER_UP_CLOCKS, STREAM
from ..system.peripheral import Peripheral
from ..system.wrapper import StreamWrapper
from .verilog import port_signals

_HANDSHAKE = ("tvalid", "tready")
#: What a loadable core's stimulus has as well, and the wires that its bench puts in between.
_LOADING = {"to_program": 1, "is_loaded": 1, "program_tdata": 32}
_SHARED = {"s_axis_tvalid": "s_axis_tvalid && !to_program", "s_axis_tready": "frame_tready"}
_CORE_CLOCK = """\
  // The ports have the bench's clock and reset. The core's are unrelated to them.
  parameter CORE_HALF_PERIOD = 7;
  reg core_clk = 0, core_rst = 1;
  always #CORE_HALF_PERIOD core_clk = !core_clk;
  always @(posedge core_clk) core_rst <= rst;
"""


def fill_template(name: str, **values: object) -> str:
    """One of the files in `templates`, filled in."""
    text = (files(__package__) / "templates" / name).read_text(encoding="utf-8")
    return Template(text).substitute(values)


def clock_ports(component: wiring.Component) -> list[str]:
    """The module's clocks and resets."""
    crossed = isinstance(component, StreamWrapper | Peripheral) and component.has_own_clock
    return ["clk", "rst", *[f"{STREAM}_clk", f"{STREAM}_rst"] * crossed]


def instance(component: wiring.Component, top: str, label: str, **tied: int | str) -> str:
    """Verilog that instantiates the module, on wires named like its ports, unless `tied`."""
    ports = port_signals(component)
    wires = {name: name for name in [*clock_ports(component), *ports]}
    wires |= {k: v if isinstance(v, str) else f"{len(ports[k])}'d{v}" for k, v in tied.items()}
    connections = ",\n".join(f"    .{name:14}({wire})" for name, wire in wires.items())
    return f"  {verilog_name(top)} {label} (\n{connections}\n  );"


def testbench_files(
    component: wiring.Component,
    top: str,
    requests: Traffic,
    replies: Sequence[Packet],
    *,
    patience: int,
) -> dict[str, str]:
    """The testbench and vectors, by file name. It fails if nothing comes for `patience` clocks."""
    widths = {name: len(signal) for name, signal in port_signals(component).items()}
    payload = {name: width for name, width in widths.items() if not name.endswith(_HANDSHAKE)}
    inputs, outputs = (
        {name: width for name, width in payload.items() if name.startswith(side)} for side in "sm"
    )
    loads = "loaded" in widths
    if loads:
        inputs, payload = _LOADING | inputs, payload | _LOADING
    wires = [f"  wire [{width - 1}:0] {name};" for name, width in payload.items()]
    stimulus, expected = _transfers(requests, inputs, b"\xa5"), _transfers(replies, outputs, b"\0")
    text = fill_template(
        "testbench.v",
        top=top,
        wires="\n".join(wires + [fill_template("testbench_program.v")] * loads),
        **_hooked_up(component, top, patience, **(_SHARED if loads else {})),
        in_names=", ".join(inputs),
        out_names=", ".join(outputs),
        in_width=sum(inputs.values()),
        out_width=sum(outputs.values()),
        beats_in=len(stimulus),
        beats_out=len(expected),
    )
    vectors = {f"{top}_stimulus.hex": stimulus, f"{top}_expected.hex": expected}
    return {f"{top}_tb.v": text} | {name: "".join(lines) for name, lines in vectors.items()}


def bus_testbench_files(
    peripheral: Peripheral, top: str, steps: Sequence[Access], *, patience: int
) -> dict[str, str]:
    """The testbench of a peripheral and its accesses. None may take over `patience` clocks."""
    ports, bus = port_signals(peripheral), peripheral.bus
    kinds = get_args(AccessKind)
    text = fill_template(
        "bus_testbench.v",
        top=top,
        wires="\n".join(f"  wire [{len(wire) - 1}:0] {name};" for name, wire in ports.items()),
        **_hooked_up(peripheral, top, patience),
        kinds=", ".join(f"{kind.upper()} = {number}" for number, kind in enumerate(kinds)),
        master=fill_template(f"master_{bus.prefix}.v", top_bit=peripheral.layout.address_bits - 1),
        count=len(steps),
    )
    lines = (
        f"{kinds.index(step.kind):x}_{step.offset:08x}_{step.strobes:x}_{step.data:08x} "
        f"// {step.kind} {step.name}\n"
        for step in steps
    )
    return {f"{top}_tb.v": text, f"{top}_stimulus.hex": "".join(lines)}


def _hooked_up(
    component: wiring.Component, top: str, patience: int, **tied: str
) -> dict[str, object]:
    """A bench's instance, and what depends on its clocks. The bench's own is that of the ports."""
    clocks = dict(zip(clock_ports(component), ["core_clk", "core_rst", "clk", "rst"], strict=False))
    crossed = len(clocks) > 2
    return {
        "instance": instance(component, top, "core", **(clocks if crossed else {}), **tied),
        "core_clock": _CORE_CLOCK * crossed,
        "reset_clocks": 2 * POWER_UP_CLOCKS if crossed else 1,
        "patience": (2 + 2 * crossed) * patience + 1000,
    }


def _transfers(traffic: Traffic, widths: Mapping[str, int], filler: bytes) -> list[str]:
    """A line of hexadecimal for each transfer, with the first of `widths` leftmost."""
    fields = {n if n in _LOADING else n.rpartition("_")[2]: width for n, width in widths.items()}
    digits, lines = -(-sum(fields.values()) // 4), []
    for values in _values(traffic, fields["tdata"] // 8, filler):
        word = 0
        for name, width in fields.items():
            word = word << width | values.get(name, 0)
        lines.append(f"{word:0{digits}x}\n")
    return lines


def _values(traffic: Traffic, size: int, filler: bytes) -> Iterator[dict[str, int]]:
    """The signals of each transfer. One of a frame has `size` bytes."""
    loaded = False
    for item in traffic:
        if isinstance(item, Load):
            for number, word in enumerate(item.words, start=1):
                ends = item.ends and number == len(item.words)
                yield {"to_program": 1, "program_tdata": word, "tlast": ends}
            loaded = item.loaded
            continue
        for start in range(0, len(item.tdata), size):
            part = item.tdata[start : start + size]
            yield vars(item) | {
                "tdata": int.from_bytes(part.ljust(size, filler), "little"),
                "tkeep": (1 << len(part)) - 1,
                "tlast": start + size >= len(item.tdata),
                "is_loaded": loaded,
            }
