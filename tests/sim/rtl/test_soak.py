"""Random cores against the model: `make soak`. NBLDPC_SOAK_SEED picks another hundred.

The frames go through the plain testbench, which is many times faster than cocotb.
"""

import os

import numpy as np
import pytest
from core_samples import four_edge_code, hard_requests, make_core, random_code, sums_core
from rtl_review import gives_in_verilator

from nbldpc.hw.core.estimate import estimate_size
from nbldpc.hw.core.streams.beats import expected_replies
from nbldpc.model import InputError, ReferenceDecoder
from nbldpc.model.basics.options import divisors

#: The last of the configurations are of sum-product.
CONFIGURATIONS, SUM_PRODUCTS, FRAMES = 100, 30, 1000
POLYS = {2: [3], 4: [7], 8: [11, 13], 16: [19, 25], 32: [37, 61], 64: [67, 109]}
POLYS |= {128: [137], 256: [285]}


def random_core(rng):
    """Draw the structure, then the details until they are legal and small enough to be quick."""

    def pick(options):
        return options[rng.integers(len(options))]

    q = pick([2, 4, 4, 8, 8, 16, 16, 16, 16, 32, 64])
    kinds = {32: ["fold", "slices"], 64: ["fold"]}
    parallelism = pick(kinds.get(q, ["none", "lanes", "fold", "codes", "slices", "slices"]))
    sliced = parallelism == "slices"
    # A full pattern of circulants, with a slice for each of its columns, has logic of its own.
    regular = sliced and q <= 16 and pick([False, False, True])
    while True:
        circulant = parallelism == "lanes" or regular or (sliced and pick([False, False, True]))
        size = pick([2, 3, 4, 6]) if circulant else 1
        shared = {
            "poly": pick(POLYS[q]),
            "bit_map": pick(["polynomial", "tower"]),
            "bit_order": pick(["msb", "lsb"]),
        }
        codes = []
        for _ in range(pick([2, 3]) if parallelism == "codes" else 1):
            rows = rng.integers(1, 4) if size > 1 else rng.integers(1, 11)
            shape = rows, rows + rng.integers(1, 4 if size > 1 else 9), rng.integers(1 << 30)
            density = 1 if regular else min(0.9, rng.uniform(1.5, 3.5) / rows)
            one_label = regular or pick([0, 1])
            codes.append(
                random_code(q, *shape, size=size, density=density, one_label=one_label, **shared)
            )
        if not circulant and pick([False, False, False, True]):
            codes = [
                four_edge_code(q, rows, 2 * rows + 1, **shared) for rows in range(2, 2 + len(codes))
            ]
        subfield, bits = pick(codes[0].field.subfield_orders), pick([2, 3, 3, 4, 4, 5, 6])
        lanes = pick(divisors(size)[1:]) if parallelism == "lanes" else 1
        folds = divisors((q - 1) // (subfield - 1))
        options = {
            "engines": pick([1, 1, 1, 2, 3]),
            "lanes": lanes,
            "fold": pick(folds[1:] or [1]) if parallelism == "fold" else 1,
            "beat_symbols": pick(divisors(lanes)),
            "syndrome_lanes": pick([1, 2, 3, 5]),
            "compress": parallelism not in ("fold", "slices") and pick([False, False, True]),
            "input_buffer": pick([False, True]),
            "tag_bits": pick([1, 8, 13]),
            "input": pick(["bits", "bits", "symbols"]),
            "soft_output": pick([False, False, True]),
        }
        if sliced:
            degree = int(codes[0].row_degrees.max())
            subfield = 2 if q > 16 else subfield
            options["slices"] = degree if regular else int(rng.integers(1, degree + 1))
            options["places"] = pick([None, 1, 2, 3])
            options["beat_symbols"] = pick([width for width in divisors(codes[0].n) if width <= 6])
        try:
            core = make_core(
                *codes,
                core=options,
                subfield=subfield,
                algorithm=pick(["min-max", "max-log"]),
                local_code=pick(["joint", "checks"]),
                local_matrix=pick(["star", "spread"]),
                message_bits=bits,
                posterior_bits=bits + pick([1, 2, 3, 4]),
                llr_bits=pick([2, 3, 4, 5, 6, 8]),
                scale=rng.uniform(0.5, 1.5),
                offset=pick([0, 0, rng.uniform(0, 2)]),
                channel_max=pick([1023, int(rng.integers(1, 16))]),
                stop=pick(["iteration", "layer"]) if regular else "iteration",
                delta=pick([0, rng.random(), 1]),
                psi=pick([0, 1, *rng.random(4)]),
            )
        except InputError:
            continue
        if estimate_size(core).luts < 9000:
            return core


def random_sum_product_core(rng):
    """Any field and fold, with rows of four edges or of any length."""

    def pick(options):
        return options[rng.integers(len(options))]

    q, four_edges = pick(list(POLYS)), pick([False, True])
    shared = {"poly": pick(POLYS[q]), "bit_map": pick(["polynomial", "tower"])}
    shared["bit_order"] = pick(["msb", "lsb"])
    codes = [
        four_edge_code(q, rows + 1, 2 * rows + 3, **shared)
        if four_edges
        else random_code(q, rows, rows + rng.integers(1, 7), rng.integers(1 << 30), **shared)
        for rows in rng.integers(1, 7, pick([1, 1, 2]))
    ]
    bits = pick([3, 5, 6, 6])
    return sums_core(
        *codes,
        core={
            "fold": q // pick(divisors(min(q, 16))),
            "engines": pick([1, 1, 1, 2]),
            "syndrome_lanes": pick([1, 2, 5]),
            "input_buffer": pick([False, True]),
            "input": pick(["bits", "bits", "symbols"]),
            "soft_output": pick([False, True]),
        },
        message_bits=bits,
        posterior_bits=bits + pick([1, 1, 4]),
        llr_bits=pick([3, 6, 8]),
        llr_step=pick([0.75, 0.375, 0.375, 0.1875]),
        transform_bits=pick([12, 13, 16, 16]),
        channel_max=pick([1023, int(rng.integers(1, 50))]),
    )


@pytest.mark.slow
@pytest.mark.soak
@pytest.mark.parametrize("number", range(CONFIGURATIONS + SUM_PRODUCTS))
def test_a_random_core(number, tmp_path):
    rng = np.random.default_rng([int(os.environ.get("NBLDPC_SOAK_SEED", 0)), number])
    core = (random_core if number < CONFIGURATIONS else random_sum_product_core)(rng)
    print(core.options(), core.decoder.code.field, core.decoder.options())
    frames = FRAMES // max(1, core.decoder.code.q // 16 * core.decoder.spectral)
    requests = hard_requests(core, frames, seed=number)
    replies = expected_replies(core, requests, ReferenceDecoder)
    assert gives_in_verilator(core, requests, replies, tmp_path, seed=number + 1)
