import json
import re
from dataclasses import replace
from importlib.metadata import version

import pytest
import yaml
from core_samples import icarus, make_core, odd_code, random_code, tiny_core

from nbldpc.hw import configure_core, generate, load_core
from nbldpc.hw.core.estimate import check_size
from nbldpc.model import Code, InputError, configure, load_code
from nbldpc.sim.rtl.verilator import lint_warnings


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    directory = tmp_path_factory.mktemp("original")
    generate(tiny_core(encoder=True), directory)
    return directory


def contents(directory):
    return {
        str(p.relative_to(directory)): p.read_bytes() for p in directory.rglob("*") if p.is_file()
    }


def test_output_is_reproducible_and_holds_no_paths(original, tmp_path):
    generate(load_core(original), tmp_path / "é lsewhere")
    assert contents(tmp_path / "é lsewhere") == contents(original)
    assert not any(
        re.search(rb"/tmp|/home|top = 1|site-packages|\.py\b", text)
        for text in contents(original).values()
    )


def test_different_cores_get_different_names():
    code = load_code("beidou-bcnav2")
    names = [make_core(code, subfield=order).name for order in (2, 4, 4)]
    assert names[0] != names[1] == names[2] and names[0].startswith("nbldpc_beidou_bcnav2_")


def test_core_json_defines_the_core(original):
    assert load_core(original) == tiny_core(encoder=True)


def test_a_core_json_without_engines_has_one(original, tmp_path):
    content = json.loads((original / "core.json").read_text())
    del content["engines"]
    (tmp_path / "core.json").write_text(json.dumps(content))
    assert load_core(tmp_path) == load_core(original)


def test_the_fusesoc_file_lists_files_that_exist(original):
    sets = yaml.safe_load((original / "tiny.core").read_text())["filesets"].values()
    names = [
        name if isinstance(name, str) else next(iter(name)) for s in sets for name in s["files"]
    ]
    assert len(names) == 6 and all((original / name).is_file() for name in names)


def test_the_header_states_the_version_the_code_and_the_options(original):
    for name in ("tiny.v", "tiny_encoder.v"):
        header = (original / name).read_text().split("\nmodule ")[0]
        facts = [f"nbldpc {version('nbldpc')}", "n=10, k=5, q=4", "scale=0.875", "encoder=True"]
        assert [fact for fact in facts if fact not in header] == []


def test_the_ports_keep_the_released_order_and_carry_the_vendors_attributes(original):
    text = (original / "tiny.v").read_text()
    released = (
        "s_axis_tlast s_axis_tdata s_axis_tuser s_axis_tid m_axis_tready clk rst s_axis_tready "
        "m_axis_tvalid m_axis_tlast m_axis_tdata m_axis_tuser m_axis_tid s_axis_tvalid"
    )
    assert re.findall(r"\w+", re.search(r"module tiny\(([^)]*)", text)[1]) == released.split()
    assert re.search(r'"POLARITY ACTIVE_HIGH" \*\)\s+input rst;', text)
    assert re.search(r'BUSIF s_axis:m_axis, ASSOCIATED_RESET rst" \*\)\s+input clk;', text)
    pins = re.findall(r'axis:1.0 (\w+) (\w+)" \*\)\s+\w+put (?:\S+ )?(\w+);', text)
    assert len(pins) == 12 and all(f"{bus}_{pin.lower()}" == port for bus, pin, port in pins)
    marks = ["no_rw_check = 1", 'rw_addr_collision = "no"', 'ramstyle = "no_rw_check"']
    assert len({text.count(mark) for mark in marks} - {0}) == 1 and all(m in text for m in marks)


def test_the_c_model_comes_with_the_core(original):
    assert "tiny_decode_bytes" in (original / "tiny.h").read_text()
    assert "tiny.c" in json.loads((original / "core.json").read_text())["files"]


@pytest.mark.parametrize("language", ["2005", "2012"])
@pytest.mark.parametrize("top", ["tiny", "tiny_encoder"])
def test_the_testbench_passes_under_icarus(original, top, language):
    done = icarus(original / "testbench", f"{top}_tb.v", f"../{top}.v", language=language)
    assert done.returncode == 0 and "PASS" in done.stdout


@pytest.mark.parametrize(
    "core",
    [
        make_core(odd_code(4), subfield=2, local_code="checks", core={"name": "b"}),
        make_core(odd_code(16), subfield=4, algorithm="max-log", core={"name": "b", "fold": 5}),
        make_core(
            random_code(4, 2, 4, size=4, density=0.9), subfield=4, core={"name": "b", "lanes": 2}
        ),
    ],
    ids=["checks", "folded", "lanes"],
)
def test_other_cores_need_no_initial_values_and_share_a_design_with_the_first(
    core, original, tmp_path
):
    generate(core, tmp_path)
    sources = ["-sb_tb", "b_tb.v", "../b.v", original / "tiny.v"]
    done = icarus(tmp_path / "testbench", *sources, language="2012")
    assert done.returncode == 0 and "PASS" in done.stdout
    assert lint_warnings(tmp_path / "b.v") == []


@pytest.mark.parametrize("options", [{"engines": 2}, {"slices": 2}], ids=str)
def test_a_source_that_leaves_reset_first_loses_nothing(options, tmp_path):
    generate(tiny_core(**options), tmp_path)
    done = icarus(tmp_path / "testbench", "-Ptiny_tb.RESET_CLOCKS=6", "tiny_tb.v", "../tiny.v")
    assert done.returncode == 0 and "PASS" in done.stdout


