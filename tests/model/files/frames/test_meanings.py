from dataclasses import replace

import numpy as np
import pytest
from code_samples import hex_lines
from scipy.io import savemat

from nbldpc.model import Code, Field, InputError, read_frames
from nbldpc.model.files.source import Caution

CODE = Code.from_dense([[1, 2, 3, 4, 5]], field=Field(8))
RNG = np.random.default_rng(0)
LLRS = RNG.integers(-40, 40, size=(3, 15)) / 4
COSTS = RNG.integers(0, 20, size=(3, 5, 8)) / 2
LEAST_ZERO = COSTS - COSTS.min(axis=-1, keepdims=True)
SYMBOLS = RNG.integers(8, size=(3, 5))
STORES = {
    "rows.txt": lambda path, a: np.savetxt(path, a.reshape(len(a), -1)),
    "column.csv": lambda path, a: np.savetxt(path, a.ravel()),
    "last axis.txt": lambda path, a: np.savetxt(path, a.reshape(-1, a.shape[-1])),
    "a.npy": np.save,
    "flat.npy": lambda path, a: np.save(path, a.ravel()),
    "by columns.npy": lambda path, a: np.save(path, np.asfortranarray(a.reshape(-1, a.shape[-1]))),
    "a.f64": lambda path, a: a.astype("<f8").tofile(path),
}


@pytest.fixture
def read(tmp_path):
    def read(array, name="a.npy", code=CODE, store=None, **options):
        (store or STORES[name])(tmp_path / name, array)
        read.notes = []
        return np.vstack(
            list(read_frames(tmp_path / name, code, note=read.notes.append, **options))
        )

    return read


@pytest.mark.parametrize("name", STORES)
def test_each_meaning_in_each_storage(read, name):
    assert np.allclose(read(1 / (1 + np.exp(LLRS)), name, frame_format="probabilities"), LLRS)
    assert np.array_equal(read(COSTS, name, frame_format="costs"), LEAST_ZERO)
    assert np.array_equal(read(-COSTS, name, frame_format="costs", flip_sign=True), LEAST_ZERO)
    assert np.allclose(read(np.exp(-COSTS), name, frame_format="likelihoods"), LEAST_ZERO)
    bits = (SYMBOLS[..., None] >> [2, 1, 0] & 1).reshape(3, 15)
    assert np.array_equal(read(SYMBOLS, name, frame_format="symbols"), 4 - 8 * bits)
    if name != "a.f64":
        assert np.array_equal(
            read(128 + 4 * LLRS, name, frame_format="uint8", llr_scale=0.25), LLRS
        )


def test_costs_come_in_the_order_of_channel_bits(read):
    costs = read(COSTS, code=replace(CODE, bit_order="lsb"), frame_format="costs")
    assert np.array_equal(costs, LEAST_ZERO[..., [0, 4, 2, 6, 1, 5, 3, 7]])


def test_other_orders_of_symbols(read):
    code, powers = replace(CODE, bit_order="lsb"), np.array([0, 1, 2, 4, 3, 6, 7, 5])
    for order, costs in (("integer", COSTS), ("exponent", COSTS[..., powers])):
        found = read(costs, code=code, frame_format="costs", symbol_order=order)
        assert np.array_equal(found, LEAST_ZERO)
    llrs = read(SYMBOLS, frame_format="symbols", symbol_order="exponent")
    assert np.array_equal(CODE.from_bits(llrs < 0), powers[SYMBOLS])


def test_costs_that_look_like_something_else_come_with_the_cure(read):
    likelihoods = np.exp(-LEAST_ZERO)
    for values, flip_sign, cure in (
        (likelihoods, False, "give --frame-format likelihoods"),
        (-LEAST_ZERO, False, "give --flip-sign"),
        (LEAST_ZERO, True, "drop --flip-sign"),
    ):
        read(values, frame_format="costs", flip_sign=flip_sign)
        assert read.notes[0].endswith(cure)


def test_costs_around_omitted_symbols(read):
    costs = read(COSTS[:, 1:4], frame_format="costs", shortened="0", punctured=4, llr_scale=2)
    assert np.array_equal(costs[:, 1:4], 2 * LEAST_ZERO[:, 1:4])
    assert (costs[:, 0] == [0] + [1e6] * 7).all() and not costs[:, 4].any()


def test_certain_and_unknown_values(read):
    probabilities = np.array([[0, 1] + [0.5] * 13])
    assert read(probabilities, frame_format="probabilities")[0, :3].tolist() == [1e6, -1e6, 0]
    likelihoods = np.zeros((1, 5, 8))
    likelihoods[0, 0, 3] = 1
    costs = read(likelihoods)
    assert costs[0, 0].tolist() == [1e6] * 3 + [0] + [1e6] * 4 and not costs[0, 1:].any()


