"""Build exported C, run it, and set it against the reference decoder."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
from needs import need_tool

from nbldpc.model import ReferenceDecoder, encoder_of, export_c

DRIVER = Path(__file__).parent / "model" / "c_model" / "driver.c"
STRICT = ["-Wall", "-Wextra", "-Wshadow", "-pedantic", "-Werror"]
SANITISERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
FORMS = ["llrs", "bytes", "costs", "cost_bytes"]
_CPU = Path("/proc/cpuinfo")
#: The flag for 32-byte vectors, where this machine can run them.
WIDE = ["-mavx2"] if _CPU.exists() and " avx2 " in _CPU.read_text() else []


def call(*command, **options):
    """Run a program, which must succeed without a word on standard error; return its output."""
    need_tool(command[0])
    done = subprocess.run(list(map(str, command)), capture_output=True, **options)
    assert (done.returncode, done.stderr) == (0, b""), f"{command}: {done.stderr!r}"
    return done.stdout


def compile_c(compiler, *arguments):
    language = ["-x", "c++", "-std=c++11"] if "++" in compiler else ["-std=c99"]
    call(compiler, *language, *STRICT, *arguments)


def places(code):
    """The byte that stands for each field element: its channel bits, the first sent highest."""
    return np.array([int("".join(map(str, bits)), 2) for bits in code.bit_table], np.uint8)


class Program:
    """The decoders, exported as `x` and linked with the driver."""

    def __init__(self, decoders, folder, compiler="gcc", *flags, runner=(), soft_output=True):
        self.decoders, self.command = decoders, [*runner, folder / "driver"]
        self.soft_output = soft_output
        source = export_c(decoders, folder, name="x", soft_output=soft_output).source
        compile_c(compiler, *flags, "-I", folder, source, DRIVER, "-o", folder / "driver")

    def run(self, requests, fields):
        output = call(*self.command, input=b"".join(part.tobytes() for part in requests))
        return np.frombuffer(output, np.dtype([("status", np.int32, 3), *fields]))

    def decode(self, form, frames, limit, syndromes=None, number=0):
        code, requests = self.decoders[number].code, []
        head = np.int32([FORMS.index(form), number, limit, syndromes is not None])
        for index, frame in enumerate(frames):
            requests += [head, frame, *([] if syndromes is None else [syndromes[index]])]
        fields = [
            ("symbols", np.uint8, (code.n,)),
            ("llrs", np.float32, (code.frame_bits,)),
            ("costs", np.float32, (code.n, code.q)),
            ("bytes", np.int8, (code.frame_bits,)),
        ]
        return self.run(requests, fields)


def received(spec, form, count, rng, *, syndromes=False):
    """Random words from clean to hopeless in this form, and H times each or None.

    The last frames are full-scale, erased, and on either side of being erased.
    """
    code, encoder = spec.code, encoder_of(spec.code)
    words = encoder.encode(rng.integers(code.q, size=(count, encoder.k)))
    if syndromes:
        words = rng.integers(code.q, size=words.shape)
    noise = rng.uniform(0.2, 1.0, (count, 1)) * rng.standard_normal((count, code.frame_bits))
    level = spec.llr_max * rng.choice([0.25, 0.5, 1.5], (count, 1))
    steps = (1.0 - 2 * code.to_bits(words) + noise) * level
    steps[-1] = np.sign(steps[-1]) * 1e4
    steps[-2] = 0
    for frame, known in ((-3, spec.known_bits_needed), (-4, spec.known_bits_needed - 1)):
        steps[frame] = (3.0 - 6 * code.to_bits(words[frame])) * (
            rng.permutation(code.frame_bits) < known
        )
    if "cost" in form:
        by_symbol = steps.reshape(count, code.n, -1)
        bits = code.bit_table[np.argsort(places(code))]
        steps = by_symbol @ bits.T
        steps[:-4] += rng.standard_normal(steps[:-4].shape)
        steps += rng.integers(0, 9, (count, code.n, 1)) - steps.min(axis=-1, keepdims=True)
    if form == "bytes":
        frames = np.clip(np.rint(steps), -128, 127).astype(np.int8)
    elif form == "cost_bytes":
        frames = np.minimum(np.rint(steps), 255).astype(np.uint8)
    else:
        steps[0] = np.rint(2 * steps[0]) / 2  # ties in the rounding
        frames = ((steps - 20 * (form == "costs")) * spec.llr_step).astype(np.float32)
    return frames, code.syndrome(words) if syndromes else None


def reference(spec, form, frames, limit, syndromes=None):
    decoder = ReferenceDecoder(replace(spec, iterations=limit))
    request = {"syndromes": syndromes, "soft_bits": True, "soft_symbols": True}
    if form == "costs":
        return decoder.decode_costs(frames[..., places(spec.code)], **request)
    if form == "cost_bytes":
        return decoder.decode_cost_bytes(frames, **request)
    return decoder.decode(frames * spec.llr_step if form == "bytes" else frames, **request)


def assert_same(spec, found, wanted, soft_output=True):
    """Everything that the C reports equals what the reference does."""
    status = np.where(wanted.converged, wanted.iterations, -1), wanted.iterations, wanted.erased
    np.testing.assert_array_equal(found["status"], np.transpose(status))
    np.testing.assert_array_equal(found["symbols"], places(spec.code)[wanted.symbols])
    if not soft_output:
        return
    np.testing.assert_array_equal(found["costs"][..., places(spec.code)], wanted.costs)
    np.testing.assert_array_equal(found["llrs"], wanted.llrs)
    np.testing.assert_array_equal(found["bytes"], np.rint(wanted.llrs / spec.llr_step))


def check_against_reference(programs, count, seed):
    """Every code, input form and entry point of these builds of the same fixed-point decoders."""
    rng = np.random.default_rng(seed)
    for number, spec in enumerate(programs[0].decoders):
        with_syndromes = rng.permutation([False, False, True, True])
        for form, syndromes in zip(FORMS, with_syndromes, strict=True):
            frames, targets = received(spec, form, count, rng, syndromes=syndromes)
            limit = int(rng.integers(1, spec.iterations + 1))
            wanted = reference(spec, form, frames, limit, targets)
            given = places(spec.code)[targets] if syndromes else None
            for program in programs:
                found = program.decode(form, frames, limit, given, number)
                assert_same(spec, found, wanted, program.soft_output)
        for program in programs:
            check_encoder(program, number, rng)


def check_encoder(program, number, rng):
    code = program.decoders[number].code
    encoder, byte = encoder_of(code), places(code)
    messages, others = (rng.integers(code.q, size=(5, size)) for size in (encoder.k, code.n))
    high_bits, requests = np.uint8(256 - code.q), []
    for message, other in zip(messages, others, strict=True):
        requests += [
            np.int32([4, number, 0, 0]),
            byte[message] | high_bits,
            byte[other] | high_bits,
        ]
    sizes = {"codeword": code.n, "message": encoder.k, "syndrome": code.rows}
    found = program.run(requests, [(name, np.uint8, (size,)) for name, size in sizes.items()])
    assert not found["status"].any()
    np.testing.assert_array_equal(found["codeword"], byte[encoder.encode(messages)])
    np.testing.assert_array_equal(found["message"], byte[messages])
    np.testing.assert_array_equal(found["syndrome"], byte[code.syndrome(others)])
