"""What the datasheet says of a core's ports: its streams, or its bus and registers."""

from collections.abc import Iterator, Mapping

from amaranth.lib import wiring

from nbldpc.model.basics.options import flag_of

from ..core.loadable.loader import WORD_CLOCKS
from ..core.parameters import CoreSpec
from ..core.serial.program_format import ProgramFormat
from ..core.sizes import LIMITS
from ..core.streams.fitting import transfer_bytes
from ..system.buses import BUSES
from ..system.crossing import POWER_UP_CLOCKS
from ..system.registers import RegisterMap
from .markdown import table
from .testbench import clock_ports, fill_template

_MEANINGS = {
    "clk": "the core's clock",
    "rst": "its synchronous reset, active high",
    "stream_clk": "the clock of the ports below",
    "stream_rst": "their synchronous reset, active high",
    "irq": "the interrupt, a level",
    "program_tvalid": "you offer a word of a program",
    "program_tready": "the core takes it",
    "program_tlast": "this word ends the program",
    "program_tdata": "the word",
    "loaded": "a code is loaded",
    "s_axis_tvalid": "you offer a transfer",
    "s_axis_tready": "the core can take a transfer",
    "s_axis_tlast": "this transfer ends the frame that goes in",
    "s_axis_tkeep": "the bytes of this transfer that belong to the frame that goes in",
    "s_axis_tid": "a tag of your choice for the frame",
    "s_axis_tdest": "the number of the frame's code",
    "m_axis_tvalid": "the core offers a transfer",
    "m_axis_tready": "you can take a transfer",
    "m_axis_tlast": "this transfer ends the frame that comes out",
    "m_axis_tkeep": "the bytes of this transfer that belong to the frame that comes out",
    "m_axis_tid": "the tag that the frame came with",
    "m_axis_tdest": "the number of the code that was used",
    **{
        f"{bus.prefix}_{name}": meaning
        for bus in BUSES.values()
        for name, meaning in (bus.driven | bus.answered).items()
    },
}
_KEEP = (
    "\nOnly a frame's last transfer may be partly filled, from its lowest byte, as `tkeep` says."
)


def ports_table(component: wiring.Component, meanings: Mapping[str, str]) -> str:
    """A row for each port. `meanings` has those that depend on the core."""
    rows = [(f"`{name}`", "in", 1, _MEANINGS[name]) for name in clock_ports(component)]
    for path, member, signal in component.signature.flatten(component):
        name, direction = "_".join(path), "in" if member.flow == wiring.In else "out"
        rows.append((f"`{name}`", direction, len(signal), {**_MEANINGS, **meanings}[name]))
    return table(["Port", "Direction", "Bits", "Meaning"], rows)


def interface_text(core: CoreSpec) -> str:
    """How frames go in and out."""
    if core.bus:
        layout = RegisterMap(core)
        return fill_template(
            "bus.md",
            top=core.name,
            size=f"{layout.size:,}",
            protocol=BUSES[core.bus].protocol,
            registers=table(["Offset", "Name", "Access", "Bits", "Meaning"], _rows(layout)),
        )
    bytes_in, bytes_out = transfer_bytes(core)
    limit = "limit_own.md" if core.stream_bytes else "limit_given.md"
    return fill_template(
        "streams.md",
        reset="stream_rst" if core.stream_clock else "rst",
        bytes_in=bytes_in,
        bytes_out=bytes_out,
        keep=_KEEP * bool(core.stream_bytes or core.output_format == "message"),
        limit=fill_template(limit, top=core.name, iterations=core.decoder.iterations),
    )


def loading_text(core: CoreSpec, form: ProgramFormat) -> str:
    """What codes a loadable core takes, and how."""
    how = fill_template(f"loading_{'bus' if core.bus else 'streams'}.md", clocks=WORD_CLOCKS)
    return fill_template(
        "loading.md",
        limits=table([f"`{flag_of(name)}`" for name in LIMITS], [core.sizes]),
        words=f"{len(form.words(core.decoder.code)):,}",
        how=how.rstrip(),
        symbols=core.sizes.symbols,
    )


def reset_text(core: CoreSpec) -> str:
    """What the ports do in and after a reset."""
    ports, reset = "bus" if core.bus else "streams", "stream_rst" if core.stream_clock else "rst"
    parts = ["clocks", ports, f"{ports}_core"] if core.stream_clock else [ports]
    values = {"top": core.name, "reset": reset, "power_up": POWER_UP_CLOCKS}
    return "\n".join(fill_template(f"reset_{part}.md", **values) for part in parts)


def _rows(layout: RegisterMap) -> Iterator[tuple[object, ...]]:
    for name, register in layout.registers.items():
        width = register.largest.bit_length()
        bits = "" if register.flags else f"{max(width - 1, 0)} to 0" if width > 1 else "0"
        limit = f"; at most {register.most}" * ("write" in register.access and not register.flags)
        yield f"{layout.offsets[name]:#06x}", name, register.access, bits, register.meaning + limit
        for flag, meaning in register.flags.items():
            yield "", f"{name}.{flag}", "", register.bit(flag), meaning
    for name, access in (("INPUT", "write"), ("OUTPUT", "read")):
        meaning = f"the {name.lower()} buffer, of {layout.buffers[name]:,} bytes"
        yield f"{layout.offsets[name]:#06x}", name, access, "", meaning
