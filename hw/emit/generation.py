"""Generate a core's directory."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from amaranth.lib import wiring

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.c_model.c_text import c_sources
from nbldpc.toolchain.process import Progress, silent

from ..core.estimate import check_size
from ..core.loadable.traffic import Prelude, prelude
from ..core.names import check_tools_accept
from ..core.parameters import CoreSpec
from ..core.serial.program_format import ProgramFormat
from ..core.serial.timing import Timing
from ..core.streams.beats import expected_replies
from ..core.streams.fitting import fitted_bytes, longest_bytes
from ..core.top import DecoderCore
from ..encoder.encoder_core import expected_codewords
from ..system.accesses import accesses
from ..system.peripheral import Peripheral
from ..system.registers import RegisterMap
from ..system.tops import wrap_decoder, wrapped_encoder, wrapped_encoder_cycles, wrapped_timing
from ..system.traffic import core_requests, port_replies
from .datasheet import datasheet, header_notes
from .directory import owned_files, write_directory
from .driver import driver_files
from .golden import GOLDEN_ITERATIONS, golden_frames, golden_messages
from .testbench import bus_testbench_files, fill_template, instance, testbench_files
from .verilog import write_verilog

_LIMIT_NOTE = """ The decoder's s_axis_tuser is each frame's iteration limit.
// Leave it tied unless your source sets it: at 0, nothing is corrected."""


class Generated(NamedTuple):
    """What `generate` wrote. `backups` are edited files that it moved out of the way."""

    verilog: Path
    top: str
    timing: list[Timing]
    backups: list[Path]


@checked
def generate(
    core: CoreSpec, directory: str | Path, *, allow_large: bool = False, progress: Progress = silent
) -> Generated:
    """Write the core's Verilog, core.json and the files for its integration into `directory`.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> nbldpc.generate(nbldpc.configure_core(spec, name="tiny"), "core").verilog.name
    'tiny.v'
    """
    directory, top = Path(directory), core.name
    check_tools_accept(top, wrapped=bool(core.wrapper_flags), loadable=core.loadable)
    if not allow_large:
        check_size(core)
    owned_files(directory)  # fail before the slow part
    encoder = wrapped_encoder(core) if core.encoder else None
    progress("Planning the schedule")
    decoder = DecoderCore(core.unwrapped)
    modules = {top: wrap_decoder(core, decoder)}
    if encoder is not None:
        modules[core.encoder_name] = encoder
    progress("Writing Verilog")
    notes, timing = header_notes(core), wrapped_timing(core, decoder)
    sources = {f"{n}.v": write_verilog(module, n, notes=notes) for n, module in modules.items()}
    progress("Writing the golden vectors")
    benches = _decoder_bench(core, modules[top], timing, form := decoder.program_format)
    vectors = (f"      - testbench/{n}: {{file_type: user, copyto: {n}}}" for n in [*benches][1:])
    fusesoc = {"sources": ", ".join(sources), "vectors": "\n".join(vectors)}
    if encoder is not None:
        messages, patience = golden_messages(core), 2 * wrapped_encoder_cycles(core)
        codewords = expected_codewords(core, messages)
        benches |= testbench_files(
            encoder, core.encoder_name, messages, codewords, patience=patience
        )
    files = {
        **{name: verilog.text for name, verilog in sources.items()},
        **c_sources(core.decoders, top),
        **(driver_files(RegisterMap(core), top) if core.bus else {}),
        "datasheet.md": datasheet(core, decoder, modules, sources),
        f"{top}.veo": _instances(core, modules),
        f"{top}.sdc": fill_template("two_clocks.sdc" if core.stream_clock else "one_clock.sdc"),
        f"{top}.core": fill_template("fusesoc.core", top=top, **fusesoc),
        **{f"testbench/{name}": text for name, text in benches.items()},
    }
    pipeline = {"pipeline": form.pipeline._asdict()} if form else {}
    backups = write_directory(directory, core, files, **pipeline)
    return Generated(directory / f"{top}.v", top, timing, backups)


def _decoder_bench(
    core: CoreSpec, module: wiring.Component, timing: list[Timing], form: ProgramFormat | None
) -> dict[str, str]:
    """The decoder's testbench, and then its vectors, by file name."""
    frames = golden_frames(core)
    seen = core_requests(core, frames)
    replies = port_replies(core, expected_replies(core, seen))
    most = max(GOLDEN_ITERATIONS, *(frame.tuser for frame in seen))
    # A wrapper fills a frame of the wrong length up until it is too long.
    patience = max(each.latency(most) for each in timing) * (2 if fitted_bytes(core) else 1)
    first = prelude(form, core.decoder.code, frames[1]) if form else Prelude()
    traffic, replies = [*first.traffic, *frames], [*first.replies, *replies]
    # Without a program, a frame has the greatest length.
    patience += first.clocks + bool(form) * (core.words * core.fold + sum(longest_bytes(core)))
    if isinstance(module, Peripheral):
        steps = accesses(module.layout, traffic, replies)
        return bus_testbench_files(module, core.name, steps, patience=patience)
    return testbench_files(module, core.name, traffic, replies, patience=patience)


def _instances(core: CoreSpec, modules: Mapping[str, wiring.Component]) -> str:
    """The instantiation template."""
    tied = {} if fitted_bytes(core) else {"s_axis_tuser": core.decoder.iterations}
    note = "// datasheet.md describes the ports." + (_LIMIT_NOTE if tied else "")
    texts = [note, instance(modules[core.name], core.name, "decoder", **tied)]
    if core.encoder:
        texts.append(instance(modules[core.encoder_name], core.encoder_name, "encoder"))
    return "\n".join(texts) + "\n"
