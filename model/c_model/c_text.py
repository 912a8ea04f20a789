"""Put the templates and the tables together."""

import re
import textwrap
from collections.abc import Sequence
from importlib import metadata, resources
from string import Template

from ..basics.errors import InputError
from ..basics.format_versions import later_options
from ..basics.options import as_flag, flag_of
from ..codes.encoder import encoder_of
from ..configuration.defaults import options_in_effect
from ..decoders.specification import DecoderSpec
from . import c_tables
from .header_names import header_name
from .queues import Queues

#: Later options that the templates compute. Any other is refused, never ignored.
_LATER_OPTIONS = {"offset", "channel_max", "stop", "transform_bits"}

#: A workspace's bytes beside the decoder's state: for the rest of the C's `frame`, and to align it.
_FRAME_BYTES = 128


def c_sources(
    decoders: Sequence[DecoderSpec], name: str, *, soft_output: bool = True
) -> dict[str, str]:
    """The texts of the header and `name`.c, by file name. The decoders differ only in codes."""
    _check(decoders, name)
    # The columns of any code may be the heaviest, which can ask for wider costs.
    spec = max(decoders, key=lambda decoder: decoder.largest_posterior)
    if not (soft_output or spec.spectral):
        raise InputError(
            f"--no-soft-output saves no memory with {spec.rule_name}; leave it out, or use "
            "--algorithm fft-qspa --arithmetic fixed"
        )
    codes, code_tables = [decoder.code for decoder in decoders], c_tables.CodeTables(decoders)
    most_n, most_edges = max(code.n for code in codes), max(code.edges for code in codes)
    most_degree = max(int(code.row_degrees.max()) for code in codes)
    sizes: list[tuple[str, float, str]] = [
        ("MAX_EDGES", most_edges, ""),
        ("MAX_DEGREE", most_degree, "of a row"),
        ("ENCODER_SCRATCH", code_tables.scratch, ""),
        ("TESTS_LAYERS", int(spec.stop == "layer"), "whether a frame may stop after any layer"),
    ]
    tables, state = code_tables.tables(), _state_size(spec, most_n, most_edges, most_degree)
    if spec.spectral:
        queues = Queues(codes, c_tables.cost_type(spec)[1], soft_output=soft_output)
        sizes, tables, state = sizes + queues.constants(), tables + queues.tables(), queues.size
    values = {
        "name": name,
        "NAME": name.upper(),
        "header": header_name(name),
        "version": metadata.version("nbldpc"),
        "description": _description(decoders),
        "codes": len(codes),
        "q": spec.code.q,
        "bits": spec.code.field.degree,
        "max_n": most_n,
        "max_k": max(encoder_of(code).k for code in codes),
        "max_rows": max(code.rows for code in codes),
        "iterations": spec.iterations,
        "llr_step": c_tables.literal(float(spec.llr_step)),
        "fixed": int(spec.fixed),
        "soft_output": int(soft_output),
        "workspace_size": state + _FRAME_BYTES,
        "constants": c_tables.defines(c_tables.arithmetic_constants(spec) + sizes),
        "cost": c_tables.cost_type(spec)[0],
        "position": code_tables.position_type,
        "tables": "\n\n".join(c_tables.field_tables(spec)),
        "code_tables": "\n\n".join(tables),
    }
    source = [f"{part}.c" for part in _parts(spec) + ["soft_output"] * soft_output]
    files = {header_name(name): ["header.h"], f"{name}.c": source}
    folder = resources.files(__package__) / "templates"
    return {
        file: Template("\n".join((folder / part).read_text("ascii") for part in parts)).substitute(
            values
        )
        for file, parts in files.items()
    }


def _parts(spec: DecoderSpec) -> list[str]:
    routine = spec.routine("c", c_tables.ROUTINES)
    arithmetic = "fixed_point" if spec.fixed else "floating_point"
    nodes = routine.with_local_checks if spec.has_local_checks else routine.templates
    frames = ["codes", "inputs", routine.state, "frames"]
    return ["opening", "lanes", "floats", arithmetic, *nodes, *frames]


def _state_size(spec: DecoderSpec, n: int, edges: int, degree: int) -> int:
    """The bytes of a `decoder` that stores posteriors. The C does not compile if they are few."""
    q, check_node = spec.code.q, 4 * (degree + 1) * 6 * spec.code.q if spec.fixed else 0
    if spec.has_local_checks:
        costs = 2 * q * (n + edges + degree) + n * spec.local.permutations.size
    else:
        costs = q * (n + edges + 3 * degree)
    return (costs + check_node) * c_tables.cost_type(spec)[1]


def _description(decoders: Sequence[DecoderSpec]) -> str:
    """Comment lines. A code's name is the user's text, so only harmless characters are kept."""
    spec = decoders[0]
    lines = [
        f"Code {number}: {re.sub(r'[^A-Za-z0-9 ._+-]', '_', code.name[:48])}, "
        f"n = {code.n}, k = {encoder_of(code).k}, {code.rows} rows"
        for number, code in enumerate(decoder.code for decoder in decoders)
    ]
    code = spec.code
    bits = {"poly": hex(code.field.poly), "bit_map": code.bit_map, "bit_order": code.bit_order}
    options = (bits | options_in_effect(spec)).items()
    flags = " ".join(f"{flag_of(option)}={value}" for option, value in options)
    return "\n".join(
        f"// {line}" for line in lines + textwrap.wrap(flags, 97, break_on_hyphens=False)
    )


def _check(decoders: Sequence[DecoderSpec], name: object) -> None:
    if not isinstance(name, str) or not re.fullmatch(
        r"(?=.{1,48}\Z)[A-Za-z](_?[A-Za-z0-9])*", name
    ):
        raise InputError(
            f"the name {name!r} cannot start C identifiers; use up to 48 ASCII letters, digits and "
            "single inner underscores, starting with a letter"
        )
    spec = decoders[0]
    if spec.code.field.characteristic != 2:
        raise InputError(
            f"the C decoder is for GF(2^r), and this code is over {spec.code.field}; "
            "use `nbldpc decode` or Python"
        )
    if cure := _cure(spec):
        raise InputError(f"the C decoder cannot run {spec.rule_name} with these options; {cure}")
    for other in decoders[1:]:
        if other.code.field != spec.code.field:
            differing = ["field"]
        else:
            ours, theirs = ({"bit map": s.code.bit_basis, **s.options()} for s in (spec, other))
            differing = [key for key in ours | theirs if ours.get(key) != theirs.get(key)]
        if differing:
            raise InputError(
                f"{spec.code.name} and {other.code.name} differ in {', '.join(differing)}; "
                "export them under two names, which one program can hold"
            )


def _cure(spec: DecoderSpec) -> str:
    """What to change, if the templates cannot decode as `spec` says."""
    whole_field = not spec.routine("c", c_tables.ROUTINES).with_local_checks
    changes = [f"--subfield {spec.code.q}"] * (whole_field and spec.subfield != spec.code.q)
    changes += ["--schedule layered"] * (spec.schedule != "layered")
    for option, neutral in later_options(spec).items():
        if option not in _LATER_OPTIONS and getattr(spec, option) != neutral:
            changes.append(as_flag(option, neutral))
    return f"use {' '.join(changes)}" if changes else ""
