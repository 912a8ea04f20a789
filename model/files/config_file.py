"""Decoder specifications written down: the configuration file, and the same part of core.json."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..basics.checked_calls import checked
from ..basics.errors import InputError, located
from ..basics.format_versions import NEWEST_VERSION
from ..basics.options import Settings
from ..codes.code import Code
from ..decoders.specification import DecoderSpec, check_option, decoder_version
from .code_file import code_from_dict, code_to_dict
from .storage import is_document, read_document, write_document

#: The key of a core's options in a configuration file. In older versions it can only be a note.
CORE_OPTIONS, _CORE_OPTIONS_VERSION = "core_options", 3


def spec_to_dict(spec: DecoderSpec) -> dict[str, Any]:
    """The whole specification as JSON values, so that no later default or planner can alter it."""
    return {
        "options": spec.options(),
        "code": code_to_dict(spec.code),
        "row_order": list(spec.row_order),
    }


def spec_from_dict(stored: Mapping[str, Any]) -> DecoderSpec:
    """The inverse of `spec_to_dict`. Inside `read_document`, any damage becomes an InputError."""
    options, order = stored["options"], stored["row_order"]
    for name, value in options.items():
        check_option(name, value)
    if not all(type(row) is int for row in order):
        raise InputError("row_order must hold whole numbers")
    code = code_from_dict(stored["code"])
    return DecoderSpec(code=code, row_order=tuple(order), **options)


@checked
def save_config(path: str | Path, *decoders: DecoderSpec, **notes: object) -> None:
    """Write a configuration file for `--config`. `notes` are kept for people and never read.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.load_code("beidou-bcnav2"), scale=0.75)
    >>> nbldpc.save_config("mine.json", spec)
    >>> nbldpc.load_config("mine.json") == spec
    True
    """
    write_config(Path(path), decoders, notes)


def write_config(
    path: Path, decoders: Sequence[DecoderSpec], notes: Settings, core: Settings | None = None
) -> None:
    """Write a configuration file, which may also hold the options of a `core`."""
    body = {**notes, "decoders": [spec_to_dict(spec) for spec in decoders]}
    version = max((decoder_version(spec.options()) for spec in decoders), default=1)
    if core is not None:
        body, version = {CORE_OPTIONS: core} | body, max(version, _CORE_OPTIONS_VERSION)
    write_document(path, "config", version, body)


def holds_core(path: Path) -> bool:
    """Whether `path` is a configuration file with a core's options."""
    if not is_document(path, "config"):
        return False
    with read_document(path, "config", NEWEST_VERSION) as content:
        return CORE_OPTIONS in content and content["version"] >= _CORE_OPTIONS_VERSION


@checked
def load_config(path: str | Path, code: Code | None = None) -> DecoderSpec:
    """Read a configuration file, a generated directory or its core.json.

    `code` chooses among several decoders, and must be one that the file was made for.

    >>> import nbldpc
    >>> nbldpc.save_config("small.json", nbldpc.preset("beidou-small").decoder)
    >>> nbldpc.load_config("small.json").algorithm
    'max-log'
    """
    decoders = load_decoders(Path(path))
    with located(str(path)):
        return decoder_for(code, decoders)


def load_decoders(path: Path) -> tuple[DecoderSpec, ...]:
    """All the decoders in a configuration file, a generated directory or its core.json."""
    if path.is_dir():
        path /= "core.json"
    kind = "core" if is_document(path, "core") else "config"
    with read_document(path, kind, NEWEST_VERSION) as content:
        if not content["decoders"]:
            raise InputError("it holds no decoder; write it again")
        return tuple(map(spec_from_dict, content["decoders"]))


def decoder_for(code: Code | None, decoders: Sequence[DecoderSpec]) -> DecoderSpec:
    """The one of `decoders` that decodes `code`; without a code, the only one."""
    names = ", ".join(spec.code.name for spec in decoders)
    if code is None:
        if len(decoders) > 1:
            raise InputError(
                f"it decodes several codes ({names}); give one of them as CODE, "
                "and this with --config or --preset"
            )
        return decoders[0]
    for spec in decoders:
        if spec.code == code:
            return spec
    raise InputError(
        f"it was made for {names}, and {code.name} differs in matrix, field or bit map; "
        f"give that code with the same code options, or run `nbldpc tune` on {code.name}"
    )
