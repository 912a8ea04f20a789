"""The decoders that a search for a core may try, by the options that set a core's size."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple, TypeVar

from nbldpc.hw.core.estimate import Size, estimate_size
from nbldpc.hw.core.parameters import configure_core
from nbldpc.model.basics.errors import InputError
from nbldpc.model.basics.options import Settings
from nbldpc.model.configuration.defaults import SUM_PRODUCT, SUM_PRODUCT_BITS, configure
from nbldpc.model.configuration.loss_fit import FITTED_RULES
from nbldpc.model.decoders.specification import DecoderSpec

_Choice = TypeVar("_Choice")


class Structure(NamedTuple):
    """The options that set a core's size."""

    subfield: int
    algorithm: str
    message_bits: int
    posterior_bits: int

    def __str__(self) -> str:
        widths = f"{self.message_bits}-bit messages and {self.posterior_bits}-bit posteriors"
        return f"GF({self.subfield}) {self.algorithm} with {widths}"


def structures_for(
    spec: DecoderSpec, keep: Collection[str], *, sums: bool
) -> dict[Structure, DecoderSpec]:
    """An untuned decoder of each structure that `keep` allows, from small to large.

    They are min-max and max-log, and with `sums` also sum-product.
    """
    if spec.form.hardware is None or spec.schedule != "layered":
        raise InputError(
            "--within searches what a core can run: layered min-max, max-log or fft-qspa over "
            "GF(2^r), with --arithmetic fixed; leave out the options that ask for another "
            "decoder, or leave out --within"
        )
    held = {name: getattr(spec, name) for name in keep}
    found = [*_by_minima(spec, held), *_by_sums(spec, held)] if sums else [*_by_minima(spec, held)]
    if not found:
        raise InputError("no rule takes all the options that are held; give --algorithm as well")
    return {
        Structure(*(getattr(each, name) for name in Structure._fields)): each
        for each in sorted(found, key=plain_size)
    }


def _by_minima(spec: DecoderSpec, held: Settings) -> Iterator[DecoderSpec]:
    def choices(name: str, usual: Collection[_Choice]) -> Collection[_Choice]:
        return [held[name]] if name in held else usual

    if spec.spectral:
        if held.keys() & {"algorithm", "transform_bits"}:
            return
        spec = replace(spec, algorithm="max-log", transform_bits=DecoderSpec.transform_bits)
    headrooms = (2, 3) if spec.code.column_degrees.max() >= 4 else (2,)
    for subfield in choices("subfield", spec.code.field.subfield_orders):
        # Over GF(2) the two rules are one.
        for algorithm in choices("algorithm", FITTED_RULES[: 1 + (subfield > 2)]):
            for bits in choices("message_bits", range(2, 7)):
                for wider in choices("posterior_bits", [bits + more for more in headrooms]):
                    if wider > bits:
                        yield replace(spec, **Structure(subfield, algorithm, bits, wider)._asdict())


def _by_sums(spec: DecoderSpec, held: Settings) -> Iterator[DecoderSpec]:
    if spec.has_local_checks or held.get("algorithm") in FITTED_RULES:
        return
    for bits in SUM_PRODUCT_BITS:
        own: Settings = {"message_bits": bits, "iterations": spec.iterations, "stop": spec.stop}
        with suppress(InputError):  # it takes no scale, for one
            yield configure(spec.code, **SUM_PRODUCT | own | held)


def plain_size(spec: DecoderSpec) -> Size:
    """The size of the default core, which tests for a codeword once in an iteration."""
    return estimate_size(configure_core(replace(spec, stop="iteration"), name="candidate"))
