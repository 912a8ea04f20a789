"""Do what the datasheet says, and see that it is true."""

import re

import numpy as np
import pytest
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator
from core_samples import make_core, random_code, tiny_core

from nbldpc.fpga import preset
from nbldpc.hw import DecoderCore, generate
from nbldpc.hw.emit.datasheet import frames_in_flight, hard_level
from nbldpc.model import Code, Decoder, Field, encoder_of


def sheet_of(core, folder):
    generate(core, folder)
    return (folder / "datasheet.md").read_text()


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tiny")
    return folder, sheet_of(tiny_core(encoder=True), folder)


def test_each_port_of_the_verilog_is_listed_with_a_meaning_of_its_own(tiny):
    folder, sheet = tiny
    for name, part in zip(["tiny.v", "tiny_encoder.v"], sheet.split("## Encoder"), strict=True):
        module = (folder / name).read_text().split("endmodule")[0]
        ports = re.findall(r"(in|out)put (?:\[(\d+):0\] )?(\w+);", module)
        rows = re.findall(r"\| `(\w+)` \| (in|out) \| (\d+) \| (.*) \|", part)
        wanted = {(port, way, str(int(top or 0) + 1)) for way, top, port in ports}
        assert {row[:3] for row in rows} == wanted and len({row[3] for row in rows}) == len(
            rows
        ) > 12


def test_every_waiver_has_its_reason(tiny):
    folder, sheet = tiny
    waivers = {
        (file.name, name)
        for file in folder.glob("*.v")
        for name in re.findall(r"lint_off (\w+)", file.read_text())
    }
    assert waivers == set(re.findall(r"\| `(\S+\.v)` \| ([A-Z]+) \| \w", sheet)) and waivers


def test_the_formula_gives_the_bytes_of_the_model_however_large_the_llr(tiny):
    formula = re.search(r"byte = (.*)", tiny[1])[1]
    llrs = [-1e6, -200, -130, -3.2, 0, 0.4, 0.6, 127, 129, 300]
    got = [eval(formula, {"llr": llr}) for llr in llrs]
    assert got == tiny_core().decoder.quantise(llrs).tolist()


def test_memories_are_named_once_and_counted_in_full(tmp_path):
    code = random_code(2, 2, 4, size=2, density=0.9)
    sheet = sheet_of(make_core(code, core={"lanes": 2, "engines": 2}), tmp_path)
    rows = re.findall(r"\| (`.*`) \| R[AO]M \| \d+ \| \d+ \| (\d+) \|", sheet)
    assert len(dict(rows)) == len(rows) > 5
    first, last = (f"`engine{k}.datapath.lane{k}.check.reverser.stack`" for k in (0, 1))
    assert dict(rows)[f"{first} to {last}"] == "4"


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({"input": "symbols", "soft_output": True}, ["symbol costs", "come 2 more"], "Input: LLRs"),
        ({"slices": 2}, ["takes 2 of a row's edges", "take turns"], "one frame at a time"),
    ],
)
def test_options_are_described(options, said, unsaid, tmp_path):
    sheet = sheet_of(tiny_core(**options), tmp_path)
    assert all(words in sheet for words in said) and unsaid not in sheet


@pytest.mark.parametrize(
    "options",
    [{}, pytest.param({"engines": 2}, marks=pytest.mark.slow), {"slices": 2, "places": 1}],
    ids=str,
)
def test_reset_and_the_frames_in_flight(options):
    """The shortest frames that there are, into a core whose output is never taken."""
    code = Code.from_dense([[1, 1]], field=Field(2))
    core, top, taken = DecoderCore(make_core(code, core=options)), Module(), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.core = core

    async def bench(context):
        context.set(core.s_axis.tvalid, 1)
        context.set(core.s_axis.tlast, 1)
        for _ in range(600):
            taken.append(context.get(core.s_axis.tready))
            await context.tick()
        assert (context.get(core.s_axis.tready), context.get(core.m_axis.tvalid)) == (0, 1)
        context.set(domain.rst, 1)
        for _ in range(2):
            await context.tick()
            assert (context.get(core.s_axis.tready), context.get(core.m_axis.tvalid)) == (0, 0)

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert not any(taken[400:]) and sum(taken) <= frames_in_flight(core)
    assert options or sum(taken) == frames_in_flight(core)


@pytest.mark.slow
def test_the_level_for_hard_bits_corrects_what_full_scale_loses():
    spec, rng = preset("beidou-small").decoder, np.random.default_rng(0)
    code, encoder = spec.code, encoder_of(spec.code)
    words = encoder.encode(rng.integers(code.q, size=(1000, encoder.k)))
    flips = rng.permuted(np.tile(np.arange(code.frame_bits), (1000, 1)), axis=1) < 4
    signs = spec.llr_step * (1.0 - 2 * (code.to_bits(words) ^ flips))
    advised, full = (
        (Decoder(spec).decode(signs * level)[0] != words).any(axis=1).sum()
        for level in (hard_level(spec), spec.llr_max)
    )
    assert advised == 0 and full > 10
