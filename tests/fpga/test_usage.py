"""The foreseen usage of a device, against what synthesis reports."""

import pytest

from nbldpc.fpga import synthesise
from nbldpc.fpga.devices import capacity_of
from nbldpc.fpga.usage import usage_of
from nbldpc.hw import configure_core, generate
from nbldpc.hw.core.inventory import inventory_of
from nbldpc.model import configure, peg_code


@pytest.mark.parametrize(
    "device",
    ["ecp5-25k", *(pytest.param(d, marks=pytest.mark.slow) for d in ("ice40-up5k", "gw2a-18"))],
)
def test_a_sum_product_core_takes_what_was_foreseen(device, tmp_path):
    code = peg_code(n=48, rows=30, column_weight=2, field=16)
    core = configure_core(configure(code, algorithm="fft-qspa", arithmetic="fixed"), fold=16)
    usage = usage_of(core, inventory_of(core), capacity_of(device))
    generate(core, tmp_path)
    built = synthesise(tmp_path, device=device, place=False)
    assert (built.dsps, built.single_port_rams) == (usage.dsps, usage.single_port_rams)
    assert usage.block_rams - 2 <= built.block_rams <= usage.block_rams
    assert (built.luts, built.flip_flops) == pytest.approx(usage[:2], rel=0.2)
