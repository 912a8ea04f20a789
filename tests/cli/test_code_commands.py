import pytest

from nbldpc.model import load_code

OPEN = "matrices/ubs_split_expplus1/N96_K48_GF64"


def test_codes(cli):
    assert {
        code["name"]: (code["n"], code["k"], code["q"])
        for code in cli("codes", "--json").json["codes"]
    } == {
        "paper-c1": (1998, 1776, 64),
        "paper-c2": (1000, 861, 16),
        "beidou-bcnav1-sf2": (200, 100, 64),
        "beidou-bcnav1-sf3": (88, 44, 64),
        "beidou-bcnav2": (96, 48, 64),
        "beidou-bcnav3": (162, 81, 64),
        "qc-837-gf32": (837, 726, 32),
        "qc-2304-gf16": (2304, 2048, 16),
    }
    assert "beidou-bcnav1-sf2" in cli("codes").stdout


def test_info_takes_k_from_the_rank(cli, data):
    facts = cli("info", data / "matrices/qc_837_726_gf32.alist", "--json").json
    assert [facts[key] for key in ("n", "k", "q", "rows", "rank")] == [837, 726, 32, 124, 111]
    assert (facts["column_degrees"], facts["row_degrees"]) == ({"4": 837}, {"27": 124})
    assert [(one["subfield"], one["views"]) for one in facts["subfields"]] == [(2, 31), (32, 1)]
    assert "837 of degree 4" in cli("info", "qc-837-gf32").stdout


def test_info_shows_what_is_open_and_other_commands_stop(cli, data, tmp_path):
    facts = cli("info", data / OPEN, "--json").json
    assert facts["open_values"] == {"integer": {"k": 8}, "exponent+1": {"k": 8}}
    assert "integer (k = 8) or exponent+1" in cli("info", data / OPEN).stdout
    result = cli("convert", data / OPEN, "-o", tmp_path / "h.json")
    assert result.status == 2 and "--values integer or --values exponent+1" in result.stderr
    assert not list(tmp_path.iterdir())


def test_convert_says_how_to_read_the_result(cli, data, tmp_path):
    flags = ["--values", "exponent+1", "--poly", "0x61", "--bit-order", "lsb"]
    written = cli("convert", data / OPEN, *flags, "-o", tmp_path / "é 1.csv", "--json").json
    back = cli("convert", written["path"], *written["read_with"].split(), "-o", tmp_path / "h.json")
    assert back.status == 0
    expected = load_code(data / OPEN, values="exponent+1", poly=0x61, bit_order="lsb")
    assert load_code(tmp_path / "h.json") == expected


def test_convert_stores_information_positions(cli, tmp_path):
    command = ["convert", "beidou-bcnav2", "-o", tmp_path / "h.json", "--information"]
    assert cli(*command, "1-5").status == 2
    assert cli(*command, "48-95").status == 0
    assert cli("info", tmp_path / "h.json", "--json").json["information"] == "48-95"
    assert "cannot hold" in cli("convert", tmp_path / "h.json", "-o", tmp_path / "h.alist").stderr


@pytest.mark.parametrize(
    ("recipe", "n", "k"),
    [
        ("peg --n 60 --rows 30 --column-weight 2:20,3:40", 60, 30),
        ("qc --block-rows 3 --block-columns 6 --circulant 11", 66, 33),
        ("relabel beidou-bcnav2", 96, 48),
    ],
)
def test_construct(cli, tmp_path, recipe, n, k):
    command = ["construct", *recipe.split(), "--field", 16, "-o", path := tmp_path / "h.json"]
    facts = cli(*command, "--json").json
    assert (facts["n"], facts["k"], facts["not_full_rank"]) == (n, k, 0) and facts["girth"] >= 6
    first = path.read_bytes()
    assert cli(*command).status == 0 and path.read_bytes() == first
    assert cli(*command, "--seed", 1).status == 0 and path.read_bytes() != first


@pytest.mark.parametrize(
    "recipe",
    [
        "peg --n 60",
        "peg --n 60 --rows 30 --column-weight 2 --circulant 3",
        "peg --n 60 --rows 30 --column-weight 2:5",
        "peg --n 60 --rows 30 --column-weight two",
        "qc --block-rows 3 --block-columns 6 --circulant 999999999",
    ],
)
def test_construct_refuses(cli, tmp_path, recipe):
    assert cli("construct", *recipe.split(), "--field", 16, "-o", tmp_path / "h.json").status == 2
    assert not list(tmp_path.iterdir())


def test_long_work_shows_progress_on_standard_error(cli, tmp_path, monkeypatch):
    (tmp_path / "h.qc").write_text(
        "6 3 700\n1 20 300 47 9 88\n555 6 71 689 13 2\n98 410 11 222 5 640"
    )
    monkeypatch.setattr("nbldpc.model.basics.progress.INTERVAL", 0)
    result = cli("info", tmp_path / "h.qc", "--json")
    assert result.json["n"] == 4200 and "dense rows: " in result.stderr


def test_relabel_takes_any_matrix_either_way_up(cli, tmp_path):
    (tmp_path / "h.csv").write_text("7,0\n20,3\n0,5\n1,0\n")
    relabel = ("construct", "relabel", tmp_path / "h.csv", "--field", 4, "--transpose")
    cli(*relabel, "-o", tmp_path / "new.json")
    graph = load_code(tmp_path / "new.json").dense() > 0
    assert graph.tolist() == [[1, 1, 0, 1], [0, 1, 1, 0]]
