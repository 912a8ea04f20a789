"""The datasheet of a generated core."""

import re
from collections import defaultdict
from collections.abc import Mapping
from importlib.metadata import version

from amaranth.lib import wiring

from nbldpc.model import Code, DecoderSpec, encoder_of
from nbldpc.model.c_model.header_names import header_name

from ..core.estimate import estimate_size
from ..core.parameters import CoreSpec
from ..core.serial.spectral import posterior_bits
from ..core.sliced.engine import SlicedTiming
from ..core.streams.fitting import frame_bytes
from ..core.top import DecoderCore
from ..encoder.encoder_core import encoder_beat
from ..nodes.soft_output import soft_bits
from ..system.tops import frames_in_wrapper, wrapped_encoder_cycles, wrapped_timing
from .hdl.attributes import WAIVERS
from .interfaces import interface_text, loading_text, ports_table, reset_text
from .markdown import table
from .testbench import fill_template
from .verilog import Verilog

_ENCODER_MEANINGS = {
    "s_axis_tdata": "message symbols; a byte's bits above the symbol's are ignored",
    "m_axis_tdata": "codeword symbols",
    "m_axis_tuser": "the message had the wrong length, or its code does not exist",
}
_ENCODER_WRAPPER = "\nWhat is said above of `tkeep`, the clocks and the resets holds for it too."
_DRIVER_FILES = "| `{0}_driver.c`, `{0}_driver.h` | the peripheral's driver in C99 |\n"
#: A skid buffer holds two transfers or headers, and each may be a whole frame's.
_SKID = 2


def datasheet(
    core: CoreSpec,
    decoder: DecoderCore,
    modules: Mapping[str, wiring.Component],
    sources: Mapping[str, Verilog],
) -> str:
    """The datasheet in Markdown. `modules` are the top ones by name, and `sources` their files."""
    spec, code = core.decoder, core.decoder.code
    meanings = {
        "s_axis_tdata": "symbol costs" if core.input == "symbols" else "bit LLRs",
        "s_axis_tuser": "the frame's iteration limit",
        "m_axis_tdata": "the decoded message, packed"
        if core.output_format == "message"
        else "decoded symbols" + ", each with its bits' LLRs" * core.soft_output,
        "m_axis_tuser": "bits 7 to 0: iterations used; 8: converged; 9: wrong length or code",
    }
    known = "A bit counts if its LLR is not 0."
    if core.input == "symbols":
        known = f"A symbol with t least bytes counts as {code.field.degree} - ⌊log₂ t⌋ bits."
    text = fill_template(
        "datasheet.md",
        **spec.options(),
        top=core.name,
        version=version("nbldpc"),
        q=code.q,
        poly=f"{code.field.poly:#x}",
        codes=_codes(core),
        ports=ports_table(modules[core.name], meanings),
        loading=loading_text(core, form) if (form := decoder.program_format) else "",
        interface=interface_text(core),
        input=_input(core),
        output=_output(core),
        reset=reset_text(core),
        wrapper_timing=_wrapper_timing(core),
        driver_files=_DRIVER_FILES.format(core.name) * bool(core.bus),
        known=known,
        arithmetic_text=_arithmetic(core),
        timing=_timing(core, decoder),
        parallelism=_parallelism(core, decoder),
        in_flight=frames_in_flight(decoder) + frames_in_wrapper(core),
        c_header=header_name(core.name),
        memories=_memories(sources[f"{core.name}.v"]),
        waivers=_waivers(sources),
        encoder=_encoder(core, modules[core.encoder_name]) if core.encoder else "",
    )
    return text.rstrip() + "\n"


def hard_level(spec: DecoderSpec) -> int:
    """The byte for a hard bit. One message must be able to overrule a symbol's wrong bits."""
    return min(spec.llr_max, max(2, round(spec.message_max / 4)))


def sample_gain(core: CoreSpec) -> float:
    """The mean LLR of a BPSK sample, 4·R·Eb/N0, at the core's rating or in a typical waterfall."""
    code = core.decoder.code
    rate = encoder_of(code).k / code.n
    return float(f"{4 * rate * 10 ** ((core.operating_ebn0 or 4.5 * rate) / 10):.2g}")


def frames_in_flight(decoder: DecoderCore) -> int:
    """The most frames that have begun to go in and have not quite come out."""
    timing = decoder.timing[0]
    # A serial engine decodes one frame and sends another. The headers of two more may wait.
    each = _SKID + (timing.capacity if isinstance(timing, SlicedTiming) else 2)
    return timing.engines * each + 2 * _SKID * (timing.engines > 1)


def _arithmetic(core: CoreSpec) -> str:
    spec = core.decoder
    if spec.spectral:
        return (
            f"The decoder is sum-product in integers, with {spec.message_bits}-bit messages and\n"
            f"{posterior_bits(core)}-bit posteriors. Synthesis infers its "
            f"{estimate_size(core).multipliers} multipliers, of {spec.transform_bits} by "
            f"{spec.transform_bits} signed bits."
        )
    return (
        f"The decoder works over GF({spec.subfield}) with the `{spec.local_code}` local\n"
        f"code, {spec.message_bits}-bit messages and {spec.posterior_bits}-bit posteriors."
    )


