"""The software's speed on one core, in CPU time."""

import time
from collections.abc import Callable
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np

from nbldpc.model import Decoder, DecoderSpec
from nbldpc.sim import Channel, noisy_frames
from nbldpc.sim.rates.batch import batch_size, run_batch

from .exported_c import BUILDS, built
from .ledger import digests
from .ledger.figures import MeasuredElsewhereError, Values, figure
from .ledger.pages import block, table
from .subjects import decoder_named
from .vector_use import vector_use

#: The sources of the simulation loop.
LOOP = ("model/kernels", "sim/channels", "sim/rates/batch.py")


def _loop(code: str, decoder: str, *_: object) -> object:
    return [digests.decoder(decoder_named(code, decoder)), digests.sources(*LOOP)]


def _seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def _simulate(spec: DecoderSpec, channel: Channel, ebn0: float, frames: int) -> int:
    """Run the batches that `simulate` would, and return their iterations."""
    size = batch_size(spec)
    batches = (
        run_batch(spec, channel, ebn0, seed=1, first=first, count=min(size, frames - first))
        for first in range(0, frames, size)
    )
    return sum(int(batch.iterations.sum()) for batch in batches)


@figure(
    rests_on=lambda *case: [_loop(*case), digests.sources("model/c_model")],
    cases=[
        ("beidou-bcnav3", "gf8-max-log", 2.0, 4096),
        ("beidou-bcnav3", "fft-qspa", 2.0, 1024),
        ("beidou-bcnav3", "fixed-fft-qspa", 2.0, 2048),
    ],
)
def frame_time(code: str, decoder: str, ebn0: float, frames: int) -> Values:
    """Microseconds for a frame: the best of seven turns, which all the ways take in rotation."""
    spec = decoder_named(code, decoder)
    llrs = noisy_frames(spec.code, Channel(), ebn0, seed=1, count=frames)[1]
    llrs, few, python = np.ascontiguousarray(llrs, "f4"), frames // 8, Decoder(spec)
    ways: dict[str, tuple[int, Callable[[], object]]] = {
        "simulate": (frames, lambda: _simulate(spec, Channel(), ebn0, frames)),
        "batch": (frames, lambda: python.decode(llrs)),
        "alone": (few, lambda: [python.decode(frame) for frame in llrs[:few]]),
    }
    with TemporaryDirectory() as folder:
        for name in BUILDS:
            ways[name] = few, built(spec, name, folder, llrs[:few])
        turns = [{name: _seconds(way) / n for name, (n, way) in ways.items()} for _ in range(7)]
    return {name: 1e6 * min(turn[name] for turn in turns) for name in ways}


@block
def frame_times() -> str:
    """The one statement of how long a B-CNAV3 frame takes."""
    ways = {"simulate": "`simulate`", "batch": "`Decoder`, in a batch", "alone": "`Decoder`, alone"}
    ways |= {name: f"C, `{flags}`" for name, flags in BUILDS.items()}
    columns = {heading: f"{{{name}:,.0f}}" for name, heading in ways.items()}
    return table(frame_time.records(), {"µs a frame": "{decoder}", **columns})


@figure(rests_on=_loop, cases=[("beidou-bcnav3", "fixed-fft-qspa")])
def against_float(code: str, decoder: str) -> Values:
    """`simulate`'s frames a second at 2.0 dB over those of floating-point `fft-qspa`: the best of
    five turns of 8,192 frames, which the two take in rotation.
    """
    specs = decoder_named(code, decoder), decoder_named(code, "fft-qspa")
    runs = [partial(_simulate, spec, Channel(), 2.0, 8192) for spec in specs]
    ours, theirs = np.min([[_seconds(run) for run in runs] for _ in range(5)], axis=0)
    return {"times": float(theirs / ours)}


@figure(
    rests_on=lambda *case: [_loop(*case), digests.sources("model/c_model")],
    cases=[("beidou-bcnav3", "gf8-max-log"), ("beidou-bcnav3", "fixed-fft-qspa")],
)
def c_peer(code: str, decoder: str) -> Values:
    """The exported C beside `sdr_nb_ldpc.c` of PocketSDR at b6af31f, unchanged: EMS with 4 values
    and 15 flooding iterations. Both are built by GCC 12 with the peer's `-O3 -mavx2 -mfma`. The
    peer gets exact LLRs in its own bytes. `ours` and `theirs` are CPU microseconds for a frame, on
    the same 100 frames at 3.5 dB, seed 1. `ahead` is the dB between the two at FER 0.2, each read
    between two points, with its 95% `margin`. The peer has 400 frames at 2.7 dB and 800 at 2.9, as
    it is too slow for a lower rate; ours have 4,000 a point, from `simulate`.
    """
    raise MeasuredElsewhereError("run the peer by the stored method, and give --values")


