import json
from dataclasses import replace

import pytest

from nbldpc.explore import tune_core
from nbldpc.explore.race import Race
from nbldpc.explore.sizing import sizings
from nbldpc.fpga.devices import capacity_of, chip_named
from nbldpc.fpga.usage import room_in, usage_of
from nbldpc.hw import configure_core, load_core
from nbldpc.hw.core.inventory import inventory_of
from nbldpc.model import InputError, configure, load_config, peg_code, quasi_cyclic_code
from nbldpc.sim import Channel, required_ebn0
from nbldpc.sim.rates.points import Point
from nbldpc.sim.search.loss import Loss
from nbldpc.sim.search.structures import structures_for
from nbldpc.sim.search.trials import Candidate

CODE = peg_code(n=24, rows=18, column_weight=2, field=16)
SPEC = configure(CODE)
SUMS = configure(CODE, algorithm="fft-qspa", arithmetic="fixed")
QUICK = {"fer": 0.05, "errors": 40, "jobs": 1}
HELD = {"keep": ["algorithm", "message_bits"], **QUICK}


@pytest.fixture(scope="module")
def fastest():
    return tune_core(SPEC, 0.15, device="ice40-up5k", **QUICK)


def test_sum_product_is_folded_until_it_fits(fastest):
    core, capacity = fastest.core, capacity_of("ice40-up5k")
    assert core.decoder.spectral and core.fold > 1
    assert usage_of(core, inventory_of(core), capacity).share_of(room_in(capacity)) <= 1
    best = configure(CODE, algorithm="fft-qspa")
    ours, theirs = (
        required_ebn0(s, 0.05, errors=500, seed=9, jobs=1) for s in (core.decoder, best)
    )
    assert ours.ebn0 - theirs.ebn0 < 0.15


def test_the_file_is_of_version_3_and_holds_the_whole_core(fastest, tmp_path):
    fastest.save(path := tmp_path / "tuned.json")
    assert (load_core(path), load_config(path)) == (fastest.core, fastest.core.decoder)
    plain = replace(fastest, core=configure_core(SPEC, fold=5))
    plain.save(path)
    assert json.loads(path.read_text())["version"] == 3
    for bad, message in [("5", "--fold is '5'"), (4, "--fold")]:
        content = json.loads(path.read_text())
        content["core_options"]["fold"] = bad
        path.write_text(json.dumps(content))
        with pytest.raises(InputError, match=f"tuned.json: .*{message}"):
            load_core(path)


class Verdicts:
    """Stands for the simulations: decoders pass from 4-bit messages up, in 3 iterations."""

    def __init__(self, structures):
        self.structures, self.asked = structures, []

    def usual_iterations(self):
        return 3

    def hopeful(self, structure):
        return True

    def confirmed(self, structure):
        self.asked.append(structure)
        loss = Loss(0, 0, 0, Point(ebn0=0, message_bits=1, frames=1, iterations=3))
        passed = Candidate(spec=self.structures[structure], loss=loss, size=None)
        return passed if structure.message_bits >= 4 else None


@pytest.mark.parametrize("enough", [float("inf"), pytest.param(20, marks=pytest.mark.slow)])
def test_the_race_finds_what_counting_every_core_finds(enough):
    chip = chip_named("ice40-hx8k")
    spec = configure(quasi_cyclic_code(block_rows=2, block_columns=3, size=4, field=4), subfield=2)
    structures = structures_for(spec, ["subfield"], sums=True)
    structures = {key: each for key, each in structures.items() if 3 <= key.message_bits <= 5}
    race, verdicts, every = Race(chip, enough), Verdicts(structures), []
    for structure, sketch in structures.items():
        for sizing in sizings(sketch, chip, symbols=False):
            race.enter(structure, sizing)
            if structure.message_bits == 4:
                counted = sizing.count(sketch)
                assert counted.mbps(3, 1) <= sizing.mbps(3, 1)
                for engines in range(1, counted.usage.copies_in(room_in(chip.capacity)) + 1):
                    speed = min(counted.mbps(3, engines), enough)
                    every.append((-speed, engines * counted.usage.luts))
    winner = race.run(verdicts)
    assert (-min(winner.mbps, enough), winner.usage.luts) <= min(every)
    assert [structure.message_bits for structure in verdicts.asked] == [3, 4]


def test_a_lower_throughput_gets_a_smaller_core():
    small, larger = (tune_core(SUMS, 0.3, min_mbps=mbps, **HELD) for mbps in (0.1, 8))
    assert small.usage.luts < larger.usage.luts
    assert small.mbps < 8 <= larger.mbps


@pytest.mark.slow
def test_a_channel_of_symbols_gets_a_core_that_takes_them():
    found = tune_core(SUMS, 0.5, min_mbps=0.1, channel=Channel("fsk"), **HELD)
    assert found.core.input == "symbols"


def test_a_code_that_is_too_long_is_told_so_without_simulation(tmp_path):
    steps = []
    spec = configure(quasi_cyclic_code(block_rows=2, block_columns=4, size=100, field=256))
    found = tune_core(spec, 0.1, device="ice40-hx8k", on_step=steps.append)
    assert steps == ["sizing the cores"]
    with pytest.raises(InputError, match="block RAMs where there is room for 32"):
        found.save(tmp_path / "tuned.json")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"device": "xc7"}, "has no size"),
        ({"device": "ecp6"}, "no device"),
        ({"min_mbps": 0}, "--min-mbps is 0"),
        ({"min_mbps": float("nan")}, "--min-mbps is nan"),
    ],
)
def test_a_target_that_makes_no_sense_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        tune_core(SPEC, 0.1, **options)
