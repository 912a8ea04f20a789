import galois
import numpy as np
import pytest

from nbldpc.model import Code, Field, InputError, ReferenceDecoder, configure, encoder_of, peg_code
from nbldpc.model.algebra.field import as_field
from nbldpc.model.codes.puncturing import position_mask


def galois_class(order, poly=None):
    return galois.GF(order, irreducible_poly=poly, compile="python-calculate")


OURS, OTHER = galois_class(16, 0x13), galois_class(16, 0x19)
CODE = peg_code(field=16, n=12, rows=6, column_weight=2, seed=1)
H = CODE.dense()
MESSAGE = np.random.default_rng(1).integers(4, size=6)
WORD = encoder_of(CODE).encode(MESSAGE)

#: Each call that takes field elements, and a valid argument that every field here can hold.
CALLS = {
    "encode": (encoder_of(CODE).encode, MESSAGE),
    "syndrome": (CODE.syndrome, WORD % 4),
    "is_codeword": (CODE.is_codeword, WORD % 4),
    "to_bits": (CODE.to_bits, WORD % 4),
    "syndromes": (
        lambda s: ReferenceDecoder(configure(CODE)).decode(np.full(48, 2.0), syndromes=s).symbols,
        MESSAGE,
    ),
    "from_dense": (lambda m: Code.from_dense(m, field=Field(16)).dense(), np.minimum(H, 3)),
    "from_edges": (
        lambda labels: Code.from_edges([0, 0], [0, 1], labels, n=2, field=Field(16)).labels,
        np.array([2, 3]),
    ),
    "Code": (
        lambda labels: Code(
            field=Field(16), n=2, row_start=[0, 2], columns=[0, 1], labels=labels
        ).dense(),
        np.array([2, 3]),
    ),
}
each_call = pytest.mark.parametrize(("call", "valid"), CALLS.values(), ids=CALLS)


@each_call
def test_elements_of_another_field_are_refused_naming_both(call, valid):
    for other, name in ((OTHER, "0x19"), (galois_class(4), r"GF\(4\)"), (galois_class(13), "13")):
        for given in (other(valid), list(other(valid))):
            with pytest.raises(InputError, match=rf"{name}.*GF\(16\) with polynomial 0x13"):
                call(given)


@each_call
def test_the_codes_own_field_whole_floats_and_empty_masks_are_accepted(call, valid):
    floats = [valid.astype(kind) for kind in (float, np.float16, object)]
    for given in (OURS(valid), list(OURS(valid)), np.ma.array(valid), valid.tolist(), *floats):
        np.testing.assert_array_equal(call(given), call(valid))


@each_call
def test_masks_fractions_and_text_are_refused(call, valid):
    masked = np.ma.masked_equal(valid, valid.max())
    for given in (masked, list(masked)):
        with pytest.raises(InputError, match="masked"):
            call(given)
    for given in (valid + 0.5, valid * np.nan, valid + np.inf, valid.astype(str), valid + 1j):
        with pytest.raises(InputError, match="must be integers"):
            call(given)


def test_a_galois_matrix_brings_its_field():
    expected = Code.from_dense(H, field=Field(16, 0x19))
    rows, columns = np.nonzero(H)
    assert Code.from_dense(OTHER(H)) == Code.from_dense(list(OTHER(H)), field=16) == expected
    assert Code.from_edges(rows, columns, OTHER(H[rows, columns]), n=12) == expected
    word = encoder_of(expected).encode(OTHER(MESSAGE))
    assert word.any() and not (OTHER(H) * OTHER(word)).sum(axis=1).any()
    with pytest.raises(InputError, match="do not state their field"):
        Code.from_dense(H)
    with pytest.raises(InputError, match="mix"):
        Code.from_dense([OURS(H[0]), OTHER(H[1])])


def test_binary_elements_are_the_same_in_every_extension():
    pattern = galois_class(2)(np.sign(H))
    assert Code.from_dense(pattern, field=Field(16)) == Code.from_dense(H > 0, field=Field(16))


def test_a_galois_class_serves_as_a_field():
    assert as_field(OTHER) == Code.from_dense(H, field=OTHER).field == Field(16, 0x19)
    assert peg_code(field=OTHER, n=12, rows=6, column_weight=2).field == Field(16, 0x19)


def test_entries_must_line_up():
    with pytest.raises(InputError, match="three lists of one length"):
        Code.from_edges([0, 0], [0, 1], [1, 2, 3], n=2, field=4)
    with pytest.raises(InputError, match="differ in length"):
        Code.from_dense([[1, 2], [1]], field=4)


def test_masked_llrs_are_zero_and_other_measurements_are_refused():
    decoder = ReferenceDecoder(configure(CODE))
    llrs, lost = 4.0 - 8.0 * CODE.to_bits([WORD]), np.arange(48)[None] % 7 == 0
    masked = np.ma.array(np.where(lost, -30 * llrs, llrs), mask=lost)
    assert (decoder.decode(masked.data).symbols != WORD).any()
    for given in (masked, list(masked), np.ma.masked_invalid(np.where(lost, np.nan, llrs))):
        assert (decoder.decode(given).symbols == WORD).all()
    for decode in (decoder.decode_costs, decoder.decode_likelihoods, decoder.decode_cost_bytes):
        with pytest.raises(InputError, match="masked"):
            decode(np.ma.masked_equal(1 + np.eye(16)[WORD], 2))
        with pytest.raises(InputError, match="not elements of GF"):
            decode(OURS(np.eye(16, dtype=int)[WORD]))
    for given, message in (
        (galois_class(2)(CODE.to_bits(WORD)), "not elements of GF"),
        (llrs < 0, "for hard bits"),
        (llrs + 0j, "y.real"),
        (np.r_[llrs, llrs].T, "transpose"),
    ):
        with pytest.raises(InputError, match=message):
            decoder.decode(given)


def test_positions_may_be_whole_floats_but_no_mask():
    assert position_mask("--punctured", np.array([1.0, 2.0]), 3, "bit").tolist() == [0, 1, 1]
    with pytest.raises(InputError, match="is a mask"):
        position_mask("--punctured", np.array([False, False, True]), 3, "bit")
