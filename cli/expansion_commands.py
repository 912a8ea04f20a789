"""The commands that look at an expansion: `expand` and `complexity`."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Annotated, TypeAlias

import typer
from rich import box
from rich.table import Table

from nbldpc.model import Code, Expansion, expand_code
from nbldpc.model.expansion.complexity import OperationCounts, counts_by_node, operation_counts
from nbldpc.model.expansion.local_code import LocalMatrix
from nbldpc.model.expansion.notation import ExpansionReport, describe_expansion, element_names
from nbldpc.model.files.matrices.writers import Layout, save_code

from .code_choice import CodeChoice
from .code_options import CodeOptions
from .decoder_options import DecoderOptions
from .output import JsonFlag, err, out, print_json

Subfield: TypeAlias = Annotated[
    int | None, typer.Option(help="Order of the subfield; q is the original graph.")
]


def expand(
    choice: CodeChoice,
    code_options: CodeOptions,
    subfield: Subfield = None,
    local_matrix: Annotated[LocalMatrix, typer.Option(help="Shape of the local checks.")] = "star",
    output: Annotated[
        Path | None, typer.Option("-o", "--output", help="Write the expanded matrix here.")
    ] = None,
    to: Annotated[Layout | None, typer.Option(help="Its layout; by default, by suffix.")] = None,
    draw: Annotated[
        Path | None, typer.Option(help="Draw a small code's graph into a .png, .svg or .pdf.")
    ] = None,
    local_checks: Annotated[bool, typer.Option(help="Show local checks in the drawing.")] = True,
    as_json: JsonFlag = False,
) -> None:
    """Show the quotient groups, the alternate representation and the local matrix."""
    loaded, order = _code_and_subfield(choice, code_options, subfield)
    report = describe_expansion(loaded, order, local_matrix)
    if draw is not None:
        from nbldpc.sim import draw_expansion

        draw_expansion(loaded, order, draw, local_matrix=local_matrix, local_checks=local_checks)
        err.print(f"drew {draw}")
    if output is not None:
        save_code(expand_code(loaded, order, local_matrix), output, layout=to)
        err.print(f"wrote {output}")
    if as_json:
        print_json(report)
    else:
        _print_expansion(loaded, report)


def complexity(
    choice: CodeChoice,
    code_options: CodeOptions,
    subfield: Subfield = None,
    algorithm: Annotated[str, typer.Option(help="qspa, fft-qspa or min-max.")] = "min-max",
    as_json: JsonFlag = False,
) -> None:
    """Count the operations in one iteration, as the paper's Tables III and IV do."""
    loaded, order = _code_and_subfield(choice, code_options, subfield)
    parts = counts_by_node(loaded, order, algorithm)
    total, original = (operation_counts(loaded, q, algorithm) for q in (order, loaded.q))
    parts |= {"original_graph": original}
    if as_json:
        named = {name: counts._asdict() for name, counts in parts.items()}
        print_json({"subfield": order, "algorithm": algorithm, **total._asdict(), **named})
        return
    lines = [*parts.items()]
    lines.insert(-1, ("total", total))
    rows = [[name.replace("_", " "), *(f"{n:,}" for n in counts)] for name, counts in lines]
    shares = (f"{new / old:.0%}" if old else "" for new, old in zip(total, original, strict=True))
    _print_table(
        f"{loaded.name}: {algorithm} over GF({order}), operations per iteration",
        ["", *OperationCounts._fields],
        [*rows, ["total / original", *shares]],
    )


def _code_and_subfield(
    choice: CodeChoice, reading: CodeOptions, subfield: int | None
) -> tuple[Code, int]:
    if subfield is not None:
        return choice.code(reading), subfield
    spec = choice.decoder(reading, DecoderOptions({}))
    return spec.code, spec.subfield


def _print_expansion(code: Code, report: ExpansionReport) -> None:
    subfield = Expansion(code.field, report["subfield"]).subfield
    large, small = element_names(code.field, "α"), element_names(subfield, "ω")
    out.print(
        f"{code.name}: {code.field} over {subfield}, ω = α^{report['views']}. The expanded graph "
        f"has {report['variable_nodes']} variable nodes, {report['regular_checks']} regular "
        f"checks and {report['local_checks']} local checks.\n"
    )
    out.print("Quotient groups: the coset that each value of a view stands for", style="bold")
    for view, cosets in enumerate(report["quotient_groups"]):
        members = (sorted(cosets[a], key=lambda x: code.field.log[x]) for a in subfield.elements)
        cells = (
            f"{small[value]}: {{{', '.join(large[x] for x in coset)}}}"
            for value, coset in zip(subfield.elements, members, strict=True)
        )
        out.print(f"  view {view}   {'  '.join(cells)}", soft_wrap=True)
    out.print("\nAlternate representation: the views of each symbol", style="bold")
    for symbol in code.field.elements:
        _print_vector(large[symbol], report["representation"][symbol], small)
    information = ", ".join(map(str, report["information_views"]))
    out.print(f"\nLocal matrix (information views: {information})", style="bold")
    for row in report["local_matrix"]:
        _print_vector("", row, small)
    for found in report["local_cycles"]:
        out.print(
            f"{found['length']}-cycles: {found['cycles']}, of which {found['not_full_rank']} "
            "fail the full-rank condition"
        )


def _print_vector(name: str, vector: Iterable[int], names: Sequence[str]) -> None:
    width = max(map(len, names))
    cells = " ".join(names[value].ljust(width) for value in vector)
    out.print(f"  {name:5}{cells}".rstrip(), soft_wrap=True)


def _print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    out.print(title, style="bold")
    table = Table(header[0], box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for name in header[1:]:
        table.add_column(name, justify="right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    out.print(table)
