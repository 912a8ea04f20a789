"""`import nbldpc` offers every public name, each with an example that runs."""

import doctest
import gc
import importlib
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from release.survey import PACKAGES

import nbldpc
from nbldpc.model.basics.released_paths import MOVED

ROOT = Path(__file__).resolve().parents[2]
#: An example with one of these calls runs a compiler or an FPGA tool, or searches for long.
SLOW = r"\b(build_\w+|count_gates|explore|simulated_board|synthesise|tune_within|verify)\("


def module_of(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(["nbldpc", *(part for part in parts if part not in ("api", "__init__"))])


EXAMPLES = {
    example.name: example
    for path in sorted(ROOT.glob("[!.bt]*/**/*.py"))
    if ">>>" in path.read_text("utf-8")
    for example in doctest.DocTestFinder().find(importlib.import_module(module_of(path)))
    if example.examples
}


def public(name):
    return nbldpc.explore.explore if name == "explore" else getattr(nbldpc, name)


def test_the_top_level_has_the_names_of_every_package():
    modules = [importlib.import_module(f"nbldpc.{package}") for package in PACKAGES]
    names = [(name, getattr(module, name)) for module in modules for name in module.__all__]
    assert sorted(name for name, _ in names) == sorted(nbldpc.__all__)
    assert all(public(name) is thing for name, thing in names)
    assert set(nbldpc.__all__) <= set(dir(nbldpc)) and not hasattr(nbldpc, "decoder")
    with pytest.raises(nbldpc.InputError, match=r"explore\(\): code is 'paper-c2'"):
        nbldpc.explore("paper-c2", "unused")


def test_a_name_is_loaded_when_it_is_used():
    lines = ["import sys, nbldpc", "print(*sys.modules)", "nbldpc.preset", "print(*sys.modules)"]
    done = subprocess.run([sys.executable, "-c", ";".join(lines)], capture_output=True, text=True)
    before, after = (set(line.split()) for line in done.stdout.splitlines())
    assert "numpy" in after - before and not {"amaranth", "numba", "galois"} & after


@pytest.mark.parametrize("name", nbldpc.__all__)
def test_every_public_name_has_an_example(name):
    example = EXAMPLES[f"{public(name).__module__}.{name}"]
    assert not any(line.options.get(doctest.SKIP) for line in example.examples)


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] * bool(re.search(SLOW, example.docstring)))
        for name, example in EXAMPLES.items()
    ],
)
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.DocTestRunner().run(EXAMPLES[name])
    gc.collect()  # while the warning about unused hardware is still filtered
    assert attempted and not failed


def test_a_galois_class_serves_wherever_a_field_does():
    import galois

    theirs, ours = (
        galois.GF(16, irreducible_poly=0x19, compile="python-calculate"),
        nbldpc.Field(16, 0x19),
    )
    code = nbldpc.peg_code(n=8, rows=4, column_weight=2, field=ours)
    calls = [
        lambda field: nbldpc.peg_code(n=8, rows=4, column_weight=2, field=field),
        lambda field: nbldpc.quasi_cyclic_code(block_rows=2, block_columns=3, size=3, field=field),
        lambda field: nbldpc.relabel(code, field=field),
        lambda field: nbldpc.load_code(code.dense(), field=field, values="integer"),
        lambda field: nbldpc.Code.from_dense(code.dense(), field=field),
        lambda field: replace(code, field=field),
        lambda field: nbldpc.Expansion(field, 4).representation.tolist(),
    ]
    for call in calls:
        assert call(theirs) == call(ours) != call(nbldpc.Field(16))


def test_moved_modules_keep_their_released_paths():
    for package, moved in MOVED.items():
        for old, new in moved.items():
            module = importlib.import_module(f"nbldpc.{package}.{new}")
            assert getattr(getattr(nbldpc, package), old) is module
            assert importlib.import_module(f"nbldpc.{package}.{old}") is module
    from nbldpc.fpga.ecp5.placer import tiles
    from nbldpc.model.decoder import Decoder

    assert (
        importlib.import_module("nbldpc.fpga.placer.tiles") is tiles and Decoder is nbldpc.Decoder
    )
