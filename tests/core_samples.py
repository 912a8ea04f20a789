"""Small codes and cores, and traffic for them, for the tests of the hardware."""

import subprocess
from dataclasses import replace

import numpy as np
from needs import need_tool

from nbldpc.hw import configure_core
from nbldpc.hw.core.streams.axis import input_bytes
from nbldpc.hw.core.streams.beats import Packet, symbol_bytes
from nbldpc.model import Code, Field, encoder_of
from nbldpc.model.configuration.defaults import released_decoder
from nbldpc.model.decoders.nodes import symbol_costs


def random_code(q, rows, n, seed=0, *, size=1, density=0.5, one_label=False, poly=None, **rest):
    """A pattern of `rows` × `n` random circulants of this size, some of them zero."""
    rng, unit = np.random.default_rng(seed), np.eye(size, dtype=int)
    present = rng.random((rows, n)) < density
    present[0, :2] = True
    blocks = [
        [
            on * np.roll(unit, rng.integers(size), 1) * rng.integers(1, q, 1 if one_label else size)
            for on in row
        ]
        for row in present
    ]
    return Code.from_dense(np.block(blocks), field=Field(q, poly), **rest)


def odd_code(q, poly=None):
    """Checks of degree 0, 1 and 2, a redundant row, rows that share several columns, and columns
    of weight 0 and 1."""
    rows = [
        "11110000010",
        "11100100000",
        "00001000000",
        "00000110000",
        "01010011100",
    ]
    matrix = np.array([list(map(int, row)) for row in rows])
    matrix *= np.random.default_rng(q).integers(1, q, matrix.shape)
    return Code.from_dense(np.vstack([matrix, matrix[:1]]), field=Field(q, poly), bit_order="lsb")


def four_edge_code(q, rows=3, n=7, *, poly=None, **rest):
    """Every row has four edges, as in BeiDou's codes, and every column at least one."""
    rng, matrix = np.random.default_rng(q), np.zeros((rows, n), dtype=int)
    for number, row in enumerate(matrix):
        row[(number * n // rows + np.arange(4)) % n] = rng.integers(1, q, 4)
    return Code.from_dense(matrix, field=Field(q, poly), **rest)


def make_core(*codes, core=(), **decoder):
    return configure_core(
        released_decoder(codes[0], **{"iterations": 4} | decoder), *codes[1:], **dict(core)
    )


def tiny_core(**core):
    """The cheapest core that uses every block of the `joint` datapath. Tests share its build."""
    code = random_code(4, 5, 10, seed=3, density=0.45)
    return make_core(code, message_bits=3, llr_step=1.0, scale=0.875, core={"name": "tiny"} | core)


def sums_core(*codes, core=(), **decoder):
    """A core of sum-product. Without codes it is a cheap one, with two lanes and any degrees."""
    if not codes:
        codes, core = [odd_code(4)], {"name": "sums", "fold": 2} | dict(core)
    return make_core(*codes, core=core, algorithm="fft-qspa", arithmetic="fixed", **decoder)


def sliced_core(stopping_test="sweep", **core):
    """Cheap sliced cores, one for each stopping test. The ring's posteriors never saturate."""
    if stopping_test == "sweep":
        return tiny_core(slices=2, **core)
    code = random_code(8, 3, 5, size=4, density=1, one_label=True)
    widths = {"message_bits": 2, "llr_bits": 4, "posterior_bits": 5, "channel_max": 6}
    return make_core(code, subfield=2, scale=1.0, **widths, core={"slices": 5} | core)


def input_data(core, code, steps, rng, *, jitter=1):
    """The bytes for these LLRs. Costs get a floor of their own, and noise below `jitter`."""
    if core.input == "bits":
        return steps.astype(np.int8).tobytes()
    costs = symbol_costs(core.decoder, steps.reshape(code.n, -1))[:, np.argsort(symbol_bytes(code))]
    costs = costs + rng.integers(200, size=(code.n, 1)) + rng.integers(jitter, size=costs.shape)
    return np.minimum(costs, 255).astype(np.uint8).tobytes()


def faint_request(core, extra, number=0, seed=0):
    """The zero word, with `extra` more known bits than a message has, in random places."""
    code, rng = core.decoders[number].code, np.random.default_rng(seed)
    known = rng.permutation(code.frame_bits) < encoder_of(code).k * code.field.degree + extra
    steps = known * rng.integers(1, 128, code.frame_bits)
    return Packet(input_data(core, code, steps, rng), core.decoder.iterations, 0, number)


def noisy_requests(core, count, seed=0, *, limits=None):
    """Random codewords from clean to hopeless, for random codes of the core, with random limits."""
    rng, packets = np.random.default_rng(seed), []
    for _ in range(count):
        number = int(rng.integers(len(core.decoders)))
        spec = core.decoders[number]
        encoder = encoder_of(spec.code)
        signs = 1.0 - 2 * spec.code.to_bits(
            encoder.encode(rng.integers(spec.code.q, size=encoder.k))
        )
        received = signs + rng.uniform(0.3, 1.1) * rng.standard_normal(signs.shape)
        steps = np.clip(np.rint(received * spec.llr_max * rng.choice([0.25, 0.5, 1.5])), -128, 127)
        limit = rng.integers(spec.iterations + 1) if limits is None else rng.choice(limits)
        tag = int(rng.integers(1 << min(core.tag_bits, 62)))
        data = input_data(core, spec.code, steps, rng, jitter=3)
        packets.append(Packet(data, int(limit), tag, number))
    return packets


def hard_requests(core, count, seed=0):
    """Noisy frames, and among them zeros, extremes, wrong lengths and frames that say little."""
    packets, rng = noisy_requests(core, count + 8, seed), np.random.default_rng(seed)
    beat = core.beat_symbols * input_bytes(core)
    limit = core.decoder.iterations
    changes = [
        lambda data: bytes(len(data)),
        lambda data: rng.choice(np.int8([-128, 127]), len(data)).tobytes(),
        lambda data: b"\x80" * len(data),
        lambda data: data[:beat],
        lambda data: data[:-beat] or data,
        lambda data: data + data[:beat],
        lambda data: data * 3,
    ]
    places = rng.permutation(len(packets) - 1)
    for place, change in zip(places, changes, strict=False):
        packets[place] = replace(packets[place], tdata=change(packets[place].tdata), tuser=limit)
    for place in places[len(changes) :][: count // 20]:
        packets[place] = faint_request(core, -(place % 2), packets[place].tdest, seed=place)
    return packets


def icarus(folder, *sources, language="2005"):
    """Compile and run a testbench under Icarus Verilog, which starts every register at X."""
    need_tool("iverilog")
    subprocess.run(["iverilog", f"-g{language}", "-o", "tb.vvp", *sources], cwd=folder, check=True)
    return subprocess.run(["vvp", "-n", "tb.vvp"], cwd=folder, capture_output=True, text=True)
