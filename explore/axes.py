"""What `explore` can sweep: each decoder and core option that is declared `swept`."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import numpy as np

from nbldpc.hw import CoreSpec
from nbldpc.model import Code, DecoderSpec, InputError
from nbldpc.model.basics.options import Option, Settings, options_of
from nbldpc.model.configuration.defaults import SUM_PRODUCT, SUM_PRODUCT_BITS


def _swept(specification: type) -> dict[str, Option]:
    options = options_of(specification).values()
    return {option.swept[0]: option for option in options if option.swept}


#: By the keyword of `explore`.
SWEPT = _swept(DecoderSpec) | _swept(CoreSpec)


def swept_default(option: Option) -> str:
    """The values that are tried unless others are given, in words."""
    usual = ",".join(map(str, _usual(option))) or ("all" if option.name == "subfield" else "none")
    sums = ",".join(map(str, SUM_PRODUCT_BITS))
    return f"{usual}; {sums} for fft-qspa" if option.name == "message_bits" else usual


def combinations_of(
    code: Code, swept: Mapping[str, object]
) -> tuple[list[Settings], list[Settings]]:
    """The settings of each decoder, and of each core to build for it.

    An option that may be None, such as `slices`, is not combined: each of its values adds a core.
    """
    if unknown := swept.keys() - SWEPT.keys():
        raise InputError(f"{min(unknown)!r} cannot be swept; choose from {', '.join(SWEPT)}")
    decoder, core = (
        {
            option.name: _values(option, swept.get(keyword))
            for keyword, option in _swept(specification).items()
        }
        for specification in (DecoderSpec, CoreSpec)
    )
    decoder["subfield"] = decoder["subfield"] or code.field.subfield_orders
    # Sum-product has usual values of its own.
    own = {"subfield": [code.q], "message_bits": SUM_PRODUCT_BITS}
    sums = {o.name: own[o.name] for k, o in SWEPT.items() if o.name in own and swept.get(k) is None}
    decoders = [
        settings
        for rule in decoder["algorithm"]
        for settings in _product(
            decoder | {"algorithm": [rule]} | (sums if rule == SUM_PRODUCT["algorithm"] else {})
        )
    ]
    apart = [option.name for option in _swept(CoreSpec).values() if option.optional]
    added = [{name: value} for name in apart for value in core.pop(name)]
    return decoders, _product(core) + added


def _usual(option: Option) -> Sequence[object]:
    return option.swept[1] if option.swept else ()


def _values(option: Option, given: object) -> Sequence[object]:
    if given is None:
        return _usual(option)
    values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    plain = [value.item() if isinstance(value, np.generic) else value for value in values]
    for value in plain:
        option.check(None if option.optional and value == 0 else value)
    return plain


def _product(axes: Mapping[str, Sequence[object]]) -> list[Settings]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
