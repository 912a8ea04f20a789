"""Generate a core's directory."""

from pathlib import Path
from typing import NamedTuple

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.c_model.c_text import c_sources
from nbldpc.toolchain.process import Progress, silent

from ..core.estimate import check_size
from ..core.names import check_tools_accept
from ..core.parameters import CoreSpec
from ..core.serial.timing import Timing
from ..core.streams.beats import expected_replies
from ..core.top import DecoderCore
from ..encoder.encoder_core import EncoderCore, encoder_cycles, expected_codewords
from .datasheet import datasheet, header_notes
from .directory import owned_files, write_directory
from .golden import GOLDEN_ITERATIONS, golden_frames, golden_messages
from .testbench import fill_template, instance, testbench_files
from .verilog import write_verilog

_CONSTRAINT = """\
# 80 MHz. Set your own period; `nbldpc synth` reports what open tools reach.
create_clock -name clk -period 12.5 [get_ports clk]
"""
_INSTANCE_NOTE = """\
// datasheet.md describes the ports. The decoder's s_axis_tuser is each frame's iteration limit.
// Leave it tied unless your source sets it: at 0, nothing is corrected.
"""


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
    check_tools_accept(top)
    if not allow_large:
        check_size(core)
    owned_files(directory)  # fail before the slow part
    encoder = EncoderCore(core) if core.encoder else None
    progress("Planning the schedule")
    decoder = DecoderCore(core)
    progress("Writing Verilog")
    notes = header_notes(core)
    sources = {f"{top}.v": write_verilog(decoder, top, notes=notes)}
    progress("Writing the golden vectors")
    frames = golden_frames(core)
    patience = max(timing.latency(GOLDEN_ITERATIONS) for timing in decoder.timing)
    benches = testbench_files(
        decoder, top, frames, expected_replies(core, frames), patience=patience
    )
    instances = [instance(decoder, top, "decoder", s_axis_tuser=core.decoder.iterations)]
    if encoder is not None:
        name, messages = core.encoder_name, golden_messages(core)
        sources[f"{name}.v"] = write_verilog(encoder, name, notes=notes)
        codewords, patience = expected_codewords(core, messages), max(encoder_cycles(core))
        benches |= testbench_files(encoder, name, messages, codewords, patience=patience)
        instances.append(instance(encoder, name, "encoder"))
    files = {
        **{name: verilog.text for name, verilog in sources.items()},
        **c_sources(core.decoders, top),
        "datasheet.md": datasheet(core, decoder, encoder, sources),
        f"{top}.veo": _INSTANCE_NOTE + "\n".join(instances) + "\n",
        f"{top}.sdc": _CONSTRAINT,
        f"{top}.core": fill_template("fusesoc.core", top=top, sources=", ".join(sources)),
        **{f"testbench/{name}": text for name, text in benches.items()},
    }
    backups = write_directory(directory, core, files)
    return Generated(directory / f"{top}.v", top, decoder.timing, backups)
