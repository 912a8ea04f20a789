"""The options that choose a decoder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from nbldpc.model import DecoderSpec
from nbldpc.model.basics.options import Settings, options_of

from .groups import FlagsOf, panel
from .help_text import COMMON

_option = panel(COMMON)


@dataclass(frozen=True)
class DecoderOptions:
    """Whatever is left out comes from `--config`, or else gets a default that suits the code."""

    flags: Annotated[Settings, FlagsOf(options_of(DecoderSpec), "Decoder")]
    config: Annotated[
        Path | None,
        _option("Start from the decoder in a file from `tune`, or a generated directory."),
    ] = None
