"""Figures are kept once, go stale with what they rest on, and reach the pages."""

import json
from dataclasses import replace

import pytest

from benchmarks.__main__ import main
from benchmarks.ledger import digests, figures, load_topics, pages
from nbldpc.fpga.devices import DEVICES
from nbldpc.hw import configure_core
from nbldpc.model import Code, Field, configure

load_topics()
PAGE = "A is <!--area/a:luts:,--><!--/--> LUTs.\n\n<!--areas--><!--/-->\n"


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """A ledger of its own, with one figure whose cases measure and rest on `sizes`."""
    sizes, measured, page = {"a": 1000, "b": 2000}, [], tmp_path / "page.md"
    page.write_text(PAGE)
    monkeypatch.setattr(figures, "DATA", tmp_path)
    monkeypatch.setattr(pages, "PAGES", [page])
    monkeypatch.setattr(pages, "BLOCKS", {})
    monkeypatch.setattr(pages, "DRAWINGS", [])
    real = dict(figures.FIGURES)
    figures.FIGURES.clear()

    @figures.figure(rests_on=sizes.get, cases=sizes)
    def area(core):
        """By counting."""
        measured.append(core)
        return {"luts": sizes[core]}

    @pages.block
    def areas():
        return pages.table(area.records(), {"Core": "{core}", "LUTs": "{luts}"})

    assert main([]) == 0
    assert measured == ["a", "b"]
    measured.clear()
    yield sizes, measured, page
    figures.FIGURES.clear()
    figures.FIGURES.update(real)


def test_a_measurement_is_stored_with_its_method_and_reaches_the_page(toy):
    *_, page = toy
    stored = json.loads(page.with_name("area.json").read_text())["figures"]["area/b"]
    assert (stored["values"], stored["method"]) == ({"luts": 2000}, "By counting.")
    assert stored["machine"] and stored["digest"]
    assert "-->1,000<!--" in page.read_text() and "\n| b | 2000 |\n" in page.read_text()
    assert "†" not in page.read_text()


def test_only_what_has_changed_is_listed_marked_and_measured(toy, capsys):
    sizes, measured, page = toy
    sizes["a"] = 1500
    capsys.readouterr()
    main(["--list"])
    assert (capsys.readouterr().out, measured) == ("area/a\n", [])
    for text in ("-->1,000†<!--", "| a† | 1000 |", "| b | 2000 |", "† Stale"):
        assert text in page.read_text()
    main(["area/b"])
    assert not measured
    main([])
    assert measured == ["a"]
    assert "| a | 1500 |" in page.read_text() and "†" not in page.read_text()


def test_a_change_that_is_undone_leaves_nothing_stale(toy):
    sizes, measured, page = toy
    for sizes["a"] in (1500, 1000):
        main(["--list"])
    assert "†" not in page.read_text() and not measured


def test_current_figures_are_measured_or_entered_on_request(toy):
    _, measured, page = toy
    main(["--again", "*/b"])
    main(["--values", '{"luts": 7}', "area/a"])
    assert measured == ["b"] and "| a | 7 |" in page.read_text()


@pytest.mark.parametrize("arguments", [["aera/*"], ["--values", "{}", "area/*"]])
def test_a_wrong_choice_of_figures_is_refused(toy, arguments):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)


@pytest.mark.parametrize("mark", ["area/c:luts", "area/a:lutz", "arenas"])
def test_a_mark_without_data_is_refused(toy, mark):
    with pytest.raises(ValueError, match=mark):
        pages.filled(f"So <!--{mark}-->1<!--/-->")


def test_a_page_that_was_edited_differs_from_the_data(toy):
    text = toy[-1].read_text()
    for edited in (text.replace("1,000", "999"), text.replace("2000", "1999")):
        assert pages.filled(edited) == text != edited


@pytest.mark.parametrize(
    ("suffix", "text", "commented", "changed"),
    [
        ("py", "def f(x): return x", '"""A."""\ndef f(x: int):\n "B"\n return x # C', "f = abs"),
        ("c", "int x = 1;", "// A\nint x /* B */ = 1;\n", "int x = 2;"),
    ],
)
def test_sources_digest_ignores_comments(tmp_path, suffix, text, commented, changed):
    found = []
    for number, version in enumerate((text, commented, changed)):
        (path := tmp_path / f"{number}.{suffix}").write_text(version)
        found.append(digests.sources(str(path)))
    assert found[0] == found[1] != found[2]
    with pytest.raises(FileNotFoundError):
        digests.sources(str(tmp_path / "moved"))


def test_digests_of_decoders_cores_and_flows(tmp_path, monkeypatch):
    monkeypatch.setattr(digests, "_KNOWN_VERILOG", tmp_path)
    spec = configure(Code.from_dense([[1, 2, 3, 0], [0, 1, 2, 3]], field=Field(4)))
    assert digests.decoder(spec) != digests.decoder(replace(spec, scale=0.5))
    core = configure_core(spec)
    rated, other = replace(core, operating_ebn0=3.0), replace(core, tag_bits=2)
    assert digests.verilog(core) == digests.verilog(rated) != digests.verilog(other)
    flows = {digests.flow(device, stock=stock) for device in DEVICES for stock in (False, True)}
    assert len(flows) == 2 * len(DEVICES)


@pytest.mark.parametrize("figure", figures.FIGURES.values(), ids=figures.FIGURES)
def test_stored_figures_are_declared(figure):
    assert figure.entries().keys() <= set(map(figure.key, figure.cases))


def test_each_data_file_has_a_figure():
    assert {path.stem for path in figures.DATA.glob("*.json")} <= figures.FIGURES.keys()


@pytest.mark.slow
@pytest.mark.parametrize("figure", figures.FIGURES.values(), ids=figures.FIGURES)
def test_what_each_figure_rests_on_can_be_found(figure):
    assert digests.digest(figure.rests_on(*figure.cases[0]))
