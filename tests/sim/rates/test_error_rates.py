"""Error rates against those that an independent floating-point prototype measured.

Each comparison is made again with `LOSS` dB more noise, and must then fail. Run with `-m "" -s` to
print the comparison that docs/paper.md speaks of.
"""

import numpy as np
import pytest
from scipy.stats import fisher_exact

from nbldpc.model import Decoder, configure, encoder_of, load_code
from nbldpc.sim import Channel, simulate
from nbldpc.sim.rates.batch import run_batch

LOSS = 0.15
MATRICES = {
    "C1": "c1_1998_1776_gf64.alist",
    "C2": "c2_1000_861_gf16.alist",
    "QC": "qc_837_726_gf32.alist",
}


def checks(delta, psi):
    return {"local_code": "checks", "delta": delta, "psi": psi}


def layered(iterations=50, scale=1.0):
    return {"schedule": "layered", "iterations": iterations, "scale": scale}


def slow(*row):
    return pytest.param(*row, marks=pytest.mark.slow)


# Code, subfield, algorithm, options, Eb/N0, and the prototype's errors, frames and iterations.
REFERENCE = [
    slow("C2", 16, "qspa", {}, 3.5, 120, 4464, 8.7),
    slow("C2", 16, "min-max", {}, 3.5, 152, 1760, 13.7),
    slow("C2", 16, "max-log", {}, 3.7, 60, 432, 14.1),
    slow("C2", 4, "qspa", checks(0.5, 0.25), 3.7, 121, 3296, 16.8),
    slow("C2", 4, "min-max", checks(0, 0.3), 3.7, 151, 1392, 23.4),
    slow("C2", 4, "min-max", checks(0, 0.3), 3.85, 80, 3680, 15.8),
    slow("C2", 2, "qspa", checks(0.5, 0.25), 3.9, 60, 1088, 22.1),
    slow("C2", 2, "min-max", checks(0.5, 0.25), 3.9, 60, 1184, 19.5),
    slow("C2", 16, "min-max", layered(), 3.5, 152, 2224, 8.9),
    slow("C2", 4, "min-max", layered(), 3.5, 152, 2080, 9.2),
    slow("C2", 2, "min-max", layered(), 3.5, 152, 2080, 9.2),
    slow("C2", 4, "min-max", layered(15), 3.7, 80, 8880, 3.9),
    slow("C1", 64, "qspa", {}, 4.0, 32, 144, 18.3),
    slow("C1", 8, "qspa", checks(0.75, 0.25), 4.15, 16, 64, 30.0),
    slow("C1", 8, "min-max", checks(0, 0.3), 4.2, 19, 64, 32.0),
    slow("C1", 4, "min-max", checks(0, 0.4), 4.2, 39, 48, 46.6),
    slow("C1", 64, "min-max", layered(25), 3.9, 42, 48, 23.0),
    slow("C1", 8, "min-max", layered(25), 3.9, 41, 48, 23.0),
    slow("C1", 4, "min-max", layered(25), 3.9, 41, 48, 23.0),
    slow("C1", 4, "min-max", layered(25), 4.1, 32, 112, 11.2),
    slow("QC", 32, "min-max", layered(10, 0.75), 3.8, 50, 464, 4.4),
    slow("QC", 2, "min-max", layered(10, 0.75), 3.8, 52, 448, 4.6),
    ("B-CNAV3", 64, "qspa", {}, 1.5, 46, 6000, 7.9),
    slow("B-CNAV3", 64, "max-log", layered(20, 0.85), 1.5, 23, 3008, 4.7),
    ("B-CNAV3", 8, "max-log", layered(20, 1.125), 1.5, 50, 1648, 5.7),
    ("B-CNAV3", 8, "min-max", layered(20, 1.25), 1.5, 50, 592, 7.3),
    slow("B-CNAV3", 8, "min-max", layered(20, 1.25), 2.0, 8, 4000, 4.1),
    slow("B-CNAV3", 4, "min-max", layered(20, 1.25), 2.0, 14, 4000, 4.3),
    slow("B-CNAV3", 8, "min-max", checks(0.75, 0.1) | layered(), 3.0, 4, 1008, 5.1),
]
#: The catalogue's C2 is another matrix of the same kind, and needs no data folder.
ON_OUR_C2 = [
    ("paper-c2", 16, "qspa", {}, 3.5, 120, 4464, 8.7),
    ("paper-c2", 16, "min-max", {}, 3.5, 152, 1760, 13.7),
    ("paper-c2", 4, "qspa", checks(0.5, 0.25), 3.7, 121, 3296, 16.8),
    ("paper-c2", 4, "min-max", checks(0, 0.3), 3.7, 151, 1392, 23.4),
    ("paper-c2", 2, "qspa", checks(0.5, 0.25), 3.9, 60, 1088, 22.1),
    ("paper-c2", 2, "min-max", checks(0.5, 0.25), 3.9, 60, 1184, 19.5),
]


def agrees(spec, ebn0, count, errors, frames, iterations):
    """Whether `count` of our frames have the error rate and iterations of the prototype's."""
    ours = run_batch(spec, Channel(), ebn0, seed=0, count=count)
    wrong, mean = int(ours.frame_error.sum()), ours.iterations.mean()
    chance = fisher_exact([[errors, frames - errors], [wrong, count - wrong]]).pvalue
    print(f"{ebn0:.2f} dB: {wrong}/{count}, {mean:.1f} iterations, p = {chance:.3f}")
    # Three standard errors, the prototype's rounding, and 2% for other matrices and row orders.
    margin = 3 * ours.iterations.std() * (1 / count + 1 / frames) ** 0.5 + 0.05 + 0.02 * iterations
    return chance > 0.05 / len(REFERENCE) and abs(mean - iterations) < margin


