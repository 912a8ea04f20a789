"""Channels: random codewords, modulated, faded, made noisy and turned into a decoder's input."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, fields
from typing import Any, Literal, Self, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import InputError
from nbldpc.model.codes.code import Code
from nbldpc.model.codes.puncturing import Omissions, Positions, PositionUnit, positions_text

from .constellations import CONSTELLATIONS
from .link import Link
from .sequences import check_sequence, default_sequence

Modulation: TypeAlias = Literal[
    "bpsk", "qpsk", "16qam", "32qam", "64qam", "256qam", "fsk", "ccsk", "qsc"
]
Fading: TypeAlias = Literal["awgn", "rayleigh"]
Demapper: TypeAlias = Literal["bits", "symbols"]


@checked
@dataclass(frozen=True)
class Channel:
    """A modulation, fading that is independent for each point and known, and a demapper.

    The decoder gets bit LLRs or symbol costs, as `demapper` says: by default bits from BPSK and
    QAM, and symbols from the rest. `sequence` is CCSK's q chips, such as "0001". The `punctured`
    and `shortened` positions are not sent. docs/simulation.md describes each channel.

    >>> import nbldpc
    >>> nbldpc.Channel("qpsk", "rayleigh").delivers_symbols, nbldpc.Channel("fsk").delivers_symbols
    (False, True)
    """

    modulation: Modulation = "bpsk"
    fading: Fading = "awgn"
    _: KW_ONLY
    demapper: Demapper | None = None
    sequence: str | Iterable[int] = ""
    punctured: Positions = ""
    shortened: Positions = ""
    position_unit: PositionUnit = "symbol"

    def __post_init__(self) -> None:
        for name, kind in (
            ("modulation", Modulation),
            ("fading", Fading),
            ("demapper", Demapper),
            ("position_unit", PositionUnit),
        ):
            value = getattr(self, name)
            if value not in get_args(kind) and (name, value) != ("demapper", None):
                raise InputError(f"{name} is {value!r}; choose from {', '.join(get_args(kind))}")
        if (self.modulation, self.fading) == ("qsc", "rayleigh"):
            raise InputError("the q-ary symmetric channel does not fade; leave out --fading")
        chips = "".join(_as_text(self.sequence).replace(",", " ").split())
        positions = {name: _as_text(getattr(self, name)) for name in ("punctured", "shortened")}
        vars(self).update(positions, sequence=chips)
        if chips:
            if self.modulation != "ccsk":
                raise InputError("--sequence gives CCSK's chips; add --modulation ccsk")
            check_sequence(chips)

    @property
    def delivers_symbols(self) -> bool:
        """Whether the decoder gets q costs for each symbol, and not bit LLRs."""
        by_default = self.demapper is None and self.modulation not in CONSTELLATIONS
        return by_default or self.demapper == "symbols"

    @checked
    def ebn0_for(self, code: Code, symbol_error_rate: float) -> float:
        """The Eb/N0, in dB, at which the q-ary symmetric channel has this error rate."""
        return self.link(code).ebn0_for(symbol_error_rate)

    def link(self, code: Code) -> Link:
        """`code` on this channel, or an error if they do not go together."""
        omissions = Omissions(
            code, punctured=self.punctured, shortened=self.shortened, unit=self.position_unit
        )
        return Link(
            code,
            modulation=self.modulation,
            faded=self.fading == "rayleigh",
            symbols=self.delivers_symbols,
            sequence=self._chips(code),
            omissions=omissions,
        )

    def _chips(self, code: Code) -> str:
        return str(self.sequence or default_sequence(code.q)) if self.modulation == "ccsk" else ""

    def setup(self, code: Code) -> dict[str, str]:
        """What a results file keeps: one spelling of each option, and none that is not in use."""
        omissions = self.link(code).omissions
        stride = code.field.degree if self.position_unit == "symbol" else 1
        punctured, shortened = (
            positions_text(np.flatnonzero(mask[::stride]))
            for mask in (omissions.punctured, omissions.shortened)
        )
        usual_demapper = self.modulation in CONSTELLATIONS and not self.delivers_symbols
        demapper = "symbols" if self.delivers_symbols else "bits"
        options = {
            "modulation": self.modulation,
            "fading": self.fading,
            "demapper": "" if usual_demapper else demapper,
            "sequence": self._chips(code),
            "punctured": punctured,
            "shortened": shortened,
            "position_unit": "bit" if self.position_unit == "bit" and punctured + shortened else "",
        }
        return {name: value for name, value in options.items() if value}

    @classmethod
    def from_setup(cls, setup: Mapping[str, Any]) -> Self:
        """The inverse of `setup`; other keys are passed over."""
        return cls(**{f.name: setup[f.name] for f in fields(cls) if f.name in setup})


def _as_text(given: str | Iterable[int]) -> str:
    """Lists become text, so that a channel can be hashed and stored."""
    return given if isinstance(given, str) else ",".join(map(str, given))


@checked
def noisy_frames(
    code: Code, channel: Channel, ebn0: float, *, seed: int, first: int = 0, count: int
) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """Frames `first` to `first + count` of a run: (count, n) codewords, and what is received.

    That is (count, n·r) LLRs or, if the channel `delivers_symbols`, (count, n, q) costs: negative
    log-likelihoods by field element, from 0 for the likeliest up to 1000.

    `ebn0` is in dB, for the true rate. A frame depends on the code, the channel, `ebn0`, `seed`
    and its own number, and on nothing else. Each Eb/N0 has its own codewords and noise, and both
    demappers get the same.

    >>> from nbldpc.model import load_code
    >>> code = load_code("beidou-bcnav3")
    >>> codewords, llrs = noisy_frames(code, Channel("16qam"), 20.0, seed=1, count=3)
    >>> bool((code.from_bits(llrs < 0) == codewords).all())
    True
    >>> codewords, costs = noisy_frames(code, Channel("fsk"), 20.0, seed=1, count=3)
    >>> bool((costs.argmin(axis=2) == codewords).all())
    True
    """
    link = channel.link(code)
    key = link.key(ebn0, seed)
    codewords = link.codewords(key, first, count)
    return codewords, link.received(codewords, ebn0, key, first)
