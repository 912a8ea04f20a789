"""The exported C against the reference decoder."""

import re

import numpy as np
import pytest
from c_samples import (
    FORMS,
    SANITISERS,
    WIDE,
    Program,
    assert_same,
    call,
    check_against_reference,
    check_encoder,
    compile_c,
    places,
    received,
    reference,
)
from code_samples import circulant_code
from core_samples import odd_code, random_code

from nbldpc.model import Code, Field, configure, export_c, load_code, peg_code
from nbldpc.sim import Channel, noisy_frames

SANITISED = ["-O0", *SANITISERS]
FAST = ["-O2", "-ffast-math", *WIDE]
SPECTRAL = {"algorithm": "fft-qspa", "arithmetic": "fixed"}


def decoders(*codes, **options):
    first = configure(codes[0], iterations=4, **options)
    return [first, *(configure(code, **first.options()) for code in codes[1:])]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("q", "options", "build"),
    [
        (64, {"subfield": 8, "algorithm": "max-log", "offset": 0.3}, ["gcc", *SANITISED, *WIDE]),
        (16, {"subfield": 2, "posterior_bits": 9, "llr_bits": 8}, ["clang++", "-O1", *WIDE]),
        (16, {"subfield": 4, "local_code": "checks", "channel_max": 21}, ["clang", *SANITISED]),
        (8, {"subfield": 8, "scale": 2, "message_bits": 6, "posterior_bits": 7}, ["g++", "-O1"]),
        (2, {"llr_step": 0.3, "scale": 0.8}, ["gcc", "-O1"]),
        (32, {"subfield": 2, "offset": 1.1, "channel_max": 9}, ["gcc", "-O1", "-DNBLDPC_PLAIN"]),
        (64, SPECTRAL, ["gcc", *SANITISED, *WIDE]),
        (2, SPECTRAL | {"llr_step": 0.1875, "posterior_bits": 10}, ["clang++", "-O1"]),
        (8, SPECTRAL | {"message_bits": 4, "transform_bits": 12}, ["gcc", "-DNBLDPC_PLAIN"]),
        slow(4, SPECTRAL | {"llr_bits": 8, "channel_max": 200}, ["g++", "-O3", *WIDE]),
        slow(128, SPECTRAL | {"llr_step": 0.1875}, ["clang", *SANITISED]),
        slow(256, SPECTRAL | {"transform_bits": 15}, ["gcc", "-O3", *WIDE]),
        slow(256, SPECTRAL | {"llr_step": 0.1875}, ["clang", *SANITISED, "-DNBLDPC_PLAIN"]),
        slow(4, {"subfield": 2, "local_code": "checks"}, ["g++", "-O3"]),
        slow(128, {"subfield": 2, "posterior_bits": 10}, ["clang", "-O2", *WIDE]),
        slow(128, {"subfield": 128, "algorithm": "max-log"}, ["gcc", "-O2"]),
        slow(256, {"subfield": 256}, ["gcc", *SANITISED, *WIDE]),
        slow(256, {"subfield": 16, "algorithm": "max-log"}, ["gcc", "-O3", *WIDE]),
        slow(256, {"subfield": 2, "posterior_bits": 8}, ["g++", "-O2", *WIDE]),
        slow(256, {"subfield": 4, "local_code": "checks"}, ["clang", *SANITISED, *WIDE]),
        slow(256, {"subfield": 16, "local_code": "checks"}, ["gcc", "-O2", "-DNBLDPC_PLAIN"]),
    ],
)
def test_odd_and_random_codes_in_one_file(q, options, build, tmp_path):
    specs = decoders(odd_code(q), random_code(q, 5, 12, seed=q, bit_order="lsb"), **options)
    check_against_reference([Program(specs, tmp_path, *build)], 12, seed=q)


