"""The manual's tables of rules and options, from their declarations."""

from nbldpc.hw import CoreSpec
from nbldpc.model import DecoderSpec
from nbldpc.model.basics.options import Option, options_of
from nbldpc.model.decoders.algorithms import ALGORITHMS

from .ledger.figures import Record
from .ledger.pages import block, table

_BACK_ENDS = {"kernel": "SIMD kernels", "c": "C", "hardware": "hardware"}


def _row(option: Option) -> Record:
    conditions = option.conditions and f" {option.conditions[0].upper()}{option.conditions[1:]}."
    return Record(
        {
            "flag": option.flag,
            "meaning": option.help + conditions,
            "values": "" if option.kind is bool else option.values,
            "default": option.default_text,
        }
    )


def _options(specification: type) -> str:
    columns = {"Option": "`{flag}`", "Meaning": "{meaning}", "Values": "{values}"}
    return table(map(_row, options_of(specification).values()), columns | {"Default": "{default}"})


@block
def decoder_options() -> str:
    """What `configure` takes."""
    return _options(DecoderSpec)


@block
def core_options() -> str:
    """What `configure_core` takes."""
    return _options(CoreSpec)


@block
def rules() -> str:
    """Where each rule runs."""
    rows = [
        {
            "rule": f"`{name}`, {arithmetic}",
            "local_codes": ", ".join(f"`{code}`" for code in form.local_codes),
            "runs": ", ".join(text for key, text in _BACK_ENDS.items() if getattr(form, key)),
        }
        for name, forms in ALGORITHMS.items()
        for arithmetic, form in forms.items()
    ]
    columns = {"Rule": "{rule}", "Over a proper subfield": "{local_codes}"}
    return table(map(Record, rows), columns | {"Besides the reference, in": "{runs}"})
