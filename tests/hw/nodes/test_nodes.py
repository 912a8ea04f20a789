"""Each node processor, alone, against its twin in the model."""

from dataclasses import replace

import numpy as np
import pytest
from amaranth.sim import Simulator

from nbldpc.hw.nodes.check_node import ForwardBackwardNode, FourEdgeNode, TwoMinimumNode
from nbldpc.hw.nodes.cost_input import CostInput
from nbldpc.hw.nodes.costs import Thermometer, coding_for
from nbldpc.hw.nodes.decision import Decision
from nbldpc.hw.nodes.erasure import ErasureCheck
from nbldpc.hw.nodes.frontend import FrontEnd
from nbldpc.hw.nodes.geometry import Geometry
from nbldpc.hw.nodes.local_checks import LocalChecks
from nbldpc.hw.nodes.permutation import EdgePermutation
from nbldpc.hw.nodes.projection import Lift, Projection
from nbldpc.hw.nodes.soft_output import SoftOutput
from nbldpc.hw.nodes.variable_node import Accumulate, Extrinsic
from nbldpc.hw.pipeline.block import flatten
from nbldpc.model import Code, Field, configure
from nbldpc.model.configuration.defaults import released_decoder
from nbldpc.model.decoders import nodes
from nbldpc.model.decoders.rules import check_node, normalise

COUNT = 24
CASES = {
    "gf16-over-4": (16, 1, {"subfield": 4}),
    "gf16-over-2": (16, 1, {"subfield": 2, "message_bits": 3, "scale": 0.75}),
    "gf8-classical-wide": (8, 1, {"subfield": 8, "message_bits": 5}),
    "gf16-checks": (16, 1, {"subfield": 4, "local_code": "checks", "delta": 0.4, "psi": 0.6}),
    "gf8-checks": (8, 1, {"subfield": 2, "local_code": "checks", "delta": 0.0}),
    "gf64-max-log-folded": (64, 9, {"subfield": 8, "algorithm": "max-log"}),
    "gf16-part-folded": (16, 5, {"subfield": 2, "message_bits": 2}),
}


@pytest.fixture(params=CASES)
def geometry(request):
    q, fold, options = CASES[request.param]
    return Geometry(released_decoder(Code.from_dense([[1, 1]], field=Field(q)), **options), fold)


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def drive(block, outputs, *, extra=0, **inputs):
    """Give each input port a row per clock; return each output's rows, from `latency` on."""
    clocks = len(next(iter(inputs.values())))
    seen = {name: [] for name in outputs}

    async def bench(ctx):
        for clock in range(clocks + block.latency + extra):
            for name, rows in inputs.items():
                row = np.ravel(rows[clock]) if clock < clocks else 0 * np.ravel(rows[0])
                for signal, value in zip(flatten(getattr(block, name)), row, strict=True):
                    ctx.set(signal, int(value))
            if clock >= block.latency:
                for name, rows in seen.items():
                    rows.append([ctx.get(signal) for signal in flatten(getattr(block, name))])
            await (ctx.tick() if block.latency else ctx.delay(1e-8))

    simulator = Simulator(block)
    simulator.add_clock(1e-8, if_exists=True)
    simulator.add_testbench(bench)
    simulator.run()
    return [np.array(seen[name]) for name in outputs]


def phases(geometry, costs, *, backwards=False):
    """From the model's (symbols, nodes, values) to a row for each clock."""
    rows = costs.reshape(len(costs), -1)[:, geometry.model_index[:: -1 if backwards else 1]]
    return rows.reshape(-1, geometry.entries)


def view_phases(geometry, views, *, backwards=False):
    """From the model's (symbols, E, values) to a row for each clock, in the check node's code."""
    rows = views.reshape(len(views), geometry.views, geometry.fold, -1).swapaxes(1, 2)
    rows = rows[:, :: -1 if backwards else 1].reshape(len(views) * geometry.fold, -1)
    return (1 << rows) - 1 if isinstance(coding_for(geometry.spec), Thermometer) else rows