def _codes(core: CoreSpec) -> str:
    rows = []
    for number, code in enumerate(spec.code for spec in core.decoders):
        sizes = code.n, encoder_of(code).k, code.frame_bits, *frame_bytes(core, number)
        rows.append((number, _literal(code.name), *sizes, _information(code)))
    header = ["Number", "Code", "n", "k", "Bits", "Bytes in", "Bytes out", "Message symbols"]
    return table(header, rows)


def _input(core: CoreSpec) -> str:
    spec = core.decoder
    return fill_template(
        f"input_{core.input}.md",
        q=spec.code.q,
        llr_step=spec.llr_step,
        llr_max=spec.llr_max,
        ceiling=spec.channel_ceiling,
        hard_level=hard_level(spec),
        sample_gain=sample_gain(core),
    )


def _output(core: CoreSpec) -> str:
    code = core.decoder.code
    return fill_template(
        f"output_{core.output_format}.md",
        bit_map=code.bit_map,
        bit_order=code.bit_order,
        top_bit=code.field.degree - 1,
        soft_output=_soft_output(core.decoder) if core.soft_output else "",
    )


def _wrapper_timing(core: CoreSpec) -> str:
    if core.bus:
        return "\nThey run from buffer to buffer, as upper bounds. Your accesses come on top."
    bounds = "\nWith the wrapper, the periods are upper bounds too" + (
        ", for two clocks of one rate." if core.stream_clock else "."
    )
    return bounds * bool(core.wrapper_flags)


def _soft_output(spec: DecoderSpec) -> str:
    bits, most = spec.code.field.degree, (1 << soft_bits(spec) - 1) - 1
    return fill_template("soft_output.md", bits=bits, llr_step=spec.llr_step, most=most)


def _timing(core: CoreSpec, decoder: DecoderCore) -> str:
    counts = sorted({0, 1, core.decoder.iterations})
    rows = [
        (number, count, timing.period(count), timing.latency(count), timing.iteration)
        for number, timing in enumerate(wrapped_timing(core, decoder))
        for count in counts
    ]
    return table(["Code", "Iterations", "Period", "Latency, at most", "Each iteration"], rows)


def _parallelism(core: CoreSpec, decoder: DecoderCore) -> str:
    timing, engine = decoder.timing[0], "Each engine" if core.engines > 1 else "The core"
    lines = [f"{engine} decodes one frame at a time, while the one before leaves."]
    if isinstance(timing, SlicedTiming):
        lines = fill_template(
            "slices.md",
            engine=engine,
            slices=core.slices,
            places=timing.places,
            estimate=", and an estimate" * bool(timing.fixed),
        ).splitlines()
    if core.engines > 1:
        lines += [
            f"The {core.engines} engines take strict turns, so the period is a mean and a slow "
            "frame holds up those behind it."
        ]
    return "\n".join(lines)


def _encoder(core: CoreSpec, encoder: wiring.Component) -> str:
    return fill_template(
        "encoder.md",
        top=core.name,
        beat=core.stream_bytes or encoder_beat(core),
        cycles=wrapped_encoder_cycles(core),
        wrapper=_ENCODER_WRAPPER * bool(core.stream_bytes or core.stream_clock),
        ports=ports_table(encoder, _ENCODER_MEANINGS),
    )


def header_notes(core: CoreSpec) -> list[str]:
    """What the head of a Verilog file says of the core, in words that no tool takes for orders."""

    def listed(options: Mapping[str, object]) -> str:
        return ", ".join(f"{name}={value}" for name, value in options.items() if value is not None)

    codes = [
        f"Code {number}: name={_literal(code.name).strip('`').replace(' ', '_')}, n={code.n}, "
        f"k={encoder_of(code).k}, q={code.q}, poly={code.field.poly:#x}, "
        f"bit_map={code.bit_map}, bit_order={code.bit_order}"
        for number, code in enumerate(spec.code for spec in core.decoders)
    ]
    return [
        *codes,
        f"Decoder: {listed(core.decoder.options())}",
        f"Core: {listed(core.options())}",
        "core.json defines this file, and datasheet.md describes it.",
    ]


def _memories(verilog: Verilog) -> str:
    """A row for each memory, or for all whose paths differ only in their numbers."""
    groups: dict[tuple[object, ...], list[str]] = defaultdict(list)
    for memory in verilog.memories:
        path = ".".join(memory.path)
        groups[re.sub(r"\d+", "", path), *memory[1:]].append(path)
    rows = []
    for (_, written, words, bits), paths in groups.items():
        names = f"`{paths[0]}`" + f" to `{paths[-1]}`" * (len(paths) > 1)
        rows.append((names, "RAM" if written else "ROM", words, bits, len(paths)))
    return table(["Instance", "Kind", "Words", "Bits in a word", "Copies"], rows)


def _waivers(sources: Mapping[str, Verilog]) -> str:
    rows = [
        (f"`{name}`", warning, WAIVERS[warning])
        for name, verilog in sources.items()
        for warning in verilog.waivers
    ]
    return table(["File", "Waived", "Because"], rows)


def _literal(name: str) -> str:
    """A user's name for a code, as text that Markdown leaves alone."""
    return "`" + re.sub(r"[^\w .,+()-]", "_", name) + "`"


def _information(code: Code) -> str:
    """The positions of the message's symbols, as ranges."""
    runs: list[list[int]] = []
    for position in encoder_of(code).information.tolist():
        if runs and runs[-1][1] == position - 1:
            runs[-1][1] = position
        else:
            runs.append([position, position])
    return ", ".join(str(a) if a == b else f"{a}–{b}" for a, b in runs)
