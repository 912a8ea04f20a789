from dataclasses import replace

import numpy as np
import pytest
from code_samples import circulant_code, random_codewords

from nbldpc.model import Code, Decoder, Field, InputError, ReferenceDecoder, configure, encoder_of
from nbldpc.sim import Channel, noisy_frames, simulate

SIZE, LAYERS = 5, 3
SOFT = {"soft_symbols": True}


def noisy_costs(code, words, rng):
    """From clean frames to hopeless ones. The last says nothing at all."""
    costs = rng.exponential(1, (*words.shape, code.q))
    margins = np.geomspace(8, 0.3, len(words))[:, None, None]
    costs += margins * (np.arange(code.q) != words[..., None])
    costs[-1] = 0
    return 2 * costs


def cut_short(spec, costs, syndromes, layers):
    """One plain iteration on the matrix that has only the first `layers` of the row order."""
    rows = list(spec.row_order[: layers * SIZE])
    code = Code.from_dense(spec.code.dense()[rows], field=spec.code.field)
    order = tuple(range(len(rows)))
    plain = ReferenceDecoder(replace(spec, code=code, row_order=order, stop="iteration"))
    steps = plain.posteriors(
        plain._channel(costs - costs.min(-1, keepdims=True)), syndromes[:, rows]
    )
    next(steps)
    return next(steps)[:, :, 0].swapaxes(0, 1)


def decisions(code, posteriors):
    return code.field.elements[posteriors[..., code.field.elements].argmin(axis=-1)]


@pytest.mark.parametrize("to_syndromes", [False, True])
@pytest.mark.parametrize(
    ("q", "options"), [(16, {}), (8, {"algorithm": "max-log"}), (9, {"algorithm": "qspa"})]
)
def test_a_frame_stops_at_the_first_layer_that_leaves_a_solution(q, options, to_syndromes):
    rng, code = np.random.default_rng(q), circulant_code(q, SIZE, (LAYERS, 6), seed=q)
    spec = configure(code, stop="layer", iterations=1, **options)
    spec = replace(spec, row_order=tuple(rng.permutation(code.rows).tolist()))
    words = random_codewords(encoder_of(code), 80)
    words = rng.integers(q, size=words.shape) if to_syndromes else words
    costs, syndromes = noisy_costs(code, words, rng)[:-1], code.syndrome(words)[:-1]
    request = SOFT | {"syndromes": syndromes if to_syndromes else None}
    found = ReferenceDecoder(spec).decode_costs(costs, **request)

    plain = replace(spec, stop="iteration", iterations=0)
    first = ReferenceDecoder(plain).decode_costs(costs, **request)
    later = [spec.natural(cut_short(spec, costs, syndromes, k + 1)) for k in range(LAYERS)]
    moments = np.array([first.costs, *later])
    passes = np.array([(code.syndrome(decisions(code, m)) == syndromes).all(1) for m in moments])
    stops = np.where(passes.any(axis=0), passes.argmax(axis=0), LAYERS)
    assert set(stops) == {0, 1, 2, 3} and not passes.any(axis=0).all()
    expected = moments[stops, np.arange(len(costs))]
    assert np.array_equal(found.symbols, decisions(code, expected))
    assert np.array_equal(found.converged, passes.any(axis=0))
    assert np.array_equal(found.iterations, stops > 0)
    assert found.costs == pytest.approx(expected - expected.min(-1, keepdims=True), abs=1e-4)


def test_later_iterations_count_from_their_first_layer_and_failures_run_to_the_limit():
    code = circulant_code(16, SIZE, (LAYERS, 6), seed=1)
    costs = noisy_costs(code, random_codewords(encoder_of(code), 200), np.random.default_rng(1))
    spec = configure(code, iterations=4)
    plain = ReferenceDecoder(spec).decode_costs(costs, **SOFT)
    found = ReferenceDecoder(replace(spec, stop="layer")).decode_costs(costs, **SOFT)
    failed = ~found.converged
    assert found.erased[-1] and failed[-1] and np.array_equal(found.erased, plain.erased)
    assert failed.sum() > 5 and not plain.converged[failed].any()
    assert np.array_equal(found.costs[failed], plain.costs[failed])
    assert np.array_equal(found.iterations[failed], plain.iterations[failed])
    assert code.is_codeword(found.symbols[~failed]).all()
    assert set(found.iterations[~failed]) == {0, 1, 2, 3, 4}
    for limit in range(4):
        limited = ReferenceDecoder(replace(spec, stop="layer", iterations=limit))
        assert np.array_equal(
            limited.decode_costs(costs).converged, ~failed & (found.iterations <= limit)
        )