@pytest.mark.parametrize(
    ("q", "options", "build"),
    [
        (16, {"subfield": 4}, ["gcc", *SANITISED]),
        (4, SPECTRAL, ["clang", *SANITISED]),
        slow(8, {"subfield": 8, "algorithm": "max-log"}, ["clang++", "-O2", *WIDE]),
    ],
)
def test_stopping_after_any_layer_of_codes_with_different_circulants(q, options, build, tmp_path):
    codes = circulant_code(q, 5, (3, 6), seed=1), circulant_code(q, 2, (6, 9), seed=2, density=0.4)
    specs = decoders(*codes, stop="layer", **options)
    check_against_reference([Program(specs, tmp_path, *build)], 40, seed=q)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["beidou-bcnav3", "paper-c2", "qc-837-gf32"])
def test_catalogue_codes(name, tmp_path):
    program = Program(decoders(load_code(name)), tmp_path, "gcc", "-O3", *WIDE)
    check_against_reference([program], 6, seed=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"subfield": 8, "algorithm": "max-log"},
        {"subfield": 4, "local_code": "checks", "posterior_bits": 9},
        {"algorithm": "fft-qspa"},
        SPECTRAL,
    ],
)
def test_on_64_bit_arm(options, tmp_path):
    specs = decoders(random_code(64, 5, 12, bit_map="tower"), **options)
    build = "aarch64-linux-gnu-gcc", "-O2", "-static"
    program = Program(specs, tmp_path, *build, runner=["qemu-aarch64"])
    if specs[0].fixed:
        check_against_reference([program], 12, seed=2)
    else:
        check_sum_product(program)


@pytest.mark.parametrize("soft_output", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_sum_product_with_a_row_too_long_for_the_stack_and_a_heavy_column(soft_output, tmp_path):
    matrix = np.zeros((7, 40), int)
    matrix[0, 1:], matrix[:, 1], matrix[1:, 2:8] = 3, 5, 9 * np.eye(6)
    light = peg_code(n=8, rows=4, column_weight=2, field=Field(16))
    specs = decoders(light, Code.from_dense(matrix, field=Field(16)), **SPECTRAL)
    program = Program(specs, tmp_path, "clang", *SANITISED, soft_output=soft_output)
    check_against_reference([program], 8, seed=5)
    assert "ROW_ON_STACK 0" in (tmp_path / "x.c").read_text()


@pytest.mark.slow
def test_sum_product_with_posteriors_that_outgrow_16_bits(tmp_path):
    code = Code.from_dense(np.hstack([np.ones((1100, 1), int), np.eye(1100, dtype=int)]), field=2)
    program = Program(decoders(code, **SPECTRAL), tmp_path, "gcc", *SANITISED)
    check_against_reference([program], 6, seed=6)
    assert "typedef int32_t cost" in (tmp_path / "x.c").read_text()


@pytest.mark.parametrize(("soft_output", "most"), [(True, 16_000), (False, 8_000)])
def test_beidou_s_sum_product_suits_a_microcontroller_without_floats(soft_output, most, tmp_path):
    spec = configure(load_code("beidou-bcnav3"), **SPECTRAL)
    header, source = export_c(spec, tmp_path, name="x", soft_output=soft_output)
    assert int(re.search(r"X_WORKSPACE_SIZE (\d+)", header.read_text())[1]) <= most
    build = "-mcpu=cortex-m4", "-mfloat-abi=soft", "-Os", "-ffunction-sections", "-nostdlib"
    link = "-Wl,-r,--gc-sections,-e,x_decode_bytes", "-o", tmp_path / "x.o"
    compile_c("arm-none-eabi-gcc", *build, source, *link)
    relocations = call("arm-none-eabi-objdump", "-r", tmp_path / "x.o")
    assert b"memset" in relocations and b"__aeabi" not in relocations


def test_a_code_without_a_message_and_one_with_a_gap(tmp_path):
    full = Code.from_dense([[1, 2], [0, 3], [1, 1]], field=Field(4))
    heavy = peg_code(n=60, rows=30, column_weight=4, field=Field(4))
    for codes in ([full], [heavy, full]):
        program = Program(decoders(*codes), tmp_path, "gcc", *SANITISED)
        check_against_reference([program], 6, seed=3)
    assert "#define ENCODER_SCRATCH 1\n" not in (tmp_path / "x.c").read_text()


@pytest.mark.slow
def test_more_symbols_than_sixteen_bits_can_count(tmp_path):
    columns = [0, 65_535, 65_536, 3, 65_536, 69_999]
    code = Code.from_edges([0, 0, 0, 1, 1, 1], columns, [1, 2, 3] * 2, n=70_000, field=Field(4))
    check_against_reference([Program(decoders(code), tmp_path, "gcc", *SANITISED)], 6, seed=4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"local_code": "checks"}, {"algorithm": "fft-qspa"}, SPECTRAL]
)
def test_rows_of_one_or_two_edges_and_other_flags_raise_no_warning(options, tmp_path):
    for matrix in ([[3, 0]], [[3, 5]]):
        code = Code.from_dense(matrix, field=Field(16))
        source = export_c(decoders(code, **options), tmp_path, name="x").source
        for build in (["gcc", "-O3"], ["g++", "-Os", "-std=c++20"], ["clang", "-O1", *SANITISERS]):
            compile_c(*build, "-c", source, "-o", tmp_path / "x.o")


