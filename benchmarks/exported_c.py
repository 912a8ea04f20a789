"""Time the exported C, one frame a call, against the batch decoder. docs/c.md holds the results.

Times are CPU times. Each is the best of several turns, which the decoders take in rotation.
"""

import ctypes
import os
import platform
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from speed import FFT_QSPA, HEADLINE

from nbldpc.model import Decoder, DecoderSpec, configure, export_c, load_code
from nbldpc.model.basics.arrays import Floats, Ints
from nbldpc.sim import Channel, noisy_frames

BUILDS = ["-O3 -march=native", "-O2", "-O2 -DNBLDPC_PLAIN"]
if platform.machine() == "x86_64":
    BUILDS.insert(1, "-O2 -mavx2")
TURNS = 7


def built(spec: DecoderSpec, flags: str, folder: Path) -> Callable[[Floats], Ints]:
    """A function that decodes frames one by one, and returns their iterations or -1."""
    source, library = export_c(spec, folder, name="bench").source, folder / "bench.so"
    compiler = os.environ.get("CC", "cc")
    subprocess.run(
        [compiler, *flags.split(), "-shared", "-fPIC", source, "-o", library], check=True
    )
    c = ctypes.CDLL(str(library))
    c.bench_decode.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p]
    workspace, symbols = map(ctypes.create_string_buffer, (c.bench_workspace_size(), spec.code.n))

    def decode(llrs: Floats) -> Ints:
        rows = range(llrs.ctypes.data, llrs.ctypes.data + llrs.nbytes, llrs.strides[0])
        return np.array([c.bench_decode(workspace, row, spec.iterations, symbols) for row in rows])

    return decode


def compare(options: dict[str, Any], count: int, folder: Path) -> None:
    """Print each build's time for a frame of B-CNAV3 at 2 dB."""
    spec = configure(load_code("beidou-bcnav3"), **options)
    llrs = np.ascontiguousarray(
        noisy_frames(spec.code, Channel(), 2.0, seed=1, count=count)[1], "f4"
    )

    def batch(frames: Floats) -> Ints:
        _, converged, iterations = Decoder(spec).decode(frames)
        return np.where(converged, iterations, -1)

    wanted = batch(llrs)  # and compile off the clock
    decoders = {"batch": batch} | {
        flags: built(spec, flags, folder / f"{spec.algorithm}-{number}")
        for number, flags in enumerate(BUILDS)
    }
    best, differing = dict.fromkeys(decoders, np.inf), {}
    for _ in range(TURNS):
        for name, decode in decoders.items():
            frames = llrs[: count // 10] if "PLAIN" in name else llrs
            began = time.process_time()
            found = decode(frames)
            best[name] = min(best[name], (time.process_time() - began) / len(frames))
            differing[name] = np.count_nonzero(found != wanted[: len(found)])
    for name, seconds in best.items():
        print(
            f"GF({spec.subfield}) {spec.algorithm:9} {name:20} {seconds * 1e6:6.1f} µs a frame "
            f"{seconds / best['batch']:5.1f}× the batch; {differing[name]} frames differ from it",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        compare(HEADLINE, 4000, Path(scratch))
        compare(FFT_QSPA, 1500, Path(scratch))
