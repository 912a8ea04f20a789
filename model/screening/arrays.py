"""Turn what a caller gives into a plain array, without losing its field or its mask."""

import sys
from collections.abc import Iterator
from numbers import Number

import numpy as np
from numpy.typing import ArrayLike

from ..algebra.field import Field, FieldLike, as_field, galois_field
from ..basics.arrays import Ints, Reals
from ..basics.errors import InputError

_CURES = {
    "b": "; for hard bits give the LLRs 4.0 - 8.0 * bits",
    "c": "; for BPSK samples y give the LLRs 2 * y.real / sigma**2",
}


def stated_field(given: object) -> Field | None:
    """The field of a galois array, or of those in nested lists; None if there are none."""
    if "galois" not in sys.modules:
        return None
    kinds = {type(array) for array in _subclassed(given)}
    fields = {field for kind in kinds if (field := galois_field(kind))}
    if len(fields) > 1:
        names = " and ".join(sorted(field.full_name for field in fields))
        raise InputError(f"the values mix {names}; give them all in one field")
    return next(iter(fields), None)


def matrix_field(given: object, field: FieldLike | None) -> Field:
    """The field of a matrix's entries: `field`, or their own if that is None or its order."""
    stated = stated_field(given)
    if stated and field in (None, stated.order):
        return stated
    if field is None:
        raise InputError("the entries do not state their field; give it, as in field=Field(16)")
    return as_field(field)


def real_numbers(
    noun: str, given: ArrayLike, *, masked_as: float | None = None, booleans: bool = False
) -> Reals:
    """A plain array of measurements. Masked values become `masked_as`, or else are refused."""
    if type(given) is not np.ndarray and (stated := stated_field(given)):
        cure = "; for hard bits give the LLRs 4.0 - 8.0 * np.array(bits)"
        raise InputError(f"{noun} must be real numbers, not elements of {stated}{cure}")
    values = plain_array(noun, given, masked_as)
    if (kind := values.dtype.kind) not in ("fiub" if booleans else "fiu"):
        raise InputError(f"{noun} must be real numbers, not {values.dtype}{_CURES.get(kind, '')}")
    return values


def whole_numbers(noun: str, given: ArrayLike, count: int | None = None) -> Ints:
    """A plain array of integers, from 0 and below any `count`. Whole floats and booleans serve."""
    values = plain_array(noun, given)
    least, beyond = (-(2**62), 2**62) if count is None else (0, count)
    wanted = f"{noun} must be integers" + ("" if count is None else f" from 0 to {count - 1}")
    if values.dtype.kind not in "biuf":
        raise InputError(f"{wanted}, not {values.dtype}")
    is_float = values.dtype.kind == "f"
    if values.size and (is_float or int(values.min()) < least or int(values.max()) >= beyond):
        exact = values.astype(float)
        wrong = ~((exact >= least) & (exact < beyond) & (exact == np.rint(exact)))
        if wrong.any():
            position = np.argwhere(wrong)[0].tolist()
            raise InputError(f"{wanted}, but {values[tuple(position)]} is at {position}")
    return (
        values if values.dtype.kind in "iu" else values.astype(np.int64 if is_float else np.uint8)
    )


def field_elements(noun: str, given: ArrayLike, field: Field, length: int | None = None) -> Ints:
    """A plain array of elements of `field`, with any `length` along its last axis."""
    check_field(noun, given, field)
    values = whole_numbers(noun, given, field.order)
    if length is not None and values.shape[-1:] != (length,):
        raise InputError(f"{noun} have shape {values.shape}; give {length} symbols each")
    return values


def check_field(noun: str, given: object, field: Field) -> None:
    """Refuse galois arrays whose integers stand for other elements than they do in `field`."""
    stated = stated_field(given)
    # The prime field's elements are the same integers under every polynomial.
    if stated and stated != field and stated.order != field.characteristic:
        ours = f"galois.GF({field.order}" + f", irreducible_poly={field.poly:#x}" * (
            field.degree > 1
        )
        raise InputError(
            f"{noun} are in {stated.full_name}, but must be in {field.full_name}; make them with "
            f"{ours}), or build the code over their field"
        )


def as_frames(noun: str, values: Reals, *shape: int) -> Reals:
    """`values` as (frames, *shape). A single frame may lack the first axis."""
    frames = values[None] if values.ndim <= len(shape) else values
    if frames.shape[1:] != shape:
        sizes = ", ".join(map(str, shape))
        is_turned = values.ndim == 2 and values.shape[: len(shape)] == shape[::-1]
        cure = ", so transpose them" * is_turned
        raise InputError(
            f"the {noun} have shape {values.shape}; this code needs (frames, {sizes}){cure}"
        )
    return frames


def plain_array(noun: str, given: ArrayLike, masked_as: float | None = None) -> Reals:
    """A plain array of any type. Masked values become `masked_as`, or else are refused."""
    if type(given) is np.ndarray and given.dtype.kind != "O":
        return given
    if any(map(np.ma.is_masked, _subclassed(given))):
        if masked_as is None:
            raise InputError(f"some {noun} are masked; say what they are with .filled(value)")
        given = _filled(given, masked_as)
    try:
        values = np.asarray(given)
    except ValueError:
        raise InputError(f"the rows of the {noun} differ in length; give a full table") from None
    # A data frame of mixed types, or Python's own long integers.
    if values.dtype.kind == "O" and all(isinstance(value, Number) for value in values.flat):
        return values.astype(float)
    return values


def _filled(given: ArrayLike, value: float) -> ArrayLike:
    if isinstance(given, list | tuple):
        return [np.asarray(_filled(item, value)) for item in given]
    return given.filled(value) if isinstance(given, np.ma.MaskedArray) else given


def _subclassed(given: object) -> Iterator[Reals]:
    """The arrays, at any depth of lists, that hold more than `np.asarray` keeps."""
    if isinstance(given, np.ndarray):
        if type(given) is not np.ndarray:
            yield given
    elif isinstance(given, list | tuple) and not {int, float}.issuperset(map(type, given)):
        for item in given:
            yield from _subclassed(item)