def test_only_scaled_likelihoods_are_recognised(read):
    likelihoods = np.exp(-COSTS)
    for scale in (likelihoods.sum(axis=-1), likelihoods.max(axis=-1)):
        assert np.allclose(read(likelihoods / scale[..., None]), LEAST_ZERO, atol=1e-6)
    for doubtful in (COSTS, -COSTS, 1 - np.eye(8)[SYMBOLS]):
        with pytest.raises(InputError, match="likelihoods or --frame-format costs"):
            read(doubtful)


@pytest.mark.parametrize(
    ("values", "named"),
    [
        (1 / (1 + np.exp(LLRS)), "probabilities"),
        ((128 + 4 * LLRS).astype(np.uint8), "uint8"),
        (np.tile(SYMBOLS, 3), "symbols"),
        (-COSTS.reshape(-1, 15), "costs"),
    ],
)
def test_values_of_one_sign_come_unchanged_with_a_warning(read, values, named):
    assert np.allclose(read(values), values)
    (warning,) = read.notes
    assert isinstance(warning, Caution) and f"--frame-format {named}" in warning


def test_matlab_frames_in_rows_or_columns(read):
    def beside_others(path, array):
        savemat(path, {"snr": 3.0, "title": "run 1", "soft": array})

    for array in (LLRS, LLRS.T):
        assert np.array_equal(read(array, "a.mat", store=beside_others), LLRS)
        assert "variable soft" in read.notes[0]
    assert np.array_equal(
        read(COSTS.T, "a.mat", store=beside_others, frame_format="costs"), LEAST_ZERO
    )

    def twice(path, array):
        savemat(path, {"a": -array, "b": array})

    with pytest.raises(InputError, match="a, b; choose one with --frame-variable"):
        read(LLRS, "a.mat", store=twice)
    assert np.array_equal(read(LLRS, "a.mat", store=twice, frame_variable="b"), LLRS)


@pytest.mark.parametrize("skip", [0, 5])
def test_skipped_values(read, skip):
    framed = np.pad(LLRS, [(0, 0), (skip, 3)], constant_values=-9)
    for name in ("rows.txt", "a.npy"):
        assert np.array_equal(read(framed, name, skip_bits=skip), LLRS)
    for name in ("column.csv", "flat.npy", "a.f64"):
        assert np.array_equal(read(framed[:, :-3], name, skip_bits=skip), LLRS)
    hard = (framed < 0).astype(int)
    for lines in (hex_lines(hard), ["".join(map(str, row)) for row in hard]):
        llrs = read(lines, "a.hex", store=lambda p, a: p.write_text("\n".join(a)), skip_bits=skip)
        assert np.array_equal(llrs, 4 - 8 * (LLRS < 0))


@pytest.mark.parametrize(
    ("values", "name", "options", "message"),
    [
        (LLRS, "a.npy", {"frame_format": "probabilities"}, "frame 1: value 1 is 7, which is no"),
        (LLRS, "a.npy", {"frame_format": "uint8"}, "unsigned bytes run from 0 to 255"),
        (SYMBOLS + 2, "rows.txt", {"frame_format": "symbols"}, "line 1: .*run from 0 to 7"),
        (-COSTS, "a.npy", {"frame_format": "likelihoods"}, "costs --flip-sign"),
        (COSTS + np.inf, "a.npy", {"frame_format": "costs"}, "must be finite"),
        (COSTS * np.nan, "a.npy", {"frame_format": "costs"}, "NaN"),
        (COSTS.swapaxes(1, 2), "a.npy", {"frame_format": "costs"}, "transpose"),
        (COSTS, "a.npy", {"frame_format": "costs", "noise_sigma": 1}, "no samples"),
        (COSTS, "a.npy", {"frame_format": "likelihoods", "flip_sign": True}, "no sign"),
        (
            COSTS,
            "a.npy",
            {"frame_format": "costs", "punctured": "0", "position_unit": "bit"},
            "whole symbols",
        ),
        (COSTS, "rows.txt", {}, "40 values.*--frame-format likelihoods or costs"),
        (SYMBOLS * 1.5, "rows.txt", {}, "5 values.*--frame-format symbols"),
        (np.c_[LLRS, LLRS[:, :2]], "rows.txt", {}, "--skip-bits"),
        (LLRS, "rows.txt", {"skip_bits": 2}, "15 values, but 17"),
        (LLRS, "rows.txt", {"skip_bits": -1}, "--skip-bits is -1"),
        (LLRS, "a.npy", {"frame_variable": "x"}, "no MATLAB file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, values, name, options, message):
    with pytest.raises(InputError, match=message):
        read(values, name, **options)
