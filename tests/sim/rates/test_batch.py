import numpy as np
import pytest

from nbldpc.model import (
    Decoder,
    Field,
    ReferenceDecoder,
    configure,
    encoder_of,
    load_code,
    peg_code,
)
from nbldpc.sim.channels.channel import Channel, noisy_frames
from nbldpc.sim.rates.batch import batch_size, run_batch


@pytest.mark.parametrize(
    "options", [{}, {"algorithm": "qspa", "schedule": "flooding", "iterations": 8}]
)
def test_a_batch_counts_what_decoding_its_frames_gives(options):
    code = load_code("beidou-bcnav3")
    spec, frames = configure(code, **options), {"seed": 4, "first": 37, "count": 400}
    outcomes = run_batch(spec, Channel(), 1.3, **frames)
    sent, llrs = noisy_frames(code, Channel(), 1.3, **frames)
    decoded, information = Decoder(spec).decode(llrs), encoder_of(code).information
    wrong_bits = code.to_bits(sent[:, information]) != code.to_bits(decoded.symbols[:, information])
    assert 20 < outcomes.frame_error.sum() < 380
    assert np.array_equal(outcomes.bit_errors, wrong_bits.sum(axis=1))
    assert np.array_equal(outcomes.frame_error, (sent != decoded.symbols).any(axis=1))
    assert np.array_equal(outcomes.converged, decoded.converged)
    assert np.array_equal(outcomes.iterations, decoded.iterations)
    for first, count in [(0, 0), (5, 1), (27, 64), (100, 300)]:
        part = run_batch(spec, Channel(), 1.3, seed=4, first=37 + first, count=count)
        for whole, some in zip(outcomes, part, strict=True):
            assert np.array_equal(whole[first : first + count], some)


@pytest.mark.parametrize(
    ("q", "channel", "ebn0"), [(64, Channel("fsk", punctured="161"), 2.2), (9, Channel("qsc"), 5.0)]
)
def test_a_batch_of_symbols_counts_what_the_reference_decodes(monkeypatch, q, channel, ebn0):
    monkeypatch.setattr("nbldpc.sim.rates.batch._PIECE_NUMBERS", 5000)
    odd = peg_code(n=24, rows=12, column_weight=2, field=Field(9))
    code = load_code("beidou-bcnav3") if q == 64 else odd
    spec, frames = configure(code, iterations=5), {"seed": 4, "first": 37, "count": 40}
    outcomes = run_batch(spec, channel, ebn0, **frames)
    sent, costs = noisy_frames(code, channel, ebn0, **frames)
    decoded, base = ReferenceDecoder(spec).decode_costs(costs), code.field.characteristic
    right, found = (
        words[:, encoder_of(code).information, None] // base ** np.arange(code.field.degree) % base
        for words in (sent, decoded.symbols)
    )
    assert 2 < outcomes.frame_error.sum() < 38
    assert np.array_equal(outcomes.bit_errors, (right != found).sum(axis=(1, 2)))
    assert np.array_equal(outcomes.frame_error, (sent != decoded.symbols).any(axis=1))
    assert np.array_equal(outcomes.converged, decoded.converged)
    assert np.array_equal(outcomes.iterations, decoded.iterations)


def test_batches_fill_whole_vectors_and_shrink_for_slow_decoders():
    quick = batch_size(configure(load_code("beidou-bcnav3")))
    slow = batch_size(configure(load_code("paper-c1"), subfield=64, arithmetic="float"))
    assert quick % 64 == slow % 16 == 0
    assert quick > 10 * slow > 0
