"""The commands that list, describe, convert and construct codes."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal, TypeAlias

import typer
from rich import box
from rich.table import Table

from nbldpc.model import (
    AmbiguousValuesError,
    Code,
    Field,
    InputError,
    catalogue,
    describe_code,
    encoder_of,
    load_code,
    peg_code,
    quasi_cyclic_code,
    relabel,
    save_code,
)
from nbldpc.model.algebra.bitmap import BitMap, BitOrder
from nbldpc.model.algebra.field import MAX_ORDER
from nbldpc.model.codes.cycles import MAX_GIRTH
from nbldpc.model.codes.puncturing import position_mask
from nbldpc.model.expansion.code_summary import common_facts
from nbldpc.model.files.code_file import KIND
from nbldpc.model.files.matrices.interpretation import UnstatedFieldError
from nbldpc.model.files.matrices.raw_matrix import Values
from nbldpc.model.files.matrices.writers import Layout, layout_for, reading_options
from nbldpc.model.files.storage import is_document

from .code_choice import CodeChoice
from .code_options import CodeOptions, parse_poly
from .output import ForceFlag, JsonFlag, check_output, out, print_facts, print_json, steps, warn

OutputOption: TypeAlias = Annotated[
    Path, typer.Option("--output", "-o", help="The file to write; .json holds everything.")
]
LayoutOption: TypeAlias = Annotated[
    Layout | None, typer.Option("--to", help="The layout, if the suffix does not show it.")
]


def codes(as_json: JsonFlag = False) -> None:
    """List the built-in codes."""
    listed = []
    for name, description in catalogue().items():
        code = load_code(name)
        sizes = {"n": code.n, "k": encoder_of(code).k, "q": code.q, "rows": code.rows}
        listed.append({"name": name, **sizes, "description": description})
    if as_json:
        print_json({"codes": listed})
    else:
        _print_table(listed)


def info(choice: CodeChoice, code_options: CodeOptions, as_json: JsonFlag = False) -> None:
    """Describe a code: rank, rate, degrees, girth, and what each subfield costs."""
    try:
        facts = describe_code(choice.code(code_options))
    except AmbiguousValuesError as error:
        warn(str(error))
        facts = common_facts(error.codes)
    if as_json:
        print_json(facts)
        return
    choices = facts.get("open_values", {}).items()
    worded = {
        "column_degrees": _degrees(facts["column_degrees"]),
        "row_degrees": _degrees(facts["row_degrees"]),
        "open_values": " or ".join(f"{name} (k = {one['k']})" for name, one in choices) or None,
        "girth": facts["girth"] or f"no cycle up to length {MAX_GIRTH}",
        "information": textwrap.shorten((facts["information"] or "").replace(",", ", "), 200),
        "subfields": None,
    }
    print_facts({**facts, **worded}, as_json=False)
    _print_table(facts["subfields"])


def convert(
    choice: CodeChoice,
    output: OutputOption,
    code_options: CodeOptions,
    to: LayoutOption = None,
    to_values: Annotated[Values, typer.Option(help="How to write the entries.")] = "integer",
    to_generator: Annotated[
        bool, typer.Option("--to-generator", help="Write the generator matrix G, and not H.")
    ] = False,
    information: Annotated[
        str | None, typer.Option(help="The message's positions, as in 0-43, for a .json file.")
    ] = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Write a code as an nbldpc code file, or in another tool's layout."""
    code = choice.code(code_options)
    if information is not None:
        chosen = position_mask("--information", information, code.n, "symbol").nonzero()[0]
        code = replace(code, information=tuple(chosen))
        encoder_of(code)  # Refuse positions that are no information set, whatever the layout.
    print_facts(_save(code, output, to, to_values, force, generator=to_generator), as_json=as_json)


