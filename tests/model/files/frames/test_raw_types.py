import numpy as np
import pytest

from nbldpc.model import Code, Field, InputError, read_frames

CODE = Code.from_dense([[1] * 100], field=Field(64))


def samples(gain, sigma=0.7, seed=0):
    rng = np.random.default_rng(seed)
    return gain * (rng.choice([-1, 1], size=(4, 600)) + rng.normal(scale=sigma, size=(4, 600)))


@pytest.fixture
def read(tmp_path):
    def read(array, name="capture.bin", **options):
        array.tofile(tmp_path / name)
        return np.vstack(list(read_frames(tmp_path / name, CODE, **options)))

    return read


@pytest.mark.parametrize("sigma", [0.1, 0.4, 0.8])
@pytest.mark.parametrize(
    ("dtype", "gains"),
    [
        ("i1", [1, 3, 10, 32, 64, 100, 300]),
        ("<i2", [1, 7, 100, 300, 2000, 8000]),
        ("<f4", [0.01, 1, 4, 100]),
        ("<f8", [0.01, 1, 4, 100]),
    ],
)
def test_the_type_of_an_unnamed_file(read, dtype, gains, sigma):
    for gain in gains:
        values = samples(gain, sigma)
        if "i" in dtype:
            values = np.rint(values).clip(-np.iinfo(dtype).max, np.iinfo(dtype).max)
        values = values.astype(dtype)
        assert np.array_equal(read(values), values.astype("f4")), gain


@pytest.mark.parametrize("dtype", ["i1", "<i2", "<f4", "<f8"])
def test_hard_values_of_each_type(read, dtype):
    values = samples(4, sigma=0).astype(dtype)
    assert np.array_equal(read(values), values)


@pytest.mark.parametrize("gains", [(40, 12), (60, 30), (8, 2), (20, 70)])
def test_int8_from_qam_is_not_int16(read, gains):
    values = np.rint(samples(np.tile(gains, 300))).clip(-127, 127).astype("i1")
    assert np.array_equal(read(values), values)


def test_a_suffix_or_the_format_names_the_type(read):
    values = np.rint(samples(20)).clip(-127, 127)
    for dtype, name, offset in (("u1", "uint8", 128), ("<i2", "int16", 0), ("<f8", "float64", 0)):
        stored = (values + offset).astype(dtype)
        assert np.array_equal(read(stored, f"a.{name}"), values)
        assert np.array_equal(read(stored, "a.i8", frame_format=name), values)


def test_named_bytes_that_pass_for_text(read):
    values = np.random.default_rng(0).integers(60, 140, size=(4, 600)).astype("u1")
    assert np.array_equal(read(values, "a.u8"), values - 128.0)
    assert np.array_equal(read(values, frame_format="uint8"), values - 128.0)


def test_what_a_name_does_not_change(read):
    bits = (samples(1) < 0).astype("u1")
    assert np.array_equal(read(bits, "bits.u8"), 4 - 8.0 * bits)
    assert np.array_equal(read(qpsk := samples(1).astype("<f4"), "qpsk.cf32"), qpsk)


@pytest.mark.parametrize("sigma", [0, 0.3, 1])
def test_a_complex_name_tells_bpsk_from_qpsk_by_the_imaginary_parts(read, sigma):
    for seed in range(10):
        real = samples(1, sigma, seed).astype("<f4")
        noise = np.random.default_rng(99 + seed).normal(scale=sigma, size=real.shape)
        assert np.array_equal(read((real + 1j * noise).astype("<c8"), "a.cfile"), real)
        assert np.array_equal(read(real, "a.cfile"), real)


@pytest.mark.parametrize(
    ("values", "name", "message"),
    [
        (np.rint(128 + samples(30)).clip(0, 255).astype("u1"), "a.bin", "shaped like raw uint8"),
        (samples(2000).astype("<i4"), "a.bin", "32-bit integers"),
        (samples(2000).astype("<i8"), "a.bin", "64-bit integers"),
        (samples(2000).astype(">i2"), "a.bin", "big-endian int16"),
        (samples(4).astype(">f4"), "a.bin", "big-endian floats"),
        (samples(4).astype("<f2"), "a.bin", "16-bit floats"),
        (samples(1).astype(complex), "a.cf64", "complex128.*numpy.fromfile"),
        (samples(20).astype("i1"), "a.u16", "named like raw uint16"),
        (np.frombuffer(b"RIFF" + bytes(596), "u1"), "a.wav", "WAV recording"),
    ],
)
def test_other_types_are_refused(read, values, name, message):
    with pytest.raises(InputError, match=message):
        read(values, name)