def messages(spec, rng, shape=None):
    costs = rng.integers(spec.message_max * 3 // 2 + 1, size=(COUNT, *(shape or spec.node_shape)))
    return np.minimum(normalise(costs), spec.message_max)


def posteriors(spec, rng):
    """Like the decoder's own: T + R, with ties and saturation."""
    spread = rng.choice([2, 12, 2 * spec.posterior_max], (COUNT, 1, 1))
    extrinsic = normalise(rng.integers(spread, size=(COUNT, *spec.node_shape)))
    return nodes.saturate(spec, extrinsic + messages(spec, rng))


def valid(geometry):
    return np.ones(COUNT * geometry.fold)


@pytest.mark.parametrize("most", [1023, 5])
def test_front_end(geometry, most, rng):
    geometry = replace(geometry, spec=replace(geometry.spec, channel_max=most))
    spec = geometry.spec
    llrs = rng.integers(-spec.llr_max, spec.llr_max + 1, (COUNT, spec.code.field.degree))
    llrs[:3] = [[0], [spec.llr_max], [-spec.llr_max]]
    phase = np.tile(np.arange(geometry.fold), COUNT)
    (costs,) = drive(FrontEnd(geometry), ["costs"], llrs=llrs.repeat(geometry.fold, 0), phase=phase)
    expected = nodes.channel_estimates(spec, nodes.symbol_costs(spec, llrs))
    assert np.array_equal(costs, phases(geometry, expected))


@pytest.mark.parametrize("most", [1023, 5])
def test_cost_input(geometry, most, rng):
    geometry = replace(geometry, spec=replace(geometry.spec, channel_max=most))
    spec, fold, code = geometry.spec, geometry.fold, geometry.spec.code
    spread = rng.choice([1, 2, 3, 9, 100, 256], (COUNT, 1))
    given = rng.integers(spread, size=(COUNT, code.q)) + rng.integers(257 - spread)
    costs, known = drive(
        CostInput(geometry),
        ["costs", "known"],
        i=given.repeat(fold, 0),
        phase=np.tile(np.arange(fold), COUNT),
        valid=valid(geometry),
    )
    by_symbol = normalise(given)[:, code.bit_table @ (1 << np.arange(code.field.degree))[::-1]]
    assert np.array_equal(costs, phases(geometry, nodes.channel_estimates(spec, by_symbol)))
    doubts = np.log2((by_symbol == 0).sum(axis=1)).astype(int)
    assert np.array_equal(known[fold - 1 :: fold].sum(axis=1), code.field.degree - doubts)


@pytest.mark.parametrize("width", [1, 4, 12])
def test_erasure_check(width, rng):
    # Frames of 12 and 24 bits, whose messages have 10 and 20.
    rows = [[1] * 6], [[1] * 12, [1, 2] * 6]
    specs = [configure(Code.from_dense(matrix, field=Field(4))) for matrix in rows]
    clocks, wanted = [], []
    for code, spare in rng.integers([0, -2], [2, 3], (COUNT, 2)):
        flags = rng.permutation(12 << code) < (10 << code) + spare
        wanted.append(spare < 0)
        for left, part in reversed(list(enumerate(flags.reshape(-1, width)))):
            clocks += [(0, 1, 1 - code, [1] * width)] * rng.choice([0, 0, 2])
            clocks.append((1, left == 0, code ^ (left > 0), part))
    inputs = dict(zip(["valid", "last", "code", "known"], zip(*clocks, strict=True), strict=True))
    done, erased = drive(ErasureCheck(specs, width=width), ["done", "erased"], **inputs)
    assert done[:, 0].tolist() == [valid and last for valid, last, *_ in clocks]
    assert erased[done == 1].tolist() == wanted


def test_edge_permutation(geometry, rng):
    spec, fold = geometry.spec, geometry.fold
    costs, labels = messages(spec, rng), rng.integers(1, spec.code.q, COUNT)
    first, amount = np.array([geometry.edge_start(label) for label in labels]).T[..., None]
    wrapped, phase = np.divmod(first + np.arange(fold), fold)
    rows = phases(geometry, costs)[(fold * np.arange(COUNT)[:, None] + phase).ravel()]
    amounts = (amount - wrapped).ravel()
    (turned,) = drive(EdgePermutation(geometry), ["o"], i=rows, amount=amounts)
    restored = np.zeros((COUNT, np.prod(spec.node_shape)), dtype=int)
    restored[:, geometry.model_index] = turned.reshape(COUNT, fold, -1)
    views = nodes.project(spec, restored.reshape(costs.shape))
    assert np.array_equal(views, nodes.permute(spec, nodes.project(spec, costs), labels))
    (back,) = drive(EdgePermutation(geometry, inverse=True), ["o"], i=turned, amount=amounts)
    assert np.array_equal(back, rows)


def test_projection(geometry, rng):
    costs = messages(geometry.spec, rng)
    (views,) = drive(Projection(geometry), ["o"], i=phases(geometry, costs), valid=valid(geometry))
    assert np.array_equal(views, view_phases(geometry, nodes.project(geometry.spec, costs)))


@pytest.mark.parametrize("offset", [0, 0.8])
def test_lift(geometry, offset, rng):
    spec = replace(geometry.spec, offset=offset)
    geometry = replace(geometry, spec=spec)
    views = messages(spec, rng, (spec.expansion.views, spec.subfield)) // rng.integers(
        1, 4, (COUNT, 1, 1)
    )
    rows = view_phases(geometry, views, backwards=True)
    (costs,) = drive(Lift(geometry), ["o"], i=rows, valid=valid(geometry))
    expected = spec.message(nodes.lift(spec, views))
    assert np.array_equal(costs, phases(geometry, expected, backwards=True))


