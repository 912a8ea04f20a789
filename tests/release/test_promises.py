"""The two promises: programs written against a release keep working, and its files still open."""

import gc
import json
import shutil
from pathlib import Path

import pytest
from amaranth.lib import wiring
from release import survey
from release.recipes import RECIPES

from nbldpc.fpga import preset
from nbldpc.hw import load_core
from nbldpc.hw.core.streams.axis import llr_stream, symbol_stream
from nbldpc.model import code_to_dict, load_code, load_config
from nbldpc.sim import Results

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
NEWEST_TO_REPORT = {line: release for release in RECIPES for line in RECIPES[release].reports}


def each(part):
    """Run a test for each entry of this part of each release's recipe."""
    cases = [(release, name) for release in RECIPES for name in getattr(RECIPES[release], part)]
    return pytest.mark.parametrize(("release", "name"), cases)


every_release = pytest.mark.parametrize("release", RECIPES)


@pytest.fixture
def promised(release, tmp_path, monkeypatch):
    """What a release promised. The test runs in a copy of the files that it stored."""
    monkeypatch.chdir(shutil.copytree(survey.HERE / release, tmp_path / "stored"))
    yield stored("promises.json")
    gc.collect()  # cores built only for their ports are dropped here, where that warning is off


def stored(name):
    return json.loads(Path(name).read_text())


def holds(new, old):
    """Whether `new` has all that `old` has, with the same values."""
    if isinstance(old, dict):
        return all(key in new and holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def takes_the_same_calls(new, old):
    now = {name: (place, kind, needed) for place, (name, kind, needed) in enumerate(new)}
    for place, (name, kind, needed) in enumerate(old):
        if kind.startswith("VAR_"):
            kept = kind in [other for _, other, _ in new]
        elif kept := name in now and now[name][2] <= needed:
            by_name = now[name][1] in ("KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD")
            kept = by_name if kind == "KEYWORD_ONLY" else now[name][:2] == (place, kind)
        if not kept:
            return False
    known = {name for name, _, _ in old}
    return all(name in known or kind.startswith("VAR_") or not must for name, kind, must in new)


def test_the_check_of_calls_can_fail():
    first, second = (["a", "POSITIONAL_OR_KEYWORD", True], ["b", "POSITIONAL_OR_KEYWORD", False])
    assert takes_the_same_calls([first, second], [first])
    assert not takes_the_same_calls([first], [first, second])
    assert not takes_the_same_calls([second, first], [first, second])
    assert not takes_the_same_calls([first, second], [second])


@every_release
def test_names_and_parameters(promised):
    names = survey.public_names()
    assert not promised["names"].keys() - names.keys()
    calls = {name: old for name, old in promised["names"].items() if old is not None}
    assert not [name for name, old in calls.items() if not takes_the_same_calls(names[name], old)]


@every_release
def test_commands_and_flags(promised):
    commands = survey.flags()
    for command, old in promised["commands"].items():
        options, arguments = commands[command]["options"], commands[command]["arguments"]
        for flag, was in old["options"].items():
            now = options[flag]
            assert not now["choices"] or set(was["choices"]) <= set(now["choices"]), flag
        for flag in (flag for flag, now in options.items() if now["required"]):
            assert old["options"][flag]["required"], (command, flag)
        assert len(arguments) >= len(old["arguments"]), command
        assert sum(arguments) <= sum(old["arguments"]), command


@pytest.mark.parametrize(("line", "release"), NEWEST_TO_REPORT.items())
def test_json_keys(promised, cli, line):
    keys = survey.json_keys(cli(*line.split(), "--json").json)
    for each_release in map(survey.promises_of, RECIPES):
        assert set(each_release["json_keys"].get(line, ())) <= set(keys)


@every_release
def test_the_serial_protocol(promised):
    assert holds(survey.serial_protocol(), promised["protocol"])


@every_release
def test_a_code_file_opens_whole_and_encodes_alike(promised, cli):
    content = {k: v for k, v in stored("code.json").items() if k not in ("format", "version")}
    assert holds(code_to_dict(load_code("code.json")), content)
    (frame,) = cli("encode", "code.json", "message.hex", "--json").json["frames"]
    assert frame["codeword"] == Path("word.hex").read_text().strip()


@every_release
def test_a_configuration_opens_whole_and_decodes_alike(promised):
    spec, (content,) = load_config("tuned.json"), stored("tuned.json")["decoders"]
    assert holds(spec.options(), content["options"])
    assert list(spec.row_order) == content["row_order"]
    assert [survey.decoded(spec)] == promised["cores"]["tuned"]["decoded"]


@every_release
def test_results_open_whole_and_resume(promised, release, cli):
    content = stored("results.json")
    del content["version"]
    assert holds(Results.load("results.json").to_dict(), content)
    line = RECIPES[release].files["results.json"].replace("2,3", "2,3,3.5").split()
    resumed, afresh = (cli(*line, "-o", name, "--json").json for name in ("results.json", "b.json"))
    counts = [
        [(point["frames"], point["frame_errors"]) for point in run["points"][:2]]
        for run in (content, resumed, afresh)
    ]
    assert counts[0] == counts[1] == counts[2]


@each("cores")
def test_a_stored_core_keeps_its_ports_and_results(promised, name):
    core, content = load_core(name), stored(f"{name}/core.json")
    options = {key: content[key] for key in content.keys() - {"format", "version", "files"}}
    assert holds(core.options() | {"decoders": options["decoders"]}, options)
    assert survey.behaviour(core) == promised["cores"][name]


@each("presets")
def test_a_preset_keeps_its_ports_and_results(promised, name):
    """The ports are those of its streams, which exist without the seconds that a plan takes."""
    core, kept = preset(name), promised["presets"][name]
    streams = {"s_axis": wiring.In(llr_stream(core)), "m_axis": wiring.Out(symbol_stream(core))}
    assert survey.ports(wiring.Component(streams)) == kept["ports"]
    assert (core.name, core.decoder.llr_step) == (kept["top"], kept["llr_step"])
    assert [survey.decoded(spec) for spec in core.decoders] == kept["decoded"]


@pytest.mark.slow
@each("presets")
def test_a_whole_preset_has_those_ports(promised, name):
    assert survey.behaviour(preset(name)) == promised["presets"][name]


@each("cores")
def test_the_same_generate_command_keeps_its_ports_and_llr_unit(promised, release, cli, name):
    report = cli("generate", *RECIPES[release].cores[name].split(), "-o", name, "--json").json
    assert set(promised["json_keys"]["generate"]) <= set(report)
    assert holds(promised["cores"][name], survey.interface(load_core(name)))
    assert report["top"] == promised["cores"][name]["top"]


@each("callers")
def test_a_c_caller_compiles_and_prints_the_same(promised, release, name, tmp_path):
    core = load_core(RECIPES[release].callers[name])
    assert survey.c_output(name, core, tmp_path) == promised["callers"][name]
