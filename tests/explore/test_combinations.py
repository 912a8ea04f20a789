import inspect
import json

import pytest
from core_samples import tiny_core

from nbldpc.explore import Design, combinations
from nbldpc.explore.axes import SWEPT, combinations_of
from nbldpc.explore.designs import mark_pareto_front
from nbldpc.hw import load_core
from nbldpc.model import InputError, load_code, peg_code, save_code
from nbldpc.sim.rtl import verify


def design(luts, bits_per_clock, ebn0, fmax_mhz=100):
    fixed = dict.fromkeys(
        ["subfield", "message_bits", "lanes", "fold", "flip_flops", "block_rams"], 1
    )
    names = dict.fromkeys(["name", "local_code", "algorithm"], "")
    return Design(
        **fixed | names,
        classical=False,
        luts=luts,
        fmax_mhz=fmax_mhz,
        ebn0=ebn0,
        ebn0_interval=(ebn0, ebn0),
        mean_iterations=1,
        bits_per_clock=bits_per_clock,
    )


def front(*designs):
    return [d.pareto for d in mark_pareto_front(designs)]


def test_the_front_keeps_whatever_is_best_at_something():
    small, quick, strong = design(10, 1, 4), design(50, 9, 4), design(90, 1, 3)
    assert front(small, quick, strong, design(50, 8, 4), small) == [True, True, True, False, True]


def test_clock_rates_count_only_if_all_designs_have_one():
    slow, quick = design(10, 2, 4, fmax_mhz=10), design(10, 1, 4)
    assert front(slow, quick) == [False, True]
    assert front(slow, quick, design(99, 1, 9, fmax_mhz=None)) == [True, False, False]


def test_a_sweep_measures_once_and_predicts_the_rtl(cli, tmp_path, monkeypatch):
    save_code(tiny_core().decoder.code, tmp_path / "code.json")
    flags = ["--message-bits", 2, "--subfield", 2, "--fold", "1,2", "--fer", 0.1, "--iterations", 4]
    command = [
        "explore",
        tmp_path / "code.json",
        *flags,
        "--place-below",
        9,
        "--jobs",
        1,
        "-o",
        tmp_path,
    ]
    first = cli(*command, "--json")
    (row,) = first.json["designs"]
    assert "Leaving out gf2-joint-min-max-2bit-fold2" in first.stderr
    assert "too large for --place-below" in first.stderr
    assert row["pareto"] and row["fmax_mhz"] is None and 300 < row["luts"] < 3000
    assert json.loads((tmp_path / "explore.json").read_text())["designs"] == [row]
    assert (tmp_path / "explore.png").read_bytes().startswith(b"\x89PNG")

    assert load_core(tmp_path / row["name"]).operating_ebn0 == round(row["ebn0"], 2)
    rtl = verify(tmp_path / row["name"], ebn0=row["ebn0"], count=512, seed=2)
    assert rtl.bits_per_frame / rtl.cycles_per_frame == pytest.approx(
        row["bits_per_clock"], rel=0.01
    )
    assert 0.05 < rtl.frame_errors / rtl.frames < 0.16

    for measurement in ("tune", "required_ebn0", "synthesise"):
        monkeypatch.setattr(combinations, measurement, None)
    assert f"{row['luts']}" in cli(*command).stdout


def test_the_declared_options_are_swept():
    assert SWEPT.keys() <= inspect.signature(combinations.explore).parameters.keys()
    code = load_code("paper-c2")
    decoders, cores = combinations_of(code, {"folds": [1, 5], "slices": 2, "message_bits": [3]})
    assert [(d["subfield"], d["message_bits"]) for d in decoders] == [(2, 3), (4, 3), (16, 3)]
    assert cores == [{"lanes": 1, "fold": 1}, {"lanes": 1, "fold": 5}, {"slices": 2}]
    for swept, message in [({"scale": [1]}, "cannot be swept"), ({"algorithms": "x"}, "is 'x'")]:
        with pytest.raises(InputError, match=message):
            combinations_of(code, swept)


def test_sum_product_has_its_own_usual_values():
    decoders, _ = combinations_of(load_code("paper-c2"), {"algorithms": ["fft-qspa"]})
    assert [(d["subfield"], d["message_bits"]) for d in decoders] == [(16, 5), (16, 6)]


@pytest.mark.slow
def test_a_sweep_of_sum_products_folds_counts_multipliers(tmp_path):
    code = peg_code(n=12, rows=6, column_weight=2, field=4)
    swept = {"algorithms": ["fft-qspa"], "message_bits": [6], "folds": [2, 3, 4]}
    designs = combinations.explore(code, tmp_path, fer=0.1, place=False, jobs=1, **swept)
    assert [(design.fold, design.dsps) for design in designs] == [(2, 4), (4, 2)]
    assert designs[0].bits_per_clock > designs[1].bits_per_clock


def test_a_sweep_without_a_legal_core_is_refused(cli, tmp_path):
    outcome = cli("explore", "paper-c2", "--lanes", 7, "-o", tmp_path)
    assert outcome.status == 2 and "circulant size" in outcome.stderr
