"""Generate a core's directory."""

from pathlib import Path
from typing import NamedTuple

from .core import DecoderCore
from .core_spec import CoreSpec
from .directory import owned_files, write_directory
from .estimate import check_size
from .tools import Progress, silent
from .verilog import to_verilog


class Generated(NamedTuple):
    """What `generate` wrote. `backups` are edited files that it moved out of the way."""

    verilog: Path
    top: str
    iteration_cycles: list[int]
    backups: list[Path]


def generate(
    core: CoreSpec, directory: str | Path, *, allow_large: bool = False, progress: Progress = silent
) -> Generated:
    """Write the core's Verilog, core.json and the files for its integration into `directory`."""
    directory = Path(directory)
    if not allow_large:
        check_size(core)
    owned_files(directory)  # fail before the slow part
    progress("Planning the schedule")
    decoder = DecoderCore(core)
    progress("Writing Verilog")
    files = {f"{core.name}.v": to_verilog(decoder, core.name)}
    backups = write_directory(directory, core, files)
    return Generated(directory / f"{core.name}.v", core.name, decoder.iteration_cycles, backups)
