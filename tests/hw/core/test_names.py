"""Names that other tools read in their own way."""

import pytest
from c_samples import compile_c
from core_samples import icarus, make_core
from rtl_review import failure

from nbldpc.hw import generate, load_core
from nbldpc.hw.core.names import DIALECT_WORDS, verilog_name
from nbldpc.hw.core.parameters import core_text
from nbldpc.model import Code, Field, InputError
from nbldpc.sim.rtl import verify
from nbldpc.sim.rtl.verilator import lint_warnings


def named(name):
    return make_core(Code.from_dense([[1, 1, 1]], field=Field(2)), core={"name": name})


def slow(*names):
    return [pytest.param(name, marks=pytest.mark.slow) for name in names]


@pytest.mark.parametrize(
    "name",
    ["verilator_test", "bool", "stdint", *slow("wreal", "randomize", "max", "delete", "features")],
)
def test_a_core_with_an_awkward_name_passes_every_tool(name, tmp_path):
    verilog = generate(named(name), tmp_path).verilog
    assert lint_warnings(verilog) == []
    for language in ("2012", "verilog-ams"):
        done = icarus(tmp_path / "testbench", f"{name}_tb.v", verilog, language=language)
        assert failure(done) == []
    compile_c("gcc", "-fsyntax-only", "-I", tmp_path, tmp_path / f"{name}.c")
    (header,) = tmp_path.glob("*.h")
    assert f"`{header.name}`" in (tmp_path / "datasheet.md").read_text()


@pytest.mark.parametrize("name", slow("bool", "delete"))
def test_a_core_named_by_a_keyword_of_cpp_runs_under_cocotb(name, tmp_path):
    generate(named(name), tmp_path)
    assert verify(tmp_path, ebn0=3, count=2).mismatches == 0


def test_every_word_of_a_dialect_serves_as_a_module(tmp_path):
    names = [verilog_name(word) for word in DIALECT_WORDS.split()]
    instances = "".join(f"{name} u{k}();\n" for k, name in enumerate(names))
    modules = "".join(f"module {name}; endmodule\n" for name in names)
    top = f'module top; {instances} initial $display("PASS"); endmodule\n'
    (tmp_path / "all.v").write_text(modules + top)
    assert failure(icarus(tmp_path, "all.v", language="verilog-ams")) == []


@pytest.mark.parametrize("name", ["std", "TOP"])
def test_verilators_own_names_are_refused_but_a_stored_core_opens(name, tmp_path):
    with pytest.raises(InputError, match="choose another --name"):
        generate(named(name), tmp_path / "new")
    (tmp_path / "core.json").write_text(core_text(named(name)))
    assert load_core(tmp_path).name == name and not (tmp_path / "new").exists()