def construct(
    method: Annotated[Literal["peg", "qc", "relabel"], typer.Argument(help="How to build it.")],
    output: OutputOption,
    field: Annotated[int, typer.Option(help="q, the order of the field.")],
    matrix: Annotated[str | None, typer.Argument(help="relabel: the graph to label.")] = None,
    transpose: Annotated[
        bool, typer.Option("--transpose", help="relabel: the file's rows are columns.")
    ] = False,
    n: Annotated[int | None, typer.Option("--n", help="peg: symbols.")] = None,
    rows: Annotated[int | None, typer.Option(help="peg: checks.")] = None,
    column_weight: Annotated[
        str | None, typer.Option(help="peg: a weight, or weight:count pairs as in 2:60,3:40.")
    ] = None,
    block_rows: Annotated[int | None, typer.Option(help="qc: rows of circulants.")] = None,
    block_columns: Annotated[int | None, typer.Option(help="qc: columns of circulants.")] = None,
    circulant: Annotated[int | None, typer.Option(help="qc: size of a circulant.")] = None,
    poly: Annotated[str | None, typer.Option(help="Primitive polynomial, such as 0x43.")] = None,
    bit_map: Annotated[
        BitMap, typer.Option(help="tower suits the paper's decoder.")
    ] = "polynomial",
    bit_order: Annotated[BitOrder, typer.Option(help="Which bit is sent first.")] = "msb",
    seed: Annotated[int, typer.Option(help="The same seed gives the same code.")] = 0,
    to: LayoutOption = None,
    force: ForceFlag = False,
    as_json: JsonFlag = False,
) -> None:
    """Build a code by progressive edge growth, from circulants, or by relabelling a matrix."""
    needs: dict[str, dict[str, object]] = {
        "peg": {"--n": n, "--rows": rows, "--column-weight": column_weight},
        "qc": {
            "--block-rows": block_rows,
            "--block-columns": block_columns,
            "--circulant": circulant,
        },
        "relabel": {"MATRIX": matrix},
    }
    for name, options in needs.items():
        misfit = any((value is None) == (name == method) for value in options.values())
        if misfit or (transpose and method != "relabel"):
            raise InputError(
                f"construct {method} takes {', '.join(needs[method])}; give just those"
            )
    over = Field(field, parse_poly(poly))
    check_output(output, force=force or is_document(output, KIND))
    with steps() as step:
        step(f"Building the code ({method})")
        if n is not None and rows is not None and column_weight is not None:
            weights = _weights(column_weight)
            code = peg_code(n=n, rows=rows, column_weight=weights, field=over, seed=seed)
        elif block_rows is not None and block_columns is not None and circulant is not None:
            code = quasi_cyclic_code(
                block_rows=block_rows,
                block_columns=block_columns,
                size=circulant,
                field=over,
                seed=seed,
            )
        else:
            code = relabel(
                _graph(str(matrix), CodeOptions(transpose=transpose)), field=over, seed=seed
            )
        code = replace(code, name=output.stem, bit_map=bit_map, bit_order=bit_order)
        facts = describe_code(code)
    if facts["girth"] == 4:
        warn("the graph has 4-cycles; more rows or lighter columns would avoid them")
    keys = ("k", "girth", "shortest_cycles", "not_full_rank")
    shown = {key: value for key, value in facts.items() if key in keys}
    print_facts(_save(code, output, to, "integer", force) | shown, as_json=as_json)


def _weights(text: str) -> int | list[int]:
    if re.fullmatch(r"\d{1,6}", text):
        return int(text)
    pairs = [re.fullmatch(r"\s*(\d{1,6}):(\d{1,6})\s*", part) for part in text.split(",")]
    if not all(pairs):
        raise InputError(f"--column-weight is {text!r}; give a weight, or pairs as in 2:60,3:40")
    return [int(pair[1]) for pair in pairs if pair for _ in range(int(pair[2]))]


def _degrees(histogram: Mapping[str, int]) -> str:
    return ", ".join(f"{count} of degree {degree}" for degree, count in histogram.items())


def _graph(source: str, reading: CodeOptions) -> Code:
    """The matrix under any reading, as all of them have the same graph."""
    try:
        return reading.load(source)
    except UnstatedFieldError:
        return _graph(source, replace(reading, field=MAX_ORDER))
    except AmbiguousValuesError as error:
        return next(iter(error.codes.values()))


def _save(
    code: Code,
    path: Path,
    layout: Layout | None,
    values: Values,
    force: bool,
    *,
    generator: bool = False,
) -> dict[str, object]:
    layout = layout or layout_for(path, code)
    check_output(path, force=force or is_document(path, KIND))
    save_code(code, path, layout=layout, values=values, generator=generator, overwrite=force)
    if (
        layout != "json"
        and not generator
        and encoder_of(code).information.tolist()
        != (encoder_of(replace(code, information=None)).information.tolist())
    ):
        warn(f"{layout} cannot hold the code's information positions; a .json file can")
    flags = " ".join(
        f"--{key.replace('_', '-')} {f'{value:#x}' if key == 'poly' else value}"
        for key, value in reading_options(code, layout, values).items()
    )
    flags = f"--generator {flags}".strip() if generator else flags
    sizes = {"n": code.n, "rows": encoder_of(code).k if generator else code.rows, "q": code.q}
    return {"path": str(path), "layout": layout, **sizes, "read_with": flags or None}


def _print_table(rows: Sequence[Mapping[str, object]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for key, value in rows[0].items():
        justify: Literal["left", "right"] = "left" if isinstance(value, str) else "right"
        table.add_column(key.replace("_", "\n"), justify=justify, no_wrap=key != "description")
    for row in rows:
        table.add_row(*("-" if value is None else str(value) for value in row.values()))
    out.print(table)
