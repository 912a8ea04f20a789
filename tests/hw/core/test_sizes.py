"""What a loadable core is built for, and what it refuses."""

import numpy as np
import pytest
from core_samples import four_edge_code, make_core, odd_code, random_code

from nbldpc.fpga import preset
from nbldpc.hw import configure_core
from nbldpc.hw.core.estimate import estimate_size
from nbldpc.hw.core.parameters import adjust_core
from nbldpc.hw.core.serial.program import Pipeline
from nbldpc.hw.core.serial.sequencer import step_entries, step_table
from nbldpc.hw.core.serial.syndrome import check_entries, check_table
from nbldpc.model import Code, Field, InputError, configure, load_code


def loadable(*codes, **options):
    return make_core(*codes, core={"loadable": True} | options)


def test_the_limits_hold_the_named_codes_and_follow_those_that_are_given():
    odd, four = odd_code(4), four_edge_code(4, 8, 14, bit_order="lsb")
    assert (odd.n, odd.rows, odd.edges, int((odd.column_degrees == 0).sum())) == (11, 6, 22, 1)
    assert loadable(odd).sizes == (11, 11, 23, 5, 4, 1)
    both = loadable(odd, four)
    assert both.sizes == (14, 14, 32, 5, 4, 1) and len(both.decoders) == 1
    assert loadable(odd, max_symbols=100).sizes == (100, 100, 400, 5, 4, 1)
    assert estimate_size(loadable(odd, max_symbols=100)) > estimate_size(loadable(odd))


def test_a_stored_core_becomes_loadable_and_fixed_again():
    core = adjust_core(fixed := preset("beidou-all"), {}, {"loadable": True})
    assert (core.max_symbols, core.max_edges, core.max_row_weight) == (200, 400, 4)
    assert [core.holding(spec.code).decoder for spec in fixed.decoders] == list(fixed.decoders)
    assert adjust_core(core, {}, {"loadable": False}).options() == fixed.options()


@pytest.mark.parametrize("options", [{}, {"algorithm": "fft-qspa", "arithmetic": "fixed"}])
def test_a_loaded_code_gets_the_decoder_of_its_own_core(options):
    core = configure_core(configure(load_code("beidou-bcnav3"), **options), loadable=True)
    code = load_code("beidou-bcnav2")
    assert core.holding(code).decoder == configure(code, **core.decoder.options())


@pytest.mark.parametrize(
    ("code", "cure"),
    [
        (four_edge_code(4, 3, 8), "8 symbols, and the core has --max-symbols 7.*--max-symbols 8$"),
        (four_edge_code(4, 4, 7), "--max-rows 4 --max-edges 16 --max-column-weight 3$"),
        (Code.from_dense([[1, 1, 1, 1, 1]], field=Field(4)), "--max-row-weight 5$"),
        (Code.from_dense([[1, 1, 1, 1, 0]], field=Field(4)), "empty column.*--min-row-weight 1$"),
        (four_edge_code(8), r"over GF\(8\).*the core over GF\(4\)"),
        (four_edge_code(4, bit_order="lsb"), "--bit-order lsb, and the core .* --bit-order msb"),
    ],
)
def test_refuses_a_code_that_it_cannot_decode(code, cure):
    options = {"max_rows": 3, "min_row_weight": 4}
    with pytest.raises(InputError, match=cure):
        loadable(four_edge_code(4), **options).holding(code)
    with pytest.raises(InputError):
        loadable(four_edge_code(4), code, **loadable(four_edge_code(4), **options).options())


def test_refuses_another_polynomial():
    with pytest.raises(InputError, match="--poly"):
        loadable(four_edge_code(8)).holding(four_edge_code(8, poly=13))


@pytest.mark.parametrize(
    "options",
    [
        {"lanes": 2},
        {"slices": 2},
        {"encoder": True},
        {"output_format": "message"},
        {"stream_clock": True},
    ],
)
def test_refuses_by_name_what_does_not_combine(options):
    flag = next(iter(options)).replace("_", "-")
    with pytest.raises(InputError, match=f"--loadable does not go with --{flag}"):
        loadable(random_code(4, 2, 4, size=4, density=1), **options)


def test_too_many_edges_are_blamed_on_the_limits_that_imply_them():
    with pytest.raises(InputError, match=r"allow 800,000 edges.* lower --max-symbols"):
        loadable(odd_code(4), max_symbols=200_000)
    assert loadable(odd_code(4), max_symbols=200_000, max_edges=400_000).sizes.edges == 400_000


def test_a_limit_needs_a_loadable_core():
    with pytest.raises(InputError, match="--max-edges 99 needs --loadable"):
        make_core(odd_code(4), core={"max_edges": 99})


def test_the_tables_hold_any_code_within_the_limits():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        code = random_code(2, rng.integers(1, 9), rng.integers(2, 20), seed, density=rng.random())
        rows = code.rows + int((code.column_degrees == 0).sum())
        core = loadable(code, max_rows=rows, syndrome_lanes=int(rng.integers(1, 6)))
        pipeline = Pipeline(int(rng.integers(40)), int(rng.integers(4)), seed % 2 == 0, 12)
        checks, table = check_entries(core, core.decoder), step_table(core, pipeline)
        program = pipeline.plan(core, core.decoder, len(checks))
        lead, steps = step_entries(core, program)
        stalls = [step["stalls"] for step in steps]
        assert len(checks) <= check_table(core).depth and len(steps) == table.depth
        assert max(lead, *stalls) <= pipeline.most_stalls(core)
        assert len(steps) + sum(stalls) == len(program)