@pytest.mark.parametrize(
    ("name", "subfield", "algorithm", "options", "ebn0", "errors", "frames", "iterations"),
    REFERENCE + ON_OUR_C2,
)
def test_floating_point_agrees_with_the_prototype(
    request, name, subfield, algorithm, options, ebn0, errors, frames, iterations
):
    if name in MATRICES:
        matrix = request.getfixturevalue("data") / "matrices" / MATRICES[name]
        bit_map = "tower" if "delta" in options else "polynomial"
        code = load_code(matrix, values="integer", bit_map=bit_map)
    else:
        code = load_code("beidou-bcnav3" if name == "B-CNAV3" else name)
    plain = {"arithmetic": "float", "schedule": "flooding", "iterations": 50, "scale": 1.0}
    spec = configure(code, subfield=subfield, algorithm=algorithm, **plain | options)
    print(f"\n{name} GF({subfield}) {algorithm} {options}: {errors}/{frames}, {iterations}")
    count = 20 * frames // errors if name == "paper-c2" else frames
    assert agrees(spec, ebn0, count, errors, frames, iterations)
    assert not agrees(spec, ebn0 - LOSS, count, errors, frames, iterations)


# Each limit is the prototype's FER in floating point: at 3.7 dB, at 3.85 dB with the paper's
# factors, and near the top of its interval at 2.0 dB.
@pytest.mark.parametrize(
    ("name", "options", "ebn0", "most"),
    [
        ("paper-c2", {"subfield": 4, "iterations": 15}, 3.75, 80 / 8880),
        ("paper-c2", {"subfield": 4, "iterations": 50, "local_code": "checks"}, 3.8, 80 / 3680),
        ("beidou-bcnav3", {"subfield": 8, "iterations": 20}, 2.1, 4e-3),
    ],
)
def test_fixed_point_defaults_are_within_a_tenth_of_a_db_of_the_prototype(
    name, options, ebn0, most
):
    spec = configure(load_code(name), **options)
    worse, ours = simulate(spec, [ebn0 - LOSS, ebn0], max_frames=round(100 / most), jobs=1).points
    assert spec.fixed
    assert ours.fer_interval[1] < most < worse.fer_interval[0]


# An independent channel and decoder gave these rates, on 2000 frames each.
@pytest.mark.parametrize(
    ("fading", "ebn0", "demapper", "fer"),
    [
        ("awgn", 6.5, "symbols", 6.5e-3),
        ("awgn", 6.5, "bits", 2.1e-2),
        ("rayleigh", 9.0, "symbols", 1.1e-2),
        ("rayleigh", 9.0, "bits", 4.3e-2),
    ],
)
def test_64qam_error_rates(fading, ebn0, demapper, fer):
    spec = configure(load_code("beidou-bcnav2"), algorithm="fft-qspa")
    ours = run_batch(spec, Channel("64qam", fading, demapper=demapper), ebn0, seed=1, count=4000)
    wrong, errors = int(ours.frame_error.sum()), round(2000 * fer)
    assert fisher_exact([[wrong, 4000 - wrong], [errors, 2000 - errors]]).pvalue > 1e-3


def plain_64qam_errors(spec, fading, ebn0, demapper, count):
    """The frame errors on a channel written out here, for a code of rate 1/2 over GF(64)."""
    random, encoder, gray = np.random.default_rng(0), encoder_of(spec.code), np.arange(8)
    levels = (2 * np.argsort(gray ^ gray >> 1) - 7) / 42**0.5
    points, n0 = (levels[:, None] + 1j * levels).ravel(), 10 ** (-ebn0 / 10) / 3
    sent = encoder.encode(random.integers(64, size=(count, encoder.k)))
    noise, fades = random.normal(0, 0.5**0.5, (2, *sent.shape, 2)) @ [1, 1j]
    gain = fades if fading == "rayleigh" else np.ones(sent.shape)
    equalised = (points[sent] + n0**0.5 * noise / gain).astype("c8")
    costs = abs(equalised[..., None] - points.astype("c8")) ** 2
    costs *= abs(gain[..., None]) ** 2 / n0
    if demapper == "symbols":
        return (Decoder(spec).decode_costs(costs).symbols != sent).any(axis=1).sum()
    bits, chances = np.arange(64)[:, None] >> np.arange(6)[::-1] & 1, np.exp(-costs) + 1e-30
    llrs = np.log(chances @ (1 - bits).astype("f4") / (chances @ bits.astype("f4")))
    return (Decoder(spec).decode(llrs.reshape(count, -1)).symbols != sent).any(axis=1).sum()


# Those rates are too rough to show `LOSS`. Here errors are many, and so cheap.
@pytest.mark.parametrize(
    ("fading", "ebn0", "demapper", "count"),
    [
        ("awgn", 5.6, "symbols", 2000),
        slow("awgn", 5.9, "bits", 4000),
        slow("rayleigh", 7.6, "symbols", 8000),
        ("rayleigh", 8.1, "bits", 4000),
    ],
)
def test_64qam_has_the_error_rate_of_a_plain_channel(fading, ebn0, demapper, count):
    spec = configure(load_code("beidou-bcnav2"), algorithm="fft-qspa")
    errors = plain_64qam_errors(spec, fading, ebn0, demapper, count)
    channel, chances = Channel("64qam", fading, demapper=demapper), []
    for level in (ebn0, ebn0 - LOSS):
        wrong = run_batch(spec, channel, level, seed=1, count=count).frame_error.sum()
        chances.append(fisher_exact([[wrong, count - wrong], [errors, count - errors]]).pvalue)
    assert chances[0] > 1e-3 > chances[1]