@pytest.fixture(
    scope="module",
    params=[
        ["gcc", *FAST],
        slow(["clang", *FAST]),
        slow(["gcc", "-O2", "-mfpmath=387", "-std=gnu99", "-DNBLDPC_PLAIN"] if WIDE else ["gcc"]),
    ],
    ids=lambda build: " ".join(build),
)
def careless(request, tmp_path_factory):
    """A build whose flags allow the compiler to take liberties with floats."""
    code = random_code(4, 20, 400, density=0.1)
    specs = decoders(code, llr_step=0.37, llr_bits=8, posterior_bits=10)
    return Program(specs, tmp_path_factory.mktemp("careless"), *request.param)


def test_rounding_is_numpy_s_next_to_every_tie(careless):
    (spec,) = careless.decoders
    ties = ((np.arange(1200) + 0.5) * spec.llr_step).astype(np.float32)
    near = (ties.view(np.int32) + np.arange(-3, 4, dtype=np.int32)[:, None]).view(np.float32)
    llrs = near[:, np.arange(800) % 131] * np.float32([1, -1] * 400)
    assert_same(spec, careless.decode("llrs", llrs, 0), reference(spec, "llrs", llrs, 0))
    costs = np.insert(near.reshape(7, 400, 3), 0, 0, axis=-1)
    costs = np.concatenate([costs, costs - np.float32(3.3)])
    assert_same(spec, careless.decode("costs", costs, 0), reference(spec, "costs", costs, 0))


def odd_input(spec):
    """For LLRs and costs: frames with NaN and infinities, and the plain ones that they equal."""
    rng, nan, inf = np.random.default_rng(4), np.nan, np.inf
    llrs = received(spec, "llrs", 8, rng)[0]
    llrs[:, :7] = [nan, -nan, inf, -inf, 3e38, -0.0, -3e38]
    llrs[0] = nan
    yield "llrs", llrs, np.nan_to_num(llrs, nan=0, posinf=1e6, neginf=-1e6)
    costs = received(spec, "costs", 8, rng)[0]
    costs[:, 0, 1], costs[:, 1, 2], costs[:, 2], costs[:, 3, ::2] = nan, -inf, inf, inf
    costs[:, 4, :2] = 3e38, -3e38
    plain = costs.copy()
    costs[0], plain[0], plain[:, :3] = nan, 0, 0
    yield "costs", costs, plain


def test_nan_says_nothing_and_infinity_saturates(careless):
    (spec,) = careless.decoders
    for form, odd, plain in odd_input(spec):
        found = careless.decode(form, odd, 2)
        assert_same(spec, found, reference(spec, form, plain, 2))
        assert found["status"][0].tolist() == [-1, 0, 1]


