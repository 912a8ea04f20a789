"""Write the two files without losing anyone's work."""

import hashlib
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from ..basics.checked_calls import checked
from ..basics.errors import InputError
from ..decoders.specification import DecoderSpec
from ..files.storage import atomic_writer
from .c_text import c_sources
from .header_names import hides_system_header

_SEAL = b"// nbldpc replaces this file only while the text above has the digest "


class Exported(NamedTuple):
    """The files that `export_c` wrote."""

    header: Path
    source: Path


@checked
def export_c(
    decoders: DecoderSpec | Sequence[DecoderSpec],
    directory: str | Path,
    *,
    name: str,
    soft_output: bool = True,
) -> Exported:
    """Write `name`.h and `name`.c, which decode as `decoders` say; docs/c.md describes them.

    Several decoders must differ only in their codes. A file is replaced only if this function
    wrote it and nobody has edited it since. Without `soft_output`, fixed-point fft-qspa stores one
    message less for each symbol.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> [path.name for path in nbldpc.export_c(spec, "c", name="tiny")]
    ['tiny.h', 'tiny.c']
    """
    specs = [decoders] if isinstance(decoders, DecoderSpec) else list(decoders)
    if not specs:
        raise InputError("there is no decoder to export; give a DecoderSpec, from configure(code)")
    if hides_system_header(name):
        raise InputError(
            f"{name}.h would hide the system's header of that name; choose another --name, "
            f"such as ldpc_{name}"
        )
    folder = Path(directory)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give -o a directory")
    sources = c_sources(specs, name, soft_output=soft_output)
    texts = {folder / file: text.encode() for file, text in sources.items()}
    found = {path: path.read_bytes().replace(b"\r\n", b"\n") for path in texts if path.is_file()}
    for path, old in found.items():
        if old != texts[path] and old != _sealed(old.rpartition(_SEAL)[0]):
            raise InputError(
                f"{path} was edited, or is not from `nbldpc export-c`; move it, or choose another "
                "--name or -o"
            )
    with ExitStack() as drafts:  # neither file changes until both are written
        for path, text in texts.items():
            if found.get(path) != text:  # a core's own copy stays as its core.json lists it
                file = drafts.enter_context(atomic_writer(path, overwrite=path in found))
                file.write(_sealed(text + b"\n"))
                file.flush()
    return Exported(*texts)


def _sealed(text: bytes) -> bytes:
    return text + _SEAL + hashlib.sha256(text).hexdigest()[:16].encode() + b".\n"
