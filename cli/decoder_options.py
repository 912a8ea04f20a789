"""The options that choose a decoder."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from nbldpc.model import Code, DecoderSpec, configure
from nbldpc.model.configuration.defaults import DEFAULT_TEXTS
from nbldpc.model.decoders.specification import (
    Algorithm,
    Arithmetic,
    LocalCodeMode,
    Schedule,
    Stop,
)
from nbldpc.model.expansion.local_code import LocalMatrix
from nbldpc.model.files.config_file import load_config

from .groups import given, panel, showing_defaults

_option = panel("Decoder")


@showing_defaults(DEFAULT_TEXTS)
@dataclass(frozen=True)
class DecoderOptions:
    """Whatever is left out comes from `--config`, or else gets a default that suits the code."""

    config: Annotated[Path | None, _option("A file from `tune`, or a generated directory.")] = None
    subfield: Annotated[int | None, _option("Order of the subfield; q is classical.")] = None
    algorithm: Annotated[Algorithm | None, _option("Check-node rule.")] = None
    local_code: Annotated[LocalCodeMode | None, _option("How a symbol's views agree.")] = None
    local_matrix: Annotated[LocalMatrix | None, _option("Shape of the local checks.")] = None
    schedule: Annotated[Schedule | None, _option("Order of the updates.")] = None
    arithmetic: Annotated[Arithmetic | None, _option("fixed is what hardware computes.")] = None
    iterations: Annotated[int | None, _option("Iteration limit.")] = None
    stop: Annotated[Stop | None, _option("Test for a codeword after each of these.")] = None
    scale: Annotated[float | None, _option("Factor on check messages.")] = None
    offset: Annotated[float | None, _option("Taken off check messages, in LLR units.")] = None
    delta: Annotated[float | None, _option("δ: factor on parity views' channel costs.")] = None
    psi: Annotated[float | None, _option("ψ: factor on local check messages.")] = None
    llr_step: Annotated[float | None, _option("LLR value of one fixed-point step.")] = None
    llr_bits: Annotated[int | None, _option("Width of a quantised LLR, with its sign.")] = None
    message_bits: Annotated[int | None, _option("Width of a message cost.")] = None
    posterior_bits: Annotated[int | None, _option("Width of a posterior cost.")] = None
    channel_max: Annotated[int | None, _option("Largest channel cost, in steps.")] = None
    ems_kept: Annotated[int | None, _option("Values that EMS keeps in a message.")] = None
    ems_offset: Annotated[float | None, _option("Cost that EMS adds to dropped values.")] = None

    def given(self) -> dict[str, Any]:
        """The decoder's own options that were given as flags."""
        return given(self, without=("config",))

    def spec(self, code: Code) -> DecoderSpec:
        """The decoder that these options define for `code`."""
        if self.config is None:
            return configure(code, **self.given())
        return replace(load_config(self.config, code), code=code, **self.given())
