"""The CODE argument, and the options that say how to read it."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

import typer

from nbldpc.model import Code, load_code
from nbldpc.model.bitmap import BitMap, BitOrder

CodeArgument: TypeAlias = Annotated[
    str, typer.Argument(metavar="CODE", help="A name from `nbldpc codes`, or a matrix file.")
]


def _option(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="Code", show_default=False)


@dataclass(frozen=True)
class CodeOptions:
    """What a matrix file does not state."""

    values: Annotated[str | None, _option("What the file's numbers mean.")] = None
    poly: Annotated[str | None, _option("Primitive polynomial, such as 0x43.")] = None
    bit_order: Annotated[BitOrder | None, _option("Which bit of a symbol is sent first.")] = None
    bit_map: Annotated[BitMap | None, _option("The basis in which bits are coordinates.")] = None
    field: Annotated[int | None, _option("q, for files that do not state it.")] = None

    def load(self, source: str) -> Code:
        """The code that `source` names."""
        return load_code(
            source,
            values=self.values,
            poly=None if self.poly is None else int(self.poly, 0),
            bit_order=self.bit_order,
            bit_map=self.bit_map,
            field=self.field,
        )
