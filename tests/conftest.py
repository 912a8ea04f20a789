import gc
import json
import os
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings
from needs import lacking

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")

# The tests already fill the cores. So what asks for no number of workers runs in this process, with
# the kernels that it has compiled, and no library starts threads that would only spin.
os.environ.update(LOKY_MAX_CPU_COUNT="1", OPENBLAS_NUM_THREADS="1")


def pytest_collection_finish():
    """Amaranth and Numba make many objects, and each collection would walk all that is imported."""
    gc.freeze()
    gc.set_threshold(100_000, 10, 10)


@pytest.fixture(scope="session")
def data():
    """The folder of real matrices and frames that lies beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        lacking("data", "the real matrices and frames (../shared/data) are not here")
    return folder


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str

    @property
    def json(self):
        assert self.status == 0, self.stderr
        return json.loads(self.stdout)


@pytest.fixture
def cli(monkeypatch, capsys):
    """Run the command line in this process."""
    from nbldpc.cli.main import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["nbldpc", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main()
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
