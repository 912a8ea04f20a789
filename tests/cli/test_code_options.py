from importlib.metadata import version
from pathlib import Path

import pytest

from nbldpc.cli.code_choice import CodeChoice, CodesChoice, which_code
from nbldpc.cli.code_options import CodeOptions
from nbldpc.cli.decoder_options import DecoderOptions
from nbldpc.fpga import preset
from nbldpc.hw import load_core
from nbldpc.model import InputError, load_code, load_config
from nbldpc.model.decoders.algorithms import ALGORITHMS, Form

STORED = Path(__file__).parents[1] / "release" / "d845937"


@pytest.mark.parametrize("source", ["tuned", "tuned/core.json", "tuned.json"])
def test_a_stored_decoder_serves_as_code(cli, source):
    path = STORED / source
    assert load_code(path) == load_code(STORED / "code.json")
    assert cli("info", path, "--json").json["n"] == 24
    word = cli("encode", path, STORED / "message.hex").stdout
    assert word == (STORED / "word.hex").read_text()
    spec = CodeChoice(str(path)).decoder(CodeOptions(), DecoderOptions({"iterations": 3}))
    assert spec.options() == load_config(STORED / "tuned.json").options() | {"iterations": 3}


def test_the_case_of_a_suffix_does_not_matter(cli, tmp_path):
    (tmp_path / "TUNED.JSON").write_bytes((STORED / "tuned.json").read_bytes())
    assert cli("info", tmp_path / "TUNED.JSON", "--json").json["n"] == 24


def test_a_preset_serves_as_code(cli, tmp_path):
    (tmp_path / "m.hex").write_text(message := "2B24E1" * 11 + "\n")
    small = ("--preset", "beidou-small")
    cli("encode", *small, tmp_path / "m.hex", "-o", tmp_path / "w.hex")
    assert cli("decode", *small, tmp_path / "w.hex", "--messages").stdout == message
    assert cli("complexity", *small, "--json").json["subfield"] == 8
    chosen = CodeChoice("beidou-bcnav2", "beidou-all").decoder(CodeOptions(), DecoderOptions({}))
    assert chosen == preset("beidou-all").decoders[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["info"], "give CODE"),
        (["decode", "beidou-bcnav2"], "give CODE and FRAMES"),
        (["decode", STORED / "word.hex"], "argument is missing"),
        (["info", "--preset", "beidou-all"], "several codes"),
        (["info", STORED / "tuned", "--preset", "fast"], "only one of"),
        (["info", STORED / "tuned", "--bit-order", "lsb"], "code options"),
        (["info", "paper-c2", "--preset", "beidou-small"], "made for beidou-bcnav1-sf3"),
    ],
)
def test_refusals(cli, arguments, message):
    result = cli(*arguments)
    assert result.status == 2 and message in result.stderr


def core_of(*sources, preset=None, config=None, **flags):
    choice = CodesChoice(list(map(str, sources)), preset)
    return choice.core(CodeOptions(), DecoderOptions(flags, config), {})


def test_a_core_and_its_c_come_from_the_same_decoders():
    stored = load_core(STORED / "tuned")
    code, tuned = STORED / "code.json", STORED / "tuned.json"
    for sources, config in [
        ([STORED / "tuned"], None),
        ([], STORED / "tuned"),
        ([code], STORED / "tuned" / "core.json"),
        ([tuned], None),
        ([code], tuned),
    ]:
        core = core_of(*sources, config=config)
        assert core.decoders == stored.decoders
        assert (core == stored) == (tuned not in (*sources, config))
        choice = CodesChoice(list(map(str, sources)))
        assert choice.decoders(CodeOptions(), DecoderOptions({}, config)) == [stored.decoder]


def test_a_code_chooses_from_a_preset_for_a_core_too(capsys):
    assert core_of("beidou-bcnav1-sf3", preset="beidou-small") == preset("beidou-small")
    assert (
        core_of("beidou-bcnav2", preset="beidou-all").decoders == preset("beidou-all").decoders[2:3]
    )
    assert "no core option" in capsys.readouterr().err


def test_a_flag_that_makes_no_difference_is_pointed_out(capsys):
    core_of(STORED / "code.json", psi=0.5, ems_kept=3, scale=1.0)
    assert capsys.readouterr().err.splitlines() == [
        "note: --psi makes no difference without local checks",
        "note: --ems-kept makes no difference to fixed-point min-max",
    ]


def test_a_core_implies_the_arithmetic_that_has_hardware(monkeypatch):
    fixed = Form(reference="max-log", hardware="max-log", version=3)
    monkeypatch.setitem(ALGORITHMS, "toy", {**ALGORITHMS["qspa"], "fixed": fixed})
    assert core_of(STORED / "code.json", algorithm="toy").decoder.fixed
    with pytest.raises(
        InputError, match="no hardware for floating-point toy; use --arithmetic fixed"
    ):
        core_of(STORED / "code.json", algorithm="toy", arithmetic="float")


def test_a_core_s_code_is_chosen_by_number_or_name():
    core = STORED / "two-codes"
    names = ("1", "beidou-bcnav2", "beidou-bcnav1-sf3")
    chosen = (which_code(core, name, CodeOptions()) for name in names)
    assert [load_core(core).serving(code)[1] for code in chosen] == [1, 1, 0]
    with pytest.raises(InputError, match="made for beidou-bcnav1-sf3, beidou-bcnav2"):
        which_code(core, "paper-c2", CodeOptions())


def test_convert_writes_a_generator_and_says_how_to_read_it(cli, tmp_path):
    report = cli(
        "convert", STORED / "code.json", "-o", tmp_path / "g.csv", "--to-generator", "--json"
    )
    options = report.json["read_with"].split()
    word = cli("encode", tmp_path / "g.csv", STORED / "message.hex", *options).stdout
    assert word == (STORED / "word.hex").read_text()


def test_version(cli):
    assert cli("--version").stdout == f"nbldpc {version('nbldpc')}\n"