def test_unknown_codes_and_negative_limits(careless):
    for number in (-1, 1, 2**31 - 1):
        requests = [np.int32([form, number, 5, 1]) for form in range(5)]
        assert careless.run(requests, [])["status"].tolist() == [[-1, 0, 0]] * 4 + [[-1] * 3]
    (spec,) = careless.decoders
    llrs = received(spec, "llrs", 8, np.random.default_rng(5))[0]
    assert_same(spec, careless.decode("llrs", llrs, -3), reference(spec, "llrs", llrs, 0))


def check_sum_product(program):
    """Single precision follows the reference until a message reaches its limit of 15.2."""
    (spec,), rng = program.decoders, np.random.default_rng(6)
    count = 40 if spec.code.q < 256 else 12
    for form in FORMS:
        frames, targets = received(spec, form, count, rng, syndromes=form in ("bytes", "costs"))
        frames = frames // 4 if "bytes" in form else frames / 4
        given = None if targets is None else places(spec.code)[targets]
        found, wanted = (
            program.decode(form, frames, 2, given),
            reference(spec, form, frames, 2, targets),
        )
        likely = wanted.costs < 5
        costs = found["costs"][..., places(spec.code)]
        assert np.quantile(abs(costs - wanted.costs)[likely], 0.98) < 0.01
        assert np.quantile(abs(found["llrs"] - wanted.llrs)[abs(wanted.llrs) < 5], 0.98) < 0.01
        assert (found["status"][:, 2] == wanted.erased).all()
        status = np.where(wanted.converged, wanted.iterations, -1)
        assert (found["status"][:, 0] == status).mean() > 0.9
    check_encoder(program, 0, rng)


@pytest.mark.parametrize(
    ("q", "options", "build"),
    [
        (16, {"scale": 0.9, "offset": 0.1}, ["clang", *SANITISED, *WIDE]),
        slow(2, {}, ["g++", "-O2"]),
        slow(4, {}, ["clang++", "-O2", *WIDE]),
        slow(64, {}, ["gcc", *FAST]),
        slow(256, {}, ["gcc", *SANITISED]),
    ],
)
def test_sum_product(q, options, build, tmp_path):
    code = peg_code(n=16, rows=7, column_weight=2, field=Field(q))
    program = Program(decoders(code, algorithm="fft-qspa", **options), tmp_path, *build)
    check_sum_product(program)
    faint = np.random.default_rng(q).standard_normal((8, code.frame_bits))
    faint = (faint * 10.0 ** -np.arange(4, 12)[:, None]).astype(np.float32)
    assert program.decode("llrs", faint, 3)["symbols"].any(axis=1).all()  # never the zero word
    for form, odd, plain in odd_input(program.decoders[0]) if q > 2 else ():
        found = program.decode(form, odd, 3)
        assert found.tobytes() == program.decode(form, plain, 3).tobytes()
        assert np.isfinite(found["llrs"]).all() and np.isfinite(found["costs"]).all()


@pytest.mark.slow
def test_sum_product_on_beidou_in_vectors_and_without(tmp_path):
    spec = configure(load_code("beidou-bcnav2"), algorithm="fft-qspa")
    sent, llrs = noisy_frames(spec.code, Channel(), 1.5, seed=1, count=12)
    outputs = [
        Program([spec], tmp_path, "gcc", "-O2", *flags).decode("llrs", llrs, 6)
        for flags in (WIDE, [], ["-DNBLDPC_PLAIN"])
    ]
    assert len({output.tobytes() for output in outputs}) == 1
    wanted = reference(spec, "llrs", llrs, 6)
    right = (outputs[0]["symbols"] == sent).all(axis=1)
    assert (right == wanted.converged).all() and (right == (outputs[0]["status"][:, 0] >= 0)).all()
    assert (outputs[0]["status"][:, 1] == wanted.iterations).mean() > 0.9


