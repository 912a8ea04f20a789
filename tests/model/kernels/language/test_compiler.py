"""The kernel cache, and other CPUs. Numba fixes both when it starts, so these use subprocesses."""

import hashlib
import json
import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from llvmlite import binding

from nbldpc.model import load_code
from nbldpc.model.kernels.language.compiler import launch
from nbldpc.sim.channels.channel import Channel, noisy_frames

FILL = """
import sys
import numpy as np
from nbldpc.model.kernels.language.compiler import launch

def fill(number, arguments):
    print("compiled")
    arguments.out[0] = number

for number in map(int, sys.argv[1:]):
    out = np.zeros(1, np.int64)
    launch(fill, number, out=out)
    print(out[0])
"""

DECODE = """
import hashlib, json
from nbldpc.model import Decoder, ReferenceDecoder, configure, load_code
from nbldpc.model.kernels.language.compiler import target
from nbldpc.sim.channels.channel import Channel, noisy_frames

code = load_code("beidou-bcnav3")
sent, llrs = noisy_frames(code, Channel("16qam", "rayleigh"), 6.5, seed=1, count=40)
agreement = []
for options in [{"algorithm": "max-log"}, {"algorithm": "fft-qspa", "schedule": "flooding"}]:
    spec = configure(code, iterations=3, **options)
    ours, expected = Decoder(spec).decode(llrs), ReferenceDecoder(spec).decode(llrs[-4:])
    agreement.append((ours.symbols[-4:] == expected.symbols).mean())
    if spec.fixed:
        assert (Decoder(spec).decode(llrs[-1]).symbols == expected.symbols[-1]).all()
spec = configure(code, iterations=2, algorithm="fft-qspa", arithmetic="fixed")
ours, expected = (d(spec).decode(llrs[:3], soft_symbols=True) for d in (Decoder, ReferenceDecoder))
assert (ours.costs == expected.costs).all()
digest = hashlib.sha256(sent.tobytes() + llrs.tobytes()).hexdigest()
print(json.dumps([target().vector_bytes, digest, agreement]))
"""


@pytest.fixture
def start(tmp_path):
    def run(text, *arguments, **environment):
        script = tmp_path / "script.py"
        if not script.exists() or script.read_text() != text:
            script.write_text(text)
        return subprocess.Popen(
            [sys.executable, script, *map(str, arguments)],
            env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")} | environment,
            stdout=subprocess.PIPE,
            text=True,
        )

    return run


def output(process):
    text, _ = process.communicate()
    assert process.returncode == 0
    return text


def test_workers_share_a_cache_that_survives_damage_and_notices_edits(start, tmp_path):
    for worker, numbers in [(start(FILL, *numbers), numbers) for numbers in ("123", "321")]:
        assert output(worker).replace("compiled", "").split() == list(numbers)
    assert output(start(FILL, 2, 3, 1)).split() == ["2", "3", "1"]
    for file in (tmp_path / "cache").rglob("*.nbc"):
        file.write_bytes(file.read_bytes()[:100])
    assert output(start(FILL, 2)).split() == ["compiled", "2"]
    assert output(start(FILL, 2)).split() == ["2"]
    assert output(start(FILL.replace("= number", "= -number"), 2)).split() == ["compiled", "-2"]


def test_kernels_run_where_nothing_can_be_cached(start, tmp_path):
    (tmp_path / "cache").write_text("a file, where the only allowed folder should be")
    process = start(FILL, 7, NUMBA_CACHE_LOCATOR_CLASSES="UserProvidedCacheLocator")
    assert output(process).split() == ["compiled", "7"]


@pytest.mark.parametrize(
    ("name", "features", "vector_bytes"),
    [("generic", "", 16), ("haswell", "+ssse3,+avx2,+fma,+f16c", 32)],
)
def test_narrower_cpus_give_the_same_frames_and_results(start, name, features, vector_bytes):
    if features and not (
        platform.machine() == "x86_64" and binding.get_host_cpu_features()["avx2"]
    ):
        pytest.skip("this CPU cannot run AVX2")
    process = start(DECODE, NUMBA_CPU_NAME=name, NUMBA_CPU_FEATURES=features)
    width, digest, (fixed, floating) = json.loads(output(process))
    frames = noisy_frames(
        load_code("beidou-bcnav3"), Channel("16qam", "rayleigh"), 6.5, seed=1, count=40
    )
    assert width == vector_bytes
    assert digest == hashlib.sha256(b"".join(part.tobytes() for part in frames)).hexdigest()
    assert fixed == 1
    assert floating > 0.99


def test_a_strided_array_is_refused():
    with pytest.raises(ValueError, match="contiguous"):
        launch(print, None, out=np.zeros(4)[::2])
