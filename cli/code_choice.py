"""What CODE, --preset and --config name. Every command resolves them here."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, TypeAlias

import typer

from nbldpc.fpga.presets import PRESETS, preset
from nbldpc.hw.core.parameters import CoreSpec, adjust_core, configure_core, load_core
from nbldpc.model import Code, DecoderSpec, InputError, catalogue, configure
from nbldpc.model.basics.errors import located
from nbldpc.model.basics.options import Settings, flag_of, options_of
from nbldpc.model.decoders.algorithms import default_arithmetic
from nbldpc.model.decoders.row_order import plan_row_order
from nbldpc.model.files.config_file import decoder_for, holds_core, load_decoders
from nbldpc.model.files.storage import is_document, stores_decoder

from .code_options import CodeOptions
from .decoder_options import DecoderOptions
from .output import note

_SOURCE = "A name from `nbldpc codes`, a matrix file, a generated directory or a file from `tune`."
Preset: TypeAlias = Annotated[
    str | None,
    typer.Option(metavar="NAME", help=f"A tuned core, in place of CODE: {', '.join(PRESETS)}."),
]


@dataclass(frozen=True)
class Chosen:
    """The codes that were named, and the decoders and the core that were stored for them."""

    named: tuple[Code, ...] = ()
    stored: tuple[DecoderSpec, ...] = ()
    stored_core: CoreSpec | None = None
    #: Where those were stored, for messages.
    origin: str = ""

    def code(self) -> Code:
        """The one code."""
        return self.decoder({}).code if self.stored else self.named[0]

    def decoder(self, flags: Settings) -> DecoderSpec:
        """The first code's stored decoder, or else its default one, with the flags applied."""
        code = next(iter(self.named), None)
        if code and not self.stored:
            return configure(code, **flags)
        if code and self.stored_core and self.stored_core.loadable:
            with located(self.origin):
                return replace(self.stored_core.holding(code).decoder, **flags)
        with located(self.origin):
            spec = decoder_for(code, self.stored)
        return replace(spec, code=code or spec.code, **flags)

    def decoders(self, flags: Settings) -> list[DecoderSpec]:
        """A decoder for each code. One that has none stored takes the first one's options."""
        if not self.named:
            return [replace(spec, **flags) for spec in self.stored]
        first, own = self.decoder(flags), {spec.code: spec.row_order for spec in self.stored}
        for code in self.named:
            if code.field != first.code.field:
                raise InputError(
                    f"{first.code.name} and {code.name} differ in field; give each a command, and "
                    "a --name, of its own"
                )
        orders = (own.get(c) or plan_row_order(c, spectral=first.spectral) for c in self.named)
        return [
            replace(first, code=c, row_order=o) for c, o in zip(self.named, orders, strict=True)
        ]

    def core(self, flags: Settings, core_flags: Settings) -> CoreSpec:
        """The stored core with the flags applied, or a new one if the codes are not its own."""
        if self.stored_core is not None:
            if self.named in ((), tuple(spec.code for spec in self.stored)):
                return adjust_core(self.stored_core, flags, core_flags)
            note(f"{self.origin} has other codes, so only its decoder is taken, and no core option")
        if "algorithm" in flags:
            field = (self.named or [self.stored[0].code])[0].field
            flags = {
                "arithmetic": default_arithmetic(flags["algorithm"], field, "hardware")
            } | flags
        return configure_core(self.decoder(flags), *self.named[1:], **core_flags)


def resolve(
    sources: Sequence[str],
    preset_name: str | None,
    config: Path | None,
    reading: CodeOptions,
    *,
    only_codes: bool = False,
) -> Chosen:
    """Read each CODE, and the one preset, --config or first CODE that stores decoders."""
    first = stored_in(sources[0]) if sources and not only_codes else None
    if len({first, config, preset_name} - {None}) > 1:
        raise InputError("give only one of a generated directory, --config and --preset")
    if first:
        sources, config = sources[1:], first
    if not sources and config is None and preset_name is None:
        raise InputError(
            "an argument is missing; give CODE, a generated directory or --preset NAME, and "
            "then any file that the command reads"
        )
    if not sources and reading != CodeOptions():
        raise InputError("code options describe a matrix file; give CODE, or leave them out")
    named = tuple(map(reading.load, sources))
    if preset_name is not None:
        core = preset(preset_name)
        return Chosen(named, core.decoders, core, f"preset {preset_name}")
    if config is None:
        return Chosen(named)
    has_core = config.is_dir() or is_document(config, "core") or holds_core(config)
    stored_core = load_core(config) if has_core else None
    stored = stored_core.decoders if stored_core else load_decoders(config)
    if first and named:
        named = (*(spec.code for spec in stored), *named)
    return Chosen(named, stored, stored_core, str(config))


