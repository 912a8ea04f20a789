"""Every check-node rule, declared once. `--algorithm` chooses among `ALGORITHMS`."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

from ..algebra.field import Field

Arithmetic: TypeAlias = Literal["fixed", "float"]
LocalCodeMode: TypeAlias = Literal["joint", "checks"]
BackEnd: TypeAlias = Literal["reference", "kernel", "c", "hardware"]


@dataclass(frozen=True, kw_only=True)
class Form:
    """A rule in one arithmetic.

    For each back end it names a routine in that back end's table, which `DecoderSpec.routine`
    looks up. A back end for which it names none refuses it.
    """

    #: In `CONVOLUTIONS` or `CHECK_NODES` of rules.py, or in `OWN_ITERATIONS` of reference.py.
    reference: str
    #: In `CheckNode.ROUTINES` of kernels/row_updates.py.
    kernel: str | None = None
    #: In `ROUTINES` of c_model/c_tables.py.
    c: str | None = None
    #: In `ADDS` of hw/nodes/costs.py, or for a datapath of its own in `DATAPATHS` of the engine.
    hardware: str | None = None
    #: The format version of a file that holds it.
    version: int
    #: Whether it is defined for GF(2^r) alone.
    binary_only: bool = False
    #: Those with which it decodes over a proper subfield; with none, it needs the whole field.
    local_codes: tuple[LocalCodeMode, ...] = ("joint", "checks")
    #: Whether a proper subfield is its default.
    expands: bool = False
    #: Whether it adds the probabilities of alternatives, where others take the likeliest.
    sums: bool = False
    #: Decoder options that matter only to the forms that list them.
    options: tuple[str, ...] = ()
    #: Decoder options whose defaults are not the usual ones.
    defaults: Mapping[str, object] = field(default_factory=dict)
    #: Decoder and core options that it takes at one value only, which is then their default.
    only: Mapping[str, object] = field(default_factory=dict)
    #: What a core's `fold` must divide: the views of a symbol, or its q values.
    folds: Literal["views", "values"] = "views"

    def suits(self, over: Field) -> bool:
        """Whether it is defined for codes over this field."""
        return over.characteristic == 2 or not self.binary_only


def _by_minima(name: str) -> dict[Arithmetic, Form]:
    floating = Form(reference=name, kernel=name, version=1, expands=True)
    return {"fixed": replace(floating, c=name, hardware=name, binary_only=True), "float": floating}


_QSPA = Form(reference="qspa", kernel="sum-product", version=1, local_codes=("checks",), sums=True)

#: Sum-product in integers. sum_product.py has its arithmetic.
_SPECTRAL = Form(
    reference="spectral",
    hardware="spectral",
    kernel="spectral",
    c="spectral",
    version=3,
    binary_only=True,
    local_codes=(),
    sums=True,
    options=("transform_bits",),
    only={"scale": 1.0, "offset": 0.0, "lanes": 1, "slices": None, "compress": False},
    folds="values",
)

#: Each rule's forms. The default is the first that suits the code's field.
ALGORITHMS: dict[str, dict[Arithmetic, Form]] = {
    "min-max": _by_minima("min-max"),
    "max-log": _by_minima("max-log"),
    "qspa": {"float": _QSPA},
    "fft-qspa": {"float": replace(_QSPA, reference="fourier", c="fourier"), "fixed": _SPECTRAL},
    "ems": {
        "float": Form(reference="ems", kernel="ems", version=1, options=("ems_kept", "ems_offset"))
    },
    "majority-logic": {
        "float": Form(
            reference="majority-logic",
            version=1,
            local_codes=("checks",),
            defaults={"delta": 1.0, "psi": 0.0625},
            only={"schedule": "flooding", "stop": "iteration"},
        )
    },
}


def default_arithmetic(algorithm: str, over: Field, back_end: BackEnd = "reference") -> Arithmetic:
    """The first arithmetic of `algorithm` that suits the field, and if possible `back_end`."""
    forms = ALGORITHMS[algorithm]
    return max(forms, key=lambda a: (forms[a].suits(over), bool(getattr(forms[a], back_end))))


def algorithms_in(back_end: BackEnd) -> list[str]:
    """The rules that `back_end` has, in some arithmetic."""
    return [
        name
        for name, forms in ALGORITHMS.items()
        if any(getattr(form, back_end) for form in forms.values())
    ]
