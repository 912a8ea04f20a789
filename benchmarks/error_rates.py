"""What decoders need and lose: thresholds, floors and input levels."""

from dataclasses import replace

import numpy as np

from nbldpc.fpga import preset
from nbldpc.hw.emit.datasheet import hard_level, sample_gain
from nbldpc.model import Decoder, DecoderSpec, configure, encoder_of
from nbldpc.sim import Channel, Threshold, noisy_frames, required_ebn0, simulate
from nbldpc.sim.channels.channel import Fading

from .ledger import digests
from .ledger.figures import JOBS, Values, figure
from .ledger.pages import block, table
from .subjects import code_named, decoder_named

GAP = "{gap:.2f} ({low:.2f} to {high:.2f})"


def gap(worse: Threshold, better: Threshold) -> Values:
    """Both thresholds, and the gap between them with its 95% interval."""
    between = zip(("gap", "low", "high"), worse.gap_to(better), strict=True)
    return {"ebn0": worse.ebn0, "reference": better.ebn0, **dict(between)}


def _with_sum_product(name: str) -> tuple[DecoderSpec, DecoderSpec]:
    spec = preset(name).decoder
    return spec, configure(spec.code, algorithm="fft-qspa", iterations=50)


@figure(
    rests_on=lambda core: digests.decoder(*_with_sum_product(core)),
    cases=["beidou-small", "beidou-strong", "gigabit", "fast", "qc-837", "paper-c2"],
)
def preset_loss(core: str) -> Values:
    """`required_ebn0` for FER 1e-3, against layered floating-point QSPA with 50 iterations."""
    specs, start = _with_sum_product(core), preset(core).operating_ebn0
    # A short code's curve is shallow, so its threshold needs more errors.
    errors = 600 if specs[0].code.frame_bits < 1000 else 60
    return gap(
        *(required_ebn0(s, 1e-3, errors=errors, step=0.05, start=start, jobs=JOBS) for s in specs)
    )


@block
def preset_losses() -> str:
    """Each preset against sum-product."""
    columns = {"Preset": "`{core}`", "Eb/N0, dB": "{ebn0:.2f}", "Loss, dB (95% interval)": GAP}
    return table(preset_loss.records(), columns)


@figure(
    rests_on=lambda code, decoder, *_: digests.decoder(decoder_named(code, decoder)),
    cases=[
        ("beidou-bcnav3", "default", 2.6, 2_000_000),
        ("beidou-bcnav3", "wide", 2.6, 2_000_000),
        ("beidou-bcnav3", "short-range", 2.6, 500_000),
        ("beidou-bcnav3", "default", 3.2, 2_000_000),
        ("beidou-bcnav3", "wide", 3.2, 2_000_000),
        ("paper-c2", "default", 4.1, 1_000_000),
        ("paper-c2", "wide-fine", 4.1, 1_000_000),
        ("beidou-bcnav1-sf3", "beidou-small", 3.5, 1_000_000),
        ("beidou-bcnav1-sf3", "beidou-strong", 3.5, 1_000_000),
        ("qc-2304-gf16", "gigabit", 4.6, 300_000),
        ("qc-837-gf32", "qc-837", 4.5, 1_000_000),
    ],
)
def floor(code: str, decoder: str, ebn0: float, frames: int) -> Values:
    """The frame errors of `nbldpc simulate` on BPSK over AWGN, with seed 0."""
    spec = decoder_named(code, decoder)
    (point,) = simulate(spec, ebn0, max_errors=frames, max_frames=frames, jobs=JOBS).points
    return {"errors": point.frame_errors}


@block
def floors() -> str:
    """Errors far below the waterfall."""
    columns = {"Code": "`{code}`", "Decoder": "{decoder}", "Eb/N0": "{ebn0}"}
    return table(floor.records(), columns | {"Errors/frames": "{errors}/{frames:,}"})


def _qam_decoder() -> DecoderSpec:
    options = preset("beidou-strong").decoder.options()
    return replace(configure(code_named("beidou-bcnav2"), **options), iterations=20)


@figure(rests_on=lambda _: digests.decoder(_qam_decoder()), cases=["awgn", "rayleigh"])
def symbol_gain(fading: Fading) -> Values:
    """`required_ebn0` for FER 1e-3 on 64-QAM, from bits and from symbols, with 200 errors a point.

    The decoder is that of `beidou-strong`, on `beidou-bcnav2`, with 20 iterations.
    """
    spec, start = _qam_decoder(), 7.2 if fading == "awgn" else 10.4
    links = (Channel("64qam", fading, demapper=kind) for kind in ("bits", "symbols"))
    return gap(
        *(
            required_ebn0(spec, 1e-3, channel=link, errors=200, step=0.4, start=start, jobs=JOBS)
            for link in links
        )
    )


@figure(
    rests_on=lambda core, _: [
        digests.decoder(preset(core).decoder),
        hard_level(preset(core).decoder),
        sample_gain(preset(core)),
    ],
    cases=[("beidou-small", 24), ("beidou-strong", 24), ("paper-c2", 40), ("fast", 16)],
)
def input_levels(core: str, wrong_bits: int) -> Values:
    """Frames lost of 1,000: from hard bits at the datasheet's level and at full scale; and from
    samples 0.4 dB below the core's rating, by its rule for unknown noise and as exact LLRs.
    """
    rated, random, frames = preset(core), np.random.default_rng(0), 1000
    spec, code = rated.decoder, rated.decoder.code
    encoder, decoder = encoder_of(code), Decoder(spec)
    words = encoder.encode(random.integers(code.q, size=(frames, encoder.k)))
    flips = random.permuted(np.tile(np.arange(code.frame_bits), (frames, 1)), axis=1) < wrong_bits
    steps = (1.0 - 2 * (code.to_bits(words) ^ flips)) * spec.llr_step
    assert rated.operating_ebn0 is not None
    sent, llrs = noisy_frames(code, Channel(), rated.operating_ebn0 - 0.4, seed=0, count=frames)
    trials = {
        "advised": (steps * hard_level(spec), words),
        "full_scale": (steps * spec.llr_max, words),
        "unknown_noise": (sample_gain(rated) * llrs / abs(llrs).mean(axis=1, keepdims=True), sent),
        "exact": (llrs, sent),
    }
    return {
        name: int((decoder.decode(received).symbols != right).any(axis=1).sum())
        for name, (received, right) in trials.items()
    }