def stored_in(source: str | None) -> Path | None:
    """CODE, if it is a generated directory or another file that stores a decoder."""
    if source is None or source in catalogue():
        return None
    return Path(source) if stores_decoder(Path(source)) else None


def which_code(directory: Path, code: str | None, reading: CodeOptions) -> int | Code | None:
    """What `--code` means: a number from 0, or a CODE that the core has or can load."""
    if code is None or code.removeprefix("-").isdecimal():
        if reading != CodeOptions():
            raise InputError("code options describe a matrix file; give --code, or leave them out")
        return None if code is None else int(code)
    chosen, core = resolve([code], None, None, reading).code(), load_core(directory)
    with located(str(directory)):
        core.serving(chosen)
    return chosen


@dataclass(frozen=True)
class CodeChoice:
    """One CODE, or --preset. A preset, a generated directory or a tuned file brings a decoder."""

    source: Annotated[str | None, typer.Argument(metavar="CODE", help=_SOURCE)] = None
    preset: Preset = None

    @property
    def directory(self) -> Path | None:
        """CODE, if it stores a decoder."""
        return stored_in(self.source)

    def before(self, file: Path | None, name: str) -> tuple["CodeChoice", Path]:
        """This choice and the argument `name` that follows it; without CODE, that comes first."""
        if file is not None:
            return self, file
        if self.source is None or self.source in catalogue() or self.directory:
            raise InputError(f"give CODE and {name}, or --preset NAME and {name}")
        return replace(self, source=None), Path(self.source)

    def code(self, reading: CodeOptions) -> Code:
        """The chosen code."""
        return self._resolved(None, reading).code()

    def decoder(self, reading: CodeOptions, options: DecoderOptions) -> DecoderSpec:
        """The stored decoder, or else the code's default one, with the flags applied."""
        spec = self._resolved(options.config, reading).decoder(options.flags)
        _note_idle_flags(spec, options)
        return spec

    def stored_core(self, reading: CodeOptions, options: DecoderOptions) -> CoreSpec | None:
        """The core that was stored with the decoder, if there is one."""
        return self._resolved(options.config, reading).stored_core

    def _resolved(self, config: Path | None, reading: CodeOptions) -> Chosen:
        return resolve([] if self.source is None else [self.source], self.preset, config, reading)


@dataclass(frozen=True)
class CodesChoice:
    """Any number of CODEs, or --preset, for a core or a C file that several codes share."""

    sources: Annotated[
        list[str] | None, typer.Argument(metavar="CODE", help=f"{_SOURCE} Several may be given.")
    ] = None
    preset: Preset = None

    @property
    def directory(self) -> Path | None:
        """The first CODE, if it stores a decoder."""
        return stored_in(self.sources[0]) if self.sources else None

    def decoders(self, reading: CodeOptions, options: DecoderOptions) -> list[DecoderSpec]:
        """A decoder for each code."""
        chosen = resolve(self.sources or [], self.preset, options.config, reading)
        decoders = chosen.decoders(options.flags)
        _note_idle_flags(decoders[0], options)
        return decoders

    def core(self, reading: CodeOptions, options: DecoderOptions, flags: Settings) -> CoreSpec:
        """The core for the codes."""
        sources = self.sources or []
        # Released commands keep their LLR unit, so among several a directory gives only its code.
        chosen = resolve(sources, self.preset, options.config, reading, only_codes=len(sources) > 1)
        core = chosen.core(options.flags, flags)
        _note_idle_flags(core.decoder, options)
        return core


def _note_idle_flags(spec: DecoderSpec, options: DecoderOptions) -> None:
    for name in (name for name in options.flags if not spec.matters(name)):
        need = options_of(DecoderSpec)[name].matters
        cause = f"without {need.text}" if need else f"to {spec.rule_name}"
        note(f"{flag_of(name)} makes no difference {cause}")
