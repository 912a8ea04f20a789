"""CPU time and peak memory of whole commands, each in a fresh process."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from nbldpc.model import Code, Field, encoder_of, load_code, save_code
from nbldpc.model.files.frames.hex_words import to_hex

from .ledger import digests
from .ledger.figures import Values, figure
from .ledger.pages import block, table
from .speed import LOOP

# A child inherits its parent's peak memory, so a small process starts the command.
_LAUNCHER = """\
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
sys.exit(bool(status))
"""


def cost(name: str, *arguments: object, **environment: str) -> dict[str, float]:
    """Run nbldpc, and return its CPU time as `name`_s and its peak memory as `name`_mb."""
    command = [sys.executable, "-c", _LAUNCHER, Path(sys.executable).with_name("nbldpc")]
    done = subprocess.run(
        list(map(str, [*command, *arguments])),
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    unit = 1 << 20 if sys.platform == "darwin" else 1 << 10
    return {f"{name}_s": seconds, f"{name}_mb": peak / unit}


def _messages(folder: str, bits: int, count: int) -> Path:
    path, random = Path(folder, "messages.hex"), np.random.default_rng(0)
    path.write_text("\n".join(to_hex(random.integers(2, size=(count, bits), dtype=np.uint8))))
    return path


def _random_code(n: int, rows: int, weight: int) -> Code:
    """Each column has an entry in each of `weight` bands of rows. PEG would take minutes."""
    random, band = np.random.default_rng(0), rows // weight
    edge_rows = np.concatenate([random.permutation(n) % band + band * i for i in range(weight)])
    columns, labels = np.tile(np.arange(n), weight), random.integers(1, 16, size=weight * n)
    return Code.from_edges(edge_rows, columns, labels, n=n, field=Field(16))


@figure(
    rests_on=lambda *_: digests.sources("model/codes", "model/algebra", "model/files", *LOOP),
    cases=[(10_000, 1390, 3), (60_000, 30_000, 3), (162_000, 40_500, 2)],
)
def long_code(n: int, rows: int, weight: int) -> Values:
    """`info`, `encode` 100 messages and `simulate` 64 frames at 6 dB, on a random GF(16) code."""
    with TemporaryDirectory() as folder:
        code, path = _random_code(n, rows, weight), Path(folder, "code.alist")
        save_code(code, path)
        messages = _messages(folder, 4 * encoder_of(code).k, 100)
        return (
            cost("info", "info", path)
            | cost("encode", "encode", path, messages)
            | cost("simulate", "simulate", path, "--ebn0", 6, "--max-frames", 64, "--jobs", 1)
        )


@block
def long_codes() -> str:
    """Reading, encoding and simulating long codes."""
    shape = {"n": "{n:,}", "Rows": "{rows:,}", "Column weight": "{weight}"}
    commands = ("info", "encode", "simulate")
    costs = {f"`{name}`": f"{{{name}_s:.1f}} s, {{{name}_mb:.0f}} MB" for name in commands}
    return table(long_code.records(), shape | costs)


@figure(rests_on=lambda _: digests.sources("model", "cli"), cases=[4, 100_000])
def frame_file(frames: int) -> Values:
    """`encode` and `decode --json` on error-free B-CNAV3 frames in hexadecimal. The first
    `decode` has to compile its kernel, and the second finds it cached.
    """
    with TemporaryDirectory() as folder:
        code, words = load_code("beidou-bcnav3"), Path(folder, "words.hex")
        messages = _messages(folder, 6 * encoder_of(code).k, frames)
        found = cost("encode", "encode", code.name, messages, "-o", words)
        for name in ("first", "decode"):
            found |= cost(name, "decode", code.name, words, "--json", NUMBA_CACHE_DIR=folder)
        return found


@figure(rests_on=lambda _: digests.sources(*LOOP), cases=[192, 1920])
def worker_memory(frames: int) -> Values:
    """`simulate paper-c1 --subfield 2 --local-code checks --ebn0 7`, which needs the most."""
    flags = "--subfield 2 --local-code checks --ebn0 7 --jobs 1 --max-frames"
    cost("compile", "simulate", "paper-c1", *flags.split(), 1)
    return cost("worker", "simulate", "paper-c1", *flags.split(), frames)
