"""The options that say how to read a matrix file."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated

from nbldpc.model import Code, InputError, load_code
from nbldpc.model.algebra.bitmap import BitMap, BitOrder
from nbldpc.model.files.matrices.raw_matrix import Values
from nbldpc.model.files.matrices.text_matrices import TextLayout

from .groups import panel
from .help_text import LAST_PANEL
from .output import note

_option = panel(LAST_PANEL)


@dataclass(frozen=True)
class CodeOptions:
    """What a matrix file does not state."""

    values: Annotated[Values | None, _option("What the file's numbers mean.")] = None
    poly: Annotated[str | None, _option("Primitive polynomial, such as 0x43.")] = None
    bit_order: Annotated[BitOrder | None, _option("Which bit of a symbol is sent first.")] = None
    bit_map: Annotated[BitMap | None, _option("The basis in which bits are coordinates.")] = None
    field: Annotated[int | None, _option("q, for files that do not state it.")] = None
    codeword: Annotated[Path | None, _option("A known codeword, to settle the above.")] = None
    layout: Annotated[TextLayout | None, _option("Of a text file; detected if left out.")] = None
    variable: Annotated[str | None, _option("The matrix's name in a .mat or .npz file.")] = None
    circulant: Annotated[int | None, _option("CODE is shifts of circulants of this size.")] = None
    coefficients: Annotated[Path | None, _option("A table of those circulants' labels.")] = None
    generator: Annotated[bool, _option("The file holds G, and not H.", "--generator")] = False
    transpose: Annotated[bool, _option("The file's rows are columns.", "--transpose")] = False

    def load(self, source: str) -> Code:
        """The code that `source` names."""
        options = asdict(self)
        options["poly"] = parse_poly(self.poly)
        return load_code(source, note=note, **options)


def parse_poly(text: str | None) -> int | None:
    """The polynomial that `--poly` gives."""
    try:
        return None if text is None else int(text, 0)
    except ValueError:
        raise InputError(f"--poly is {text!r}; give its bits, as in 0x43 for x^6+x+1") from None
