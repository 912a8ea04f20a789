"""The package works when installed outside the checkout. Dependencies are borrowed from here."""

import json
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
import zipfile
from importlib import metadata
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


def call(*command, cwd):
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_every_source_folder_is_mapped_into_the_package():
    mapped = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    folders = {path.parent.name for path in ROOT.glob("*/__init__.py")} - {"benchmarks"}
    assert len(folders) > 5
    assert folders == set(mapped["package-dir"].values())


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_generate_verify_and_synth(source, tmp_path):
    home = tmp_path / "my énv"
    venv.create(home)
    (packages,) = home.glob("lib/*/site-packages")
    # A plain path does not run the .pth files there, so the checkout itself stays out of reach.
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    wanted = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        call("git", "clone", ROOT, "clone", cwd=tmp_path)
        call(sys.executable, "-m", "build", "--wheel", "clone", cwd=tmp_path)
        (wanted,) = tmp_path.glob("clone/dist/*.whl")
        sources = call("git", "ls-files", "fpga", "hw", "model", "sim", cwd=ROOT).split()
        assert {f"nbldpc/{name}" for name in sources} <= set(zipfile.ZipFile(wanted).namelist())
    python, nbldpc = home / "bin" / "python", home / "bin" / "nbldpc"
    call(python, "-m", "pip", "install", "--no-deps", "--ignore-installed", wanted, cwd=tmp_path)
    assert str(home) in call(
        python, "-c", "import nbldpc.hw; print(nbldpc.hw.__file__)", cwd=tmp_path
    )
    flat = "import nbldpc; print(nbldpc.load_code('paper-c2').n, nbldpc.__file__)"
    assert f"1000 {home}" in call(python, "-c", flat, cwd=tmp_path)
    assert "paper-c2" in call(nbldpc, "codes", cwd=tmp_path)
    (tmp_path / "h.csv").write_text("1,2,0,3\n0,1,1,2\n")
    call(
        nbldpc, "generate", "h.csv", "--field", 4, "--values", "integer", "-o", "core", cwd=tmp_path
    )
    assert json.loads(call(nbldpc, "verify", "core", "--json", cwd=tmp_path))["mismatches"] == 0
    assert json.loads(call(nbldpc, "synth", "core", "--json", cwd=tmp_path))["fmax_mhz"] > 50


@pytest.mark.parametrize("name", ["amaranth", "numba", "llvmlite"])
def test_libraries_whose_private_parts_we_use_are_held_at_the_tested_version(name):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pins = {re.sub(r"\[.*\]", "", need) for need in needs}
    assert f"{name}=={metadata.version(name)}" in pins