@block
def c_peers() -> str:
    """The C against PocketSDR's."""
    columns = {"Decoder": "{decoder}", "µs a frame": "{ours:,.0f}", "PocketSDR": "{theirs:,.0f}"}
    return table(c_peer.records(), columns | {"Gain at FER 0.2, dB": "{ahead:.2f}±{margin:.2f}"})


@figure(rests_on=_loop, cases=[("beidou-bcnav3", "gf8-max-log"), ("beidou-bcnav3", "fft-qspa")])
def peer(code: str, decoder: str) -> Values:
    """`simulate`'s frames a second at 2.0 dB over those of Lab-STICC's NB_LDPC_FB_public, built by
    its own makefile, with 20 kept values, offset 0.3, 25 operations and the matrix as exponents.
    It is asked for 21 iterations, as it runs one fewer. The median of five turns in one run.
    `behind` is our loss at 1.5 dB, from 6,000 of its frames with its stop at 40 errors lifted.
    """
    raise MeasuredElsewhereError("run the peer by the stored method, and give `times` by --values")


@figure(rests_on=_loop, cases=[("beidou-bcnav3", "gf8-max-log")])
def vectors(code: str, decoder: str) -> Values:
    """The kernel's useful vector operations a second at 2.0 dB, as a share of the core's peak."""
    done, peak = vector_use(decoder_named(code, decoder), 2.0)
    return {"share": done / peak}


@figure(
    rests_on=_loop,
    cases=[
        ("paper-c2", "gf4-min-max", 3.9, 20_000),
        ("paper-c2", "flooding-qspa", 3.7, 2000),
        ("qc-2304-gf16", "gf2-min-max-scaled", 4.3, 5000),
        ("paper-c1", "gf4-min-max-scaled", 4.3, 1536),
        ("paper-c1", "flooding-qspa", 4.3, 256),
    ],
)
def simulation(code: str, decoder: str, ebn0: float, frames: int) -> Values:
    """Frames a second of `simulate`'s whole loop, compilation left out."""
    spec = decoder_named(code, decoder)
    _simulate(spec, Channel(), 20.0, 1)
    return {"rate": frames / _seconds(lambda: _simulate(spec, Channel(), ebn0, frames))}


@block
def simulation_speeds() -> str:
    """Other codes."""
    columns = {"Code": "`{code}`", "Decoder": "{decoder}", "Eb/N0": "{ebn0}"}
    return table(simulation.records(), columns | {"Frames/s": "{rate:,.0f}"})


def _iteration_seconds(spec: DecoderSpec, channel: Channel, ebn0: float, frames: int) -> float:
    began = time.process_time()
    iterations = _simulate(spec, channel, ebn0, frames)
    return (time.process_time() - began) / iterations


@figure(
    rests_on=_loop,
    cases=[
        ("peg-1000-861-gf16", "gf4-min-max", 20_000),
        ("peg-10000-8610-gf16", "gf4-min-max", 2000),
    ],
)
def pace(code: str, decoder: str, frames: int) -> Values:
    """Nanoseconds of `simulate`'s whole loop for each edge and iteration, at 3.9 dB."""
    spec = decoder_named(code, decoder)
    _simulate(spec, Channel(), 20.0, 1)
    return {"ns": 1e9 * _iteration_seconds(spec, Channel(), 3.9, frames) / spec.code.edges}


def _matching_ebn0(spec: DecoderSpec, channel: Channel, iterations: float) -> float:
    """Where frames on `channel` take this many iterations on average, or just fewer."""
    low, high = -2.0, 18.0
    while high - low > 0.02:
        middle = (low + high) / 2
        slower = _simulate(spec, channel, middle, 128) / 128 > iterations
        low, high = (middle, high) if slower else (low, middle)
    return high


@figure(
    rests_on=_loop,
    cases=[
        ("beidou-bcnav3", "gf8-max-log", 2.0, 3000),
        ("paper-c2", "gf4-min-max", 3.9, 1500),
        ("peg-400-200-gf4", "gf2-min-max", 2.5, 8000),
    ],
)
def symbol_channels(code: str, decoder: str, ebn0: float, frames: int) -> Values:
    """The loop's iterations a second with symbol input, as a share of those on BPSK: the median of
    five turns. Noise is paid for once a frame, so each channel runs where frames take as many
    iterations as on BPSK.
    """
    spec, shares = decoder_named(code, decoder), {}
    iterations = _simulate(spec, Channel(), ebn0, frames) / frames
    for name in ("64qam", "fsk", "ccsk", "qsc"):
        channel = Channel(name, demapper="symbols")
        level = _matching_ebn0(spec, channel, iterations)
        turns = [
            _iteration_seconds(spec, Channel(), ebn0, frames)
            / _iteration_seconds(spec, channel, level, frames)
            for _ in range(5)
        ]
        shares[name] = float(np.median(turns))
    return shares | {"least": min(shares.values()), "most": max(shares.values())}