def test_the_testbench_fails_on_a_core_that_is_ready_in_reset(original, tmp_path):
    text = (original / "tiny.v").read_text()
    faulty = re.sub(r"(assign s_axis_tready =)", r"\1 rst ? 1'b1 :", text)
    (tmp_path / "faulty.v").write_text(faulty)
    done = icarus(original / "testbench", "tiny_tb.v", tmp_path / "faulty.v")
    assert done.returncode != 0 and "not low during reset" in done.stdout


def test_the_instantiation_template_ties_the_iteration_limit(original):
    assert "no `tuser`, tie this port" in (original / "datasheet.md").read_text()
    assert re.findall(r"s_axis_tuser +\((.*)\)", (original / "tiny.veo").read_text()) == ["8'd4"]


def test_the_testbench_fails_on_a_wrong_vector(tmp_path):
    generate(tiny_core(), tmp_path)
    vectors = tmp_path / "testbench" / "tiny_expected.hex"
    lines = vectors.read_text().split()
    lines[25] = f"{int(lines[25], 16) ^ 1:x}"
    vectors.write_text("\n".join(lines))
    done = icarus(vectors.parent, "tiny_tb.v", "../tiny.v")
    assert done.returncode != 0 and "FAIL: transfer 25" in done.stdout


def test_nobody_elses_files_are_replaced(tmp_path):
    for name in ("datasheet.md", "core.json"):
        directory = tmp_path / name[:4]
        directory.mkdir()
        (directory / name).write_text("mine")
        with pytest.raises(InputError, match="not nbldpc's"):
            generate(tiny_core(), directory)
        assert contents(directory) == {name: b"mine"}


def test_regenerating_keeps_edits_and_removes_stale_files(tmp_path):
    generate(tiny_core(), tmp_path)
    for name in ("datasheet.md", "tiny.sdc", "notes.txt"):
        (tmp_path / name).write_text("mine")
    (backup,) = generate(tiny_core(name="other"), tmp_path).backups
    mine = {name for name, text in contents(tmp_path).items() if text == b"mine"}
    assert mine == {backup.name, "tiny.sdc", "notes.txt"}
    assert [path.name for path in tmp_path.glob("*.v")] == ["other.v"]


def test_a_codes_name_stays_text(tmp_path):
    core = tiny_core()
    code = replace(core.decoder.code, name="a`|\n*/ $finish; <b>")
    generate(replace(core, decoders=(replace(core.decoder, code=code),)), tmp_path)
    assert [name for name, text in contents(tmp_path).items() if b"<b>" in text] == ["core.json"]


@pytest.mark.parametrize("name", ["", "a b", "a;shell", "1a", "é", "a\n", "module", "clk", "../x"])
def test_only_plain_module_names_pass(name):
    with pytest.raises(InputError, match="module name"):
        tiny_core(name=name)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stored: stored.update(version=99), "newer than this release"),
        (lambda stored: stored.pop("fold"), "lacks the key 'fold'"),
        (lambda stored: stored.update(name="x; exec -- ls"), "module name"),
        (lambda stored: stored.update(lanes="2"), "lanes is '2'"),
        (lambda stored: stored.update(decoders=[]), "at least one decoder"),
        (lambda stored: stored.update(decoders=7), "damaged"),
        (lambda stored: stored["decoders"][0]["row_order"].pop(), "row_order"),
    ],
)
def test_a_damaged_core_json_is_refused(original, tmp_path, change, message):
    stored = json.loads((original / "core.json").read_text())
    change(stored)
    (tmp_path / "core.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=rf"core\.json.*{message}"):
        load_core(tmp_path)


@pytest.mark.parametrize(
    ("decoder", "core", "message"),
    [
        ({"schedule": "flooding"}, {}, "no hardware for flooding"),
        ({"algorithm": "qspa"}, {}, "no hardware for qspa"),
        ({"iterations": 256}, {}, "0 to 255"),
        ({"subfield": 4}, {"fold": 3}, "choose from 1, 5"),
        ({"local_code": "checks"}, {"fold": 5}, "--local-code joint"),
        ({}, {"lanes": 3}, "choose from 1, 2, 4"),
        ({}, {"lanes": 2, "beat_symbols": 4}, "--beat-symbols 4"),
    ],
)
def test_impossible_cores_are_refused(decoder, core, message):
    with pytest.raises(InputError, match=message):
        make_core(random_code(16, 2, 3, size=4), core=core, **decoder)


@pytest.mark.parametrize("algorithm", ["min-max", "fft-qspa", "ems"])
def test_an_odd_field_is_named_as_the_cause(algorithm):
    with pytest.raises(InputError, match=r"no hardware for a code over GF\(5\)"):
        configure_core(configure(Code.from_dense([[1, 2, 3]], field=5), algorithm=algorithm))


def test_a_huge_core_is_refused_with_advice_that_works(tmp_path):
    code = load_code("paper-c1")
    with pytest.raises(InputError, match=r"about [\d,]+ LUT4") as refusal:
        generate(configure_core(configure(code, subfield=64)), tmp_path / "out")
    assert not (tmp_path / "out").exists()
    advice = dict(re.findall(r"--(subfield|message-bits|fold) (\d+)", str(refusal.value)))
    spec = configure(
        code, subfield=int(advice["subfield"]), message_bits=int(advice["message-bits"])
    )
    check_size(configure_core(spec, fold=int(advice["fold"])))
