"""The options that choose a decoder."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from nbldpc.model import DecoderSpec
from nbldpc.model.basics.options import Settings

from .groups import FlagsOf, panel

_option = panel("Decoder")


@dataclass(frozen=True)
class DecoderOptions:
    """Whatever is left out comes from `--config`, or else gets a default that suits the code."""

    flags: Annotated[Settings, FlagsOf(DecoderSpec, "Decoder")]
    config: Annotated[Path | None, _option("A file from `tune`, or a generated directory.")] = None