def test_variable_node(geometry, rng):
    spec = geometry.spec
    before, old, new = posteriors(spec, rng), messages(spec, rng), messages(spec, rng)
    extrinsic, message = drive(
        Extrinsic(geometry),
        ["extrinsic", "message"],
        posterior=phases(geometry, before),
        previous=phases(geometry, old),
        valid=valid(geometry),
    )
    expected = normalise(before - old)
    assert np.array_equal(message, phases(geometry, np.minimum(expected, spec.message_max)))
    (after,) = drive(
        Accumulate(geometry), ["posterior"], extrinsic=extrinsic, message=phases(geometry, new)
    )
    assert np.array_equal(after, phases(geometry, nodes.saturate(spec, expected + new)))


def decided(block, port, geometry, costs, rng):
    """The output for each posterior, whose phases come in any order."""
    fold = geometry.fold
    order = rng.permuted(np.arange(COUNT * fold).reshape(COUNT, fold), axis=1).ravel()
    rows = phases(geometry, costs)[order]
    (outputs,) = drive(block, [port], posterior=rows, phase=order % fold, i_valid=valid(geometry))
    return outputs[fold - 1 :: fold]


def test_decision(geometry, rng):
    costs = posteriors(geometry.spec, rng)
    symbols = decided(Decision(geometry), "symbol", geometry, costs, rng)
    assert np.array_equal(symbols[:, 0], nodes.decide(geometry.spec, costs))


@pytest.mark.parametrize("wide", [False, True])
def test_soft_output(geometry, wide, rng):
    spec = replace(geometry.spec, posterior_bits=10) if wide else geometry.spec  # LLRs saturate
    geometry, costs = replace(geometry, spec=spec), posteriors(spec, rng)
    llrs = decided(SoftOutput(geometry), "llrs", geometry, costs, rng)
    assert np.array_equal(llrs, nodes.soft_llrs(spec, nodes.soft_costs(spec, costs)))


def test_check_node(geometry, rng):
    spec, fold = geometry.spec, geometry.fold
    views = messages(spec, rng, (spec.expansion.views, spec.subfield))
    rows = np.split(views, [1, 4, 7, 11, 16])  # no row is shorter than the one before
    last = np.concatenate([np.arange(len(row) * fold)[::-1] == 0 for row in rows])
    expected = np.concatenate([check_node(spec, row)[::-1] for row in rows])
    kinds = [ForwardBackwardNode] + [TwoMinimumNode] * (spec.subfield == 2 and fold == 1)
    for kind in kinds:
        outputs, ready = drive(
            kind(geometry, max_degree=8),
            ["o", "o_valid"],
            extra=8 * fold,
            i=view_phases(geometry, views),
            i_valid=valid(geometry),
            i_last=last,
        )
        assert ready.argmax() == fold - 1
        assert np.array_equal(
            outputs[ready[:, 0] == 1], view_phases(geometry, expected, backwards=True)
        )


def test_the_check_node_for_four_edges(geometry, rng):
    spec, fold = geometry.spec, geometry.fold
    views = messages(spec, rng, (spec.expansion.views, spec.subfield))
    expected = np.concatenate([check_node(spec, row)[::-1] for row in np.split(views, COUNT // 4)])
    # Rows follow each other at once, or after pauses of any length, which carry junk.
    pauses = np.repeat(4 * fold * np.arange(1, 6), [0, 1, fold + 1, 0, 5 * fold])
    sent = view_phases(geometry, views)
    ready = np.insert(np.ones(len(sent), dtype=int), pauses, 0)
    outputs, marked = drive(
        FourEdgeNode(geometry),
        ["o", "o_valid"],
        extra=8 * fold,
        i=np.insert(sent, pauses, sent[0], axis=0),
        i_valid=ready,
    )
    assert np.array_equal(np.flatnonzero(marked), np.flatnonzero(ready) + 4 * fold - 1)
    assert np.array_equal(
        outputs[marked[:, 0] == 1], view_phases(geometry, expected, backwards=True)
    )


@pytest.mark.parametrize("geometry", ["gf16-checks", "gf8-checks"], indirect=True)
def test_local_checks(geometry, rng):
    spec, block = geometry.spec, LocalChecks(geometry)
    before = posteriors(spec, rng)
    old = spec.weigh(spec.psi, messages(spec, rng, spec.local.permutations.shape))
    after, sent = drive(
        block, ["o", "messages"], i=phases(geometry, before), previous=old, enable=valid(geometry)
    )
    new = nodes.local_messages(spec, before, old)
    expected = nodes.saturate(spec, normalise(before + nodes.local_sum(spec, new - old)))
    assert np.array_equal(after, phases(geometry, expected))
    lead = block.latency - block.message_latency
    assert np.array_equal(sent[:-lead], new.reshape(COUNT, -1)[lead:])
