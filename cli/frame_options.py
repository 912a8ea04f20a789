"""The options that say what a file of frames holds."""

from dataclasses import asdict, dataclass
from typing import Annotated, cast

from nbldpc.model import Code
from nbldpc.model.codes.puncturing import Omissions, PositionUnit
from nbldpc.model.files.frames.frame_formats import FrameFormat
from nbldpc.model.files.frames.meanings import SymbolOrder
from nbldpc.model.files.frames.reader import Reading

from .groups import panel

_option = panel("Frames")


@dataclass(frozen=True)
class OmissionOptions:
    """The positions that frames leave out."""

    punctured: Annotated[str, _option("Positions not sent, from 0, as in 0-5,17.")] = ""
    shortened: Annotated[str, _option("Positions not sent because they are zero.")] = ""
    position_unit: Annotated[PositionUnit, _option("What those count; symbol by default.")] = (
        "symbol"
    )

    def omissions(self, code: Code) -> Omissions:
        """These positions in `code`."""
        return Omissions(
            code, punctured=self.punctured, shortened=self.shortened, unit=self.position_unit
        )


@dataclass(frozen=True)
class FrameOptions(OmissionOptions):
    """How a file's values become LLRs or symbol costs."""

    frame_format: Annotated[FrameFormat | None, _option("Detected if left out.")] = None
    frame_variable: Annotated[str | None, _option("The frames' name in a .mat file.")] = None
    symbol_order: Annotated[
        SymbolOrder | None, _option("How symbols are numbered; exponent is 0, α^0, α^1, …")
    ] = None
    skip_bits: Annotated[
        int | None, _option("Drop this many values before each codeword, and any after it.")
    ] = None
    flip_sign: Annotated[bool, _option("A positive value means bit 1.", "--flip-sign")] = False
    llr_scale: Annotated[float, _option("Factor that makes the values natural-log LLRs.")] = 1.0
    noise_sigma: Annotated[float | None, _option("Values are ±1 samples with this noise.")] = None
    noise_ebn0: Annotated[float | None, _option("The same, given as Eb/N0 in dB.")] = None

    @property
    def reading(self) -> Reading:
        """These options as the keywords of `read_frames`."""
        return cast(Reading, asdict(self))
