"""The generated directory: write it without losing anyone's work, and find its Verilog again."""

import hashlib
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from nbldpc.model import InputError
from nbldpc.model.basics.format_versions import NEWEST_VERSION
from nbldpc.model.files.storage import is_document, read_document, write_text

from ..core.parameters import CORE_FILE, CoreSpec, core_text


def write_directory(
    directory: Path, core: CoreSpec, files: Mapping[str, str], **notes: object
) -> list[Path]:
    """Write `files` and core.json, with their digests and any `notes`. Return the backups made.

    Only files that an earlier core.json lists are replaced. One that was edited since is first
    renamed, and one that the new core no longer has is removed if it is unchanged.
    """
    ours = owned_files(directory)
    digests = {name: _digest(text.encode()) for name, text in files.items()}
    found = {name: _digest_of(directory / name) for name in {*files, *ours}}
    for name in files:
        if found[name] not in (None, digests[name]) and name not in ours:
            raise InputError(f"{directory / name} is not nbldpc's; move it or choose another -o")
    backups = []
    for name, text in files.items():
        path = directory / name
        if found[name] not in (None, digests[name], ours.get(name)):
            spare = (path.with_name(f"{path.name}.edited-{number}") for number in count(1))
            backups.append(path.rename(next(other for other in spare if not other.exists())))
        write_text(path, text, overwrite=True)
    write_text(directory / CORE_FILE, core_text(core, **notes, files=digests), overwrite=True)
    for name, digest in ours.items():
        if name not in files and found[name] == digest:
            (directory / name).unlink()
    return backups


def owned_files(directory: Path) -> dict[str, str]:
    """The digests of the files generated here before; an error if nothing may be written here."""
    path = directory / CORE_FILE
    if directory.exists() and not directory.is_dir():
        raise InputError(f"{directory} is a file; give -o a directory")
    if not path.exists():
        return {}
    if not is_document(path, "core"):
        raise InputError(f"{path} is damaged or not nbldpc's; move it or choose another -o")
    with read_document(path, "core", NEWEST_VERSION) as content:
        listed = dict(content.get("files", {}))
    inside = directory.resolve()
    return {n: d for n, d in listed.items() if (directory / n).resolve().is_relative_to(inside)}


def verilog_path(directory: Path, top: str) -> Path:
    """The file of module `top`, which must exist."""
    if not directory.is_dir():
        raise InputError(f"{directory} is a file; give the directory that holds it")
    path = directory / f"{top}.v"
    if not path.is_file():
        raise InputError(f"{path} is missing; run `nbldpc generate` again")
    return path


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str | None:
    try:
        return _digest(path.read_bytes()) if path.exists() else None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; choose another -o") from None
