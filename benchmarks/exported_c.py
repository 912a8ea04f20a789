"""Build the exported C, and call it on one frame at a time."""

import ctypes
import os
import subprocess
from collections.abc import Callable
from pathlib import Path

from nbldpc.model import Decoder, DecoderSpec, export_c
from nbldpc.model.basics.arrays import Floats

BUILDS = {"native": "-O3 -march=native", "portable": "-O2", "plain": "-O2 -DNBLDPC_PLAIN"}


def built(spec: DecoderSpec, build: str, folder: str, llrs: Floats) -> Callable[[], list[int]]:
    """A function that decodes the float32 `llrs`, and returns each frame's iterations or -1."""
    source = export_c(spec, Path(folder, build), name="bench").source
    library, compiler = source.with_suffix(".so"), os.environ.get("CC", "cc")
    subprocess.run(
        [compiler, *BUILDS[build].split(), "-shared", "-fPIC", source, "-o", library], check=True
    )
    c = ctypes.CDLL(str(library))
    c.bench_decode.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p]
    workspace, symbols = map(ctypes.create_string_buffer, (c.bench_workspace_size(), spec.code.n))

    def decode() -> list[int]:
        rows = range(llrs.ctypes.data, llrs.ctypes.data + llrs.nbytes, llrs.strides[0])
        return [c.bench_decode(workspace, row, spec.iterations, symbols) for row in rows]

    _, converged, iterations = Decoder(spec).decode(llrs)
    wanted = [taken if done else -1 for done, taken in zip(converged, iterations, strict=True)]
    if spec.fixed and decode() != wanted:
        raise SystemExit(f"the {build} build decodes differently from the model")
    return decode
