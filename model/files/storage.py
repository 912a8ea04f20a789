"""Write files atomically, and read and write nbldpc's own versioned JSON documents."""

import errno
import json
import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from ..basics.errors import InputError


@contextmanager
def atomic_writer(path: Path, *, overwrite: bool) -> Iterator[BinaryIO]:
    """Yield a file that becomes `path` only if the block succeeds."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a directory or a device; name a file")
        if path.exists() and not overwrite:
            raise InputError(f"{path} already exists; remove it or choose another name")
        draft = path.with_name(f".nbldpc-{secrets.token_hex(6)}.part")
        path.parent.mkdir(parents=True, exist_ok=True)
        file = draft.open("xb")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; choose another place") from None
    try:
        with file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        raise InputError(f"cannot write {path}: {error.strerror}; make room") from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str, *, overwrite: bool) -> None:
    """Write UTF-8 text atomically."""
    with atomic_writer(path, overwrite=overwrite) as file:
        file.write(text.encode())


def is_document(path: Path, kind: str) -> bool:
    """Whether `path` is one of our documents of this kind, and so ours to replace."""
    try:
        return path.is_file() and json.loads(path.read_bytes())["format"] == f"nbldpc-{kind}"
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def stores_decoder(path: Path) -> bool:
    """Whether `path` is a generated directory, its core.json, or a file from `tune`."""
    if os.path.isdir(path) or path.name == "core.json":  # noqa: PTH112 (Path.is_dir can raise)
        return True
    is_json = path.suffix.lower() == ".json"
    return is_json and (is_document(path, "config") or is_document(path, "core"))


def document_text(kind: str, version: int, body: Mapping[str, object]) -> str:
    """A document's text, with one top-level key on each line."""
    content = {"format": f"nbldpc-{kind}", "version": version, **body}
    lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def write_document(path: Path, kind: str, version: int, body: Mapping[str, object]) -> None:
    """Write a document atomically. Only a document of the same kind is replaced."""
    write_text(path, document_text(kind, version, body), overwrite=is_document(path, kind))


@contextmanager
def read_document(
    path: Path,
    kind: str,
    version: int,
    *,
    cure: str = "restore it or write it again",
    data: bytes | None = None,
) -> Iterator[dict[str, Any]]:
    """Yield a document of this kind, at most as new as `version`, from the file or its `data`.

    A missing key or a wrong type met inside the block is reported as damage to the file.
    """
    try:
        content = json.loads(path.read_bytes() if data is None else data)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}); {cure}") from None
    if not isinstance(content, dict) or content.get("format") != f"nbldpc-{kind}":
        raise InputError(f'{path} lacks "format": "nbldpc-{kind}"; give a {kind} file')
    found = content.get("version")
    if not isinstance(found, int | float) or isinstance(found, bool) or not found >= 1:
        raise InputError(f"{path} is damaged: its version is {found!r}; {cure}")
    if found > version:
        raise InputError(
            f"{path} has format version {found}, newer than this release's {version}; "
            "upgrade nbldpc"
        )
    try:
        yield content
    except KeyError as error:
        raise InputError(f"{path} is damaged: it lacks the key {error}; {cure}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise InputError(f"{path} is damaged ({error}); {cure}") from None