@pytest.mark.parametrize(
    ("q", "options"),
    [
        (16, {"subfield": 4}),
        pytest.param(16, {"subfield": 2, "posterior_bits": 9}, marks=pytest.mark.slow),
        pytest.param(8, {"subfield": 8, "algorithm": "max-log"}, marks=pytest.mark.slow),
    ],
)
def test_the_kernels_are_bit_exact(q, options, monkeypatch):
    # Frames stay in their lanes from one chunk to the next.
    monkeypatch.setattr("nbldpc.model.kernels.fast_decoder._CHUNK", 20_000)
    rng, changed = np.random.default_rng(q), 0
    for seed, limit in enumerate([4, 0, 1, 2, 6, 3]):
        code = circulant_code(q, 2 + seed, (1 + (seed + 2) % 5, 8), seed, density=0.6)
        spec = configure(code, stop="layer", iterations=limit, **options)
        if seed % 2:
            spec = replace(spec, row_order=tuple(rng.permutation(code.rows).tolist()))
        words = rng.integers(q, size=(200, code.n))
        mixed = rng.permutation(len(words))
        costs, syndromes = noisy_costs(code, words, rng)[mixed], code.syndrome(words)[mixed]
        found, wanted, plain = (
            decoder.decode_costs(costs, syndromes=syndromes, soft_bits=True, **SOFT)
            for decoder in (
                Decoder(spec),
                ReferenceDecoder(spec),
                ReferenceDecoder(replace(spec, stop="iteration")),
            )
        )
        for name in (*found._fields, "erased", "llrs", "costs"):
            assert np.array_equal(getattr(found, name), getattr(wanted, name)), name
        changed += (found.costs != plain.costs).any(axis=(1, 2)).sum()
    assert changed > 50


def test_frames_that_pass_only_between_iterations_stop_alone_and_in_a_simulation():
    spec = configure(circulant_code(16, 3, (4, 8), seed=3), iterations=5, stop="layer")
    sent, llrs = noisy_frames(spec.code, Channel(), 1.5, seed=1, first=0, count=1500)
    wanted = ReferenceDecoder(spec).decode(llrs)
    plain = ReferenceDecoder(replace(spec, stop="iteration")).decode(llrs)
    sooner = np.flatnonzero(wanted.iterations < plain.iterations)
    assert len(sooner) > 0
    for frames in (sooner[:1], slice(None)):
        for found, whole in zip(Decoder(spec).decode(llrs[frames]), wanted, strict=True):
            assert np.array_equal(found, whole[frames])
    results = simulate(spec, 1.5, seed=1, max_frames=len(sent), max_errors=len(sent), jobs=1)
    assert results.points[0].iterations == wanted.iterations.sum() != plain.iterations.sum()
    assert results.points[0].frame_errors == (wanted.symbols != sent).any(axis=1).sum()
    assert results.decoder.endswith("stop at any layer")
    assert results.setup["stop"] == "layer" and results.to_dict()["version"] == 2


@pytest.mark.slow
def test_the_floating_point_kernel_stops_where_the_reference_does():
    code = circulant_code(16, SIZE, (LAYERS, 6), seed=1)
    costs = noisy_costs(code, random_codewords(encoder_of(code), 200), np.random.default_rng(1)) / 3
    spec = configure(code, algorithm="max-log", arithmetic="float", iterations=2, stop="layer")
    found, wanted = (d(spec).decode_costs(costs, **SOFT) for d in (Decoder, ReferenceDecoder))
    plain = ReferenceDecoder(replace(spec, stop="iteration")).decode_costs(costs, **SOFT)
    ours, others = (np.isclose(d.costs, wanted.costs, atol=0.1).all((1, 2)) for d in (found, plain))
    assert ours.mean() > 0.97 and others.mean() < 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"schedule": "flooding"}, "needs --schedule layered"),
        ({"local_code": "checks"}, "local checks; use --local-code joint"),
        ({"algorithm": "qspa", "subfield": 4}, "local checks; use --subfield 16"),
        ({"algorithm": "majority-logic"}, "majority-logic does not take --stop layer"),
        ({"stop": "row"}, "choose from iteration, layer"),
    ],
)
def test_decoders_without_layers_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        configure(circulant_code(16, SIZE, (LAYERS, 6), seed=1), **{"stop": "layer"} | options)


def test_a_code_without_circulants_is_refused():
    with pytest.raises(InputError, match=r"needs circulants; .* or --stop iteration"):
        configure(Code.from_dense([[1, 2, 3]], field=Field(4)), stop="layer")