SMALL_KINDS = [
    {},
    {"local_code": "checks", "posterior_bits": 10},
    {"algorithm": "fft-qspa"},
    SPECTRAL,
]
CORTEX_M4 = ["-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", "-mfloat-abi=hard"]


def cross_compile(specs, folder, *build):
    """Build for a machine whose C library has nothing but memcpy and memset."""
    source, output = export_c(specs, folder, name="x").source, folder / "x.o"
    (folder / "string.h").write_text(
        "void *memcpy(void *, const void *, size_t), *memset(void *, int, size_t);\n"
    )
    compile_c(*build, "-ffreestanding", "-I", folder, "-c", source, "-o", output)
    return output


@pytest.mark.parametrize("options", SMALL_KINDS, ids=str)
def test_no_constant_overflows_an_int_of_16_bits(options, tmp_path):
    specs = decoders(odd_code(64), **options)
    assert cross_compile(specs, tmp_path, "clang", "--target=msp430", "-S").stat().st_size


def test_a_code_that_an_int_of_16_bits_cannot_count_does_not_compile(tmp_path):
    code = Code.from_edges([0, 0], [0, 1], [1, 2], n=16_384, field=Field(4))
    with pytest.raises(AssertionError, match="too long for this machine"):
        cross_compile(decoders(code), tmp_path, "clang", "--target=msp430", "-S")


@pytest.mark.parametrize("options", SMALL_KINDS, ids=str)
@pytest.mark.parametrize(
    "build",
    [
        ["clang", "--target=thumbv7em-none-eabihf", "-meabi", "gnu"],
        slow(["arm-none-eabi-gcc", "-O2"]),
        slow(["arm-none-eabi-gcc", "-Os"]),
    ],
    ids=" ".join,
)
def test_a_cortex_m4_needs_only_memcpy_and_memset(build, options, tmp_path):
    compiled = cross_compile(decoders(odd_code(16), **options), tmp_path, *build, *CORTEX_M4)
    assert set(call("nm", "-uj", compiled).split()) == {b"memcpy", b"memset"}


def test_two_files_share_a_program_without_state_or_libraries(tmp_path):
    export_c(decoders(odd_code(16), local_code="checks"), tmp_path, name="one")
    export_c(decoders(odd_code(8), algorithm="fft-qspa"), tmp_path, name="Two")
    for name in ("one", "Two"):
        compile_c("gcc", "-fPIC", "-c", tmp_path / f"{name}.c", "-o", tmp_path / f"{name}.o")
        symbols = re.findall(r"(?m) (\w) (\S+)$", call("nm", tmp_path / f"{name}.o").decode())
        assert {kind for kind, _ in symbols} <= set("TtrU")  # code and constants, but no data
        declared = re.findall(rf"\b({name}_\w+)\(", (tmp_path / f"{name}.h").read_text())
        assert {symbol for kind, symbol in symbols if kind == "T"} | {f"{name}_soft_bytes"} == set(
            declared
        )
        allowed = {"memcpy", "memset", "__stack_chk_fail", "_GLOBAL_OFFSET_TABLE_"}
        assert {symbol for kind, symbol in symbols if kind == "U"} <= allowed
    (tmp_path / "main.cpp").write_text(
        """#include "one.h"
        #include "Two.h"
        static char first[ONE_WORKSPACE_SIZE], second[TWO_WORKSPACE_SIZE];
        int main() {
            float llrs[ONE_MAX_N * ONE_BITS];
            uint8_t symbols[ONE_MAX_N];
            for (float &value : llrs) value = 4;
            llrs[0] = -1;
            return one_decode(first, llrs, 9, symbols) != 1
                || Two_decode(second, llrs, 9, symbols) != 1;
        }"""
    )
    call("g++", "main.cpp", "one.o", "Two.o", "-o", "main", cwd=tmp_path)
    call(tmp_path / "main")
