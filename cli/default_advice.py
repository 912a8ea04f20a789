"""Warn of a poor default decoder, with the flags that close the gap."""

from collections.abc import Sequence
from dataclasses import replace

from nbldpc.hw.core.parameters import CoreSpec, adjust_core
from nbldpc.model import DecoderSpec
from nbldpc.model.basics.options import Settings, as_flag, divisors, options_of
from nbldpc.model.configuration.defaults import POOR_LOSS, closing_options, expected_loss

from .code_choice import CodeChoice, CodesChoice
from .decoder_options import DecoderOptions
from .output import warn


def warn_of_default(
    decoders: Sequence[DecoderSpec],
    choice: CodeChoice | CodesChoice,
    options: DecoderOptions,
    *,
    core: CoreSpec | None = None,
    also: str = "",
) -> None:
    """Warn if these are default decoders that lose much. `also` ends the advice.

    The flags go at the end of the same command, where they overrule earlier and stored options.
    """
    loss = max(expected_loss(spec) or 0 for spec in decoders)
    if loss <= POOR_LOSS:
        return
    stored = options.config or choice.preset or choice.directory
    flags = closing_options(decoders[0], options_of(DecoderSpec) if stored else options.flags)
    if core is not None:
        flags |= _core_flags(core)
        also += ", and leave out any --places" * bool(core.places)
    warn(
        f"on this code the default decoder is expected to lose about {loss:.2f} dB against "
        f"fft-qspa; to close the gap, add `{' '.join(as_flag(*flag) for flag in flags.items())}`"
        f"{also}"
    )


def _core_flags(core: CoreSpec) -> Settings:
    """What must change for sum-product, with the least fold, from this one up, that is sensible."""
    from nbldpc.hw.core.estimate import estimate_size

    decoder = closing_options(core.decoder, options_of(DecoderSpec))
    taken = replace(core.decoder, **decoder).form.only
    flags: Settings = {
        name: 0 if value is None else value
        for name, value in taken.items()
        if getattr(core, name, value) != value
    }
    if core.beat_symbols > 1:
        flags["beat_symbols"] = 1
    for fold in (each for each in divisors(core.decoder.code.q) if each >= core.fold):
        changes = flags | {"fold": fold} if fold != core.fold else flags
        if estimate_size(adjust_core(core, decoder, changes)).sensible():
            return changes
    return changes | {"allow_large": True}
