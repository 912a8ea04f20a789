"""Seed single faults into the Verilog. The bench must catch each, or it must be harmless.

If one is "harmful", give `traffic` what shows it. If one is "undecided", do that or argue it here.
"""

import pytest
from core_samples import make_core, odd_code, sums_core, tiny_core
from seeded_faults import FaultyCore, drawn_faults, possible_faults

pytestmark = pytest.mark.slow

#: Each core, and the faults to draw from each of its modules.
CORES = {
    "serial": (tiny_core, 2),
    "sliced": (lambda: make_core(odd_code(2), core={"slices": 2, "input_buffer": False}), 1),
}
#: Faults whose proof lies too many clocks deep for the prover, and why they are harmless.
ARGUED = {
    "tiny__output_: beats_o_valid & o_ready & beats_o_payload[8]  ->  "
    "beats_o_valid & o_ready | beats_o_payload[8]": (
        "`busy` falls early, and its only effect is to refuse a header while `tvalid` is low. "
        "`tvalid` rises within ten clocks of a header and, without lanes, stays high to the "
        "frame's end. The engine offers its next header only when it has loaded and checked "
        "another frame, which takes longer than that."
    ),
}


@pytest.mark.parametrize("name", CORES)
def test_every_fault_is_caught_or_harmless(name, tmp_path):
    make, per_module = CORES[name]
    faulty = FaultyCore(make(), tmp_path, lambda text: drawn_faults(text, per_module))
    verdicts = faulty.account(ARGUED)
    caught, proved, argued = (verdicts.pop(key, []) for key in ("caught", "harmless", "argued"))
    print(f"{len(caught)} caught; proved harmless: {proved}; argued: {argued}")
    assert verdicts == {}
    assert len(caught) >= 10 * per_module


def test_every_fault_in_the_datapath_of_sum_product_is_caught_or_harmless(tmp_path):
    """The rest of that core is the serial one's. Soft output shows even a wrong rounding."""

    def in_the_datapath(text):
        return [fault for fault in drawn_faults(text, 24) if fault.module == "sums__datapath"]

    core = sums_core(transform_bits=12, core={"soft_output": True})
    verdicts = FaultyCore(core, tmp_path, in_the_datapath).account(ARGUED)
    caught, proved, argued = (verdicts.pop(key, []) for key in ("caught", "harmless", "argued"))
    print(f"{len(caught)} caught; proved harmless: {proved}; argued: {argued}")
    assert verdicts == {}
    assert len(caught) >= 18


def test_a_wrong_count_of_credits_is_caught_and_never_proved_harmless(tmp_path):
    """This core's frames fit its output queue whole, so such a fault may change only the timing."""

    def credits(text):
        return [fault for fault in possible_faults(text) if "underway + " in fault.right]

    faulty = FaultyCore(tiny_core(), tmp_path, credits)
    assert len(faulty.faults) == 3 and all(map(faulty.caught, faulty.faults))
    prover = faulty.prover()
    assert [prover.verdict(number) for number in range(3)] == ["harmful"] * 3
    # Even if the simulation were to miss everything, the proof must not go through.
    prover.disturbed = lambda number: set()
    assert prover.verdict(0, seconds=5) == "undecided"
