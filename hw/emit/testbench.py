"""A plain Verilog testbench and its vectors, for people and tools without Python."""

from collections.abc import Mapping, Sequence
from importlib.resources import files
from string import Template

from amaranth.lib import wiring

from ..core.names import verilog_name
from ..core.streams.beats import Packet
from .verilog import port_signals

_HANDSHAKE = ("tvalid", "tready")


def fill_template(name: str, **values: object) -> str:
    """One of the files in `templates`, filled in."""
    text = (files(__package__) / "templates" / name).read_text(encoding="utf-8")
    return Template(text).substitute(values)


def instance(component: wiring.Component, top: str, label: str, **tied: int) -> str:
    """Verilog that instantiates the module, on wires named like its ports or `tied` constants."""
    ports = port_signals(component)
    wires = {name: name for name in ["clk", "rst", *ports]}
    wires |= {name: f"{len(ports[name])}'d{value}" for name, value in tied.items()}
    connections = ",\n".join(f"    .{name:14}({wire})" for name, wire in wires.items())
    return f"  {verilog_name(top)} {label} (\n{connections}\n  );"


def testbench_files(
    component: wiring.Component,
    top: str,
    requests: Sequence[Packet],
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
    stimulus, expected = _transfers(requests, inputs), _transfers(replies, outputs)
    text = fill_template(
        "testbench.v",
        top=top,
        wires="\n".join(f"  wire [{width - 1}:0] {name};" for name, width in payload.items()),
        instance=instance(component, top, "core"),
        in_names=", ".join(inputs),
        out_names=", ".join(outputs),
        in_width=sum(inputs.values()),
        out_width=sum(outputs.values()),
        beats_in=len(stimulus),
        beats_out=len(expected),
        patience=2 * patience + 1000,
    )
    vectors = {f"{top}_stimulus.hex": stimulus, f"{top}_expected.hex": expected}
    return {f"{top}_tb.v": text} | {name: "".join(lines) for name, lines in vectors.items()}


def _transfers(packets: Sequence[Packet], widths: Mapping[str, int]) -> list[str]:
    """A line of hexadecimal for each transfer, with the first of `widths` leftmost."""
    fields = {name.rpartition("_")[2]: width for name, width in widths.items()}
    size, digits = fields["tdata"] // 8, -(-sum(fields.values()) // 4)
    lines = []
    for packet in packets:
        for start in range(0, len(packet.tdata), size):
            data = int.from_bytes(packet.tdata[start : start + size], "little")
            values = vars(packet) | {"tdata": data, "tlast": start + size >= len(packet.tdata)}
            word = 0
            for name, width in fields.items():
                word = word << width | values[name]
            lines.append(f"{word:0{digits}x}\n")
    return lines
