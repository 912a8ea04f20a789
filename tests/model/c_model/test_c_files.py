"""What `export_c` writes, replaces and refuses."""

import re
from dataclasses import dataclass, replace

import pytest
from c_samples import compile_c
from code_samples import circulant_code
from core_samples import odd_code

from nbldpc.model import Code, DecoderSpec, Field, InputError, configure, export_c
from nbldpc.model.basics.format_versions import later_options
from nbldpc.model.c_model.c_text import c_sources

SPEC = configure(odd_code(16))
KINDS = [
    SPEC,
    replace(SPEC, local_code="checks"),
    *(configure(SPEC.code, algorithm="fft-qspa", arithmetic=a) for a in ("float", "fixed")),
]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_our_own_files_are_replaced_even_with_windows_line_ends(tmp_path):
    header, source = export_c(SPEC, tmp_path / "new" / "földer", name="a")
    first = contents(source.parent)
    header.write_bytes(header.read_bytes().replace(b"\n", b"\r\n"))
    export_c(KINDS[2], source.parent, name="a")
    assert "fft-qspa" in header.read_text() and "Walsh" in source.read_text()
    export_c([SPEC], str(source.parent), name="a")
    assert contents(source.parent) == first and set(first) == {"a.c", "a.h"}


@pytest.mark.parametrize("file", ["a.c", "a.h"])
@pytest.mark.parametrize(
    "change", [lambda text: "", lambda text: "// mine\n" + text, lambda text: text + "int mine;\n"]
)
def test_edited_and_foreign_files_stop_both_from_being_written(file, change, tmp_path):
    export_c(SPEC, tmp_path, name="a")
    (tmp_path / file).write_text(change((tmp_path / file).read_text()))
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{file} was edited, or is not from"):
        export_c(KINDS[1], tmp_path, name="a")
    assert contents(tmp_path) == before


def test_a_failure_on_the_second_file_leaves_the_first(tmp_path):
    header, source = export_c(SPEC, tmp_path, name="a")
    before = header.read_bytes()
    source.unlink()
    source.mkdir()
    with pytest.raises(InputError, match="is a directory"):
        export_c(KINDS[1], tmp_path, name="a")
    assert header.read_bytes() == before and len(list(tmp_path.iterdir())) == 2
    with pytest.raises(InputError, match="is a file"):
        export_c(SPEC, header, name="a")


@pytest.mark.parametrize("name", ["", "9a", "_a", "a__b", "../a", "a b", "a\n", "é", "a" * 49])
def test_only_plain_names_pass(name, tmp_path):
    with pytest.raises(InputError, match="starting with a letter"):
        export_c(SPEC, tmp_path, name=name)
    assert not contents(tmp_path)


@pytest.mark.parametrize("spec", KINDS)
def test_no_name_can_collide_with_the_file_s_own_identifiers(spec):
    words = set(re.findall(r"\w+", re.sub("//.*", "", "".join(c_sources([spec], "zz").values()))))
    suffixes = tuple(word[2:] for word in words if word.lower().startswith("zz_"))
    assert len(suffixes) > 20
    own = [word for word in words if "zz_" not in word.lower()]
    assert [word for word in own if word.endswith(suffixes)] == []


def test_a_code_s_name_stays_a_comment(tmp_path):
    code = replace(SPEC.code, name='é */ ??/\n#error "$name" \\')
    header, source = export_c(replace(SPEC, code=code), tmp_path, name="int")
    assert "// Code 0: _ __ _____error __name_ _, n = 11" in header.read_text()
    compile_c("clang", "-fsyntax-only", source)


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"schedule": "flooding"}, "use --schedule layered"),
        ({"arithmetic": "float"}, "use --arithmetic fixed"),
        ({"algorithm": "ems"}, "for ems; use --algorithm min-max or max-log or fft-qspa"),
        ({"algorithm": "qspa", "subfield": 4}, "for qspa; use --algorithm .*fft-qspa"),
        ({"algorithm": "fft-qspa", "local_code": "checks"}, "use --subfield 16"),
    ],
)
def test_other_decoders_are_refused_with_the_cure(options, cure):
    with pytest.raises(InputError, match=f"{cure}$"):
        c_sources([configure(SPEC.code, **options)], "a")


def test_soft_output_is_left_out_only_where_that_saves_memory():
    with pytest.raises(InputError, match="saves no memory with fixed-point min-max"):
        c_sources([configure(SPEC.code, algorithm="min-max")], "a", soft_output=False)


def test_an_option_that_the_c_lacks_is_refused_and_today_there_is_none():
    @dataclass(frozen=True, kw_only=True)
    class Later(DecoderSpec):
        novelty: int = 0

        def __post_init__(self):
            pass

    with pytest.raises(InputError, match="use --novelty 0"):
        c_sources(
            [Later(code=SPEC.code, row_order=SPEC.row_order, novelty=1, **SPEC.options())], "a"
        )
    usual = configure(circulant_code(16, 3, (2, 4), seed=0))
    for option in later_options(DecoderSpec):
        spec = usual if usual.matters(option) else KINDS[-1]
        changed = replace(spec, **{option: {"stop": "layer", "transform_bits": 12}.get(option, 1)})
        assert c_sources([changed], "a")["a.c"] != c_sources([spec], "a")["a.c"]


@pytest.mark.parametrize(
    ("decoders", "message"),
    [
        ([configure(Code.from_dense([[1, 2]], field=Field(3)))], r"over GF\(3\)"),
        ([SPEC, configure(odd_code(16, poly=25))], "differ in field"),
        ([SPEC, replace(SPEC, code=replace(SPEC.code, bit_order="msb"))], "differ in bit map"),
        ([SPEC, replace(SPEC, offset=0.5)], "differ in offset"),
        ([], "give a DecoderSpec"),
        ("beidou-bcnav3", "give a DecoderSpec"),
        (SPEC.code, "give a DecoderSpec"),
    ],
)
def test_what_cannot_be_exported(decoders, message, tmp_path):
    with pytest.raises(InputError, match=message):
        export_c(decoders, tmp_path, name="a")
