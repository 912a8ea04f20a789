"""The options that choose a decoder."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from nbldpc.model import Code, DecoderSpec, configure
from nbldpc.model.basics.options import Settings
from nbldpc.model.files.config_file import load_config

from .groups import FlagsOf, panel

_option = panel("Decoder")


@dataclass(frozen=True)
class DecoderOptions:
    """Whatever is left out comes from `--config`, or else gets a default that suits the code."""

    flags: Annotated[Settings, FlagsOf(DecoderSpec, "Decoder")]
    config: Annotated[Path | None, _option("A file from `tune`, or a generated directory.")] = None

    def given(self) -> Settings:
        """The decoder's own options that were given as flags."""
        return self.flags

    def spec(self, code: Code) -> DecoderSpec:
        """The decoder that these options define for `code`."""
        if self.config is None:
            return configure(code, **self.given())
        return replace(load_config(self.config, code), code=code, **self.given())
