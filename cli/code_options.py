"""The CODE argument, and the options that say how to read it."""

from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Annotated

import typer

from nbldpc.model import Code, DecoderSpec, InputError, catalogue, load_code, load_config
from nbldpc.model.algebra.bitmap import BitMap, BitOrder
from nbldpc.model.files.config_file import decoder_for
from nbldpc.model.files.matrices.raw_matrix import Values, located
from nbldpc.model.files.matrices.text_matrices import TextLayout
from nbldpc.model.files.storage import stores_decoder

from .decoder_options import DecoderOptions
from .groups import panel
from .output import note

_option = panel("Code")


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


@dataclass(frozen=True)
class CodeChoice:
    """CODE and --preset. A preset, a generated directory or a tuned file brings a decoder too."""

    source: Annotated[
        str | None,
        typer.Argument(
            metavar="CODE",
            help="A name from `nbldpc codes`, a matrix file or a generated directory.",
        ),
    ] = None
    preset: Annotated[str | None, _option("A tuned core, such as fast, in place of CODE.")] = None

    @property
    def directory(self) -> Path | None:
        """CODE, if it is a generated directory or another file that stores a decoder."""
        if self.source is None or self.source in catalogue():
            return None
        return Path(self.source) if stores_decoder(Path(self.source)) else None

    def before(self, file: Path | None, name: str) -> tuple["CodeChoice", Path]:
        """This choice and the argument `name` that follows it; without CODE, that comes first."""
        if file is not None:
            return self, file
        if self.source is None or self.source in catalogue() or self.directory:
            raise InputError(f"give CODE and {name}, or --preset NAME and {name}")
        return replace(self, source=None), Path(self.source)

    def code(self, reading: CodeOptions) -> Code:
        """The chosen code."""
        return self._load(reading, None)[0]

    def decoder(self, reading: CodeOptions, options: DecoderOptions) -> DecoderSpec:
        """The stored decoder, or else the code's default one, with the flags applied."""
        code, stored = self._load(reading, options.config)
        if stored is None:
            return options.spec(code)
        return replace(stored, code=code, **options.given())

    def _load(self, reading: CodeOptions, config: Path | None) -> tuple[Code, DecoderSpec | None]:
        path = self.directory or config
        if (path and self.preset) or config not in (None, path):
            raise InputError("give only one of a generated directory, --config and --preset")
        code = None if self.source is None or self.directory else reading.load(self.source)
        if self.preset is not None:
            from nbldpc.fpga.presets import preset  # Amaranth is slow to import

            decoders = preset(self.preset).decoders
            with located(f"preset {self.preset}"):
                stored = decoder_for(code, decoders)
        elif path is not None:
            stored = load_config(path, code)
        elif code is None:
            raise InputError(
                "an argument is missing; give CODE, a generated directory or --preset NAME, and "
                "then any file that the command reads"
            )
        else:
            return code, None
        if code is None and reading != CodeOptions():
            raise InputError("code options describe a matrix file; give CODE, or leave them out")
        return code or stored.code, stored


def parse_poly(text: str | None) -> int | None:
    """The polynomial that `--poly` gives."""
    try:
        return None if text is None else int(text, 0)
    except ValueError:
        raise InputError(f"--poly is {text!r}; give its bits, as in 0x43 for x^6+x+1") from None
