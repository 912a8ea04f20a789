"""A loadable core inside each wrapper: lint, testbench, `verify`, the registers and the driver."""

import subprocess

import pytest
from amaranth.sim import Simulator
from core_samples import four_edge_code, icarus, make_core, random_code, sums_core
from needs import need_tool
from rtl_review import failure, review_findings

from nbldpc.hw import generate
from nbldpc.hw.emit.verilog import write_verilog
from nbldpc.hw.system.tops import wrapped_decoder
from nbldpc.sim.rtl import verify

OWN, OTHER = random_code(4, 2, 5, density=0.8), four_edge_code(4)
LIMITS = {"loadable": True, "max_symbols": 7, "max_row_weight": 5, "name": "any"}


def small(**core):
    return make_core(OWN, message_bits=2, iterations=3, core=LIMITS | core)


CORES = {
    "axi-lite": lambda: small(bus="axi-lite"),
    # A whole frame lies in the wrapper when the program comes.
    "wide-streams": lambda: small(stream_bytes=16, engines=2),
    "wishbone": lambda: small(bus="wishbone", fold=3, soft_output=True),
    "sums": lambda: sums_core(OWN, core=LIMITS | {"fold": 2, "stream_bytes": 1}),
}


def cases(*quick):
    return [name if name in quick else pytest.param(name, marks=pytest.mark.slow) for name in CORES]


@pytest.mark.parametrize("name", cases("axi-lite"))
def test_lint_and_testbench_also_with_unknown_words_in_the_tables(name, tmp_path):
    core = CORES[name]()
    assert review_findings(core, tmp_path) == []
    (tmp_path / "x.v").write_text(
        write_verilog(wrapped_decoder(core), "any", pessimistic=True).text
    )
    assert failure(icarus(tmp_path / "testbench", "any_tb.v", "../x.v")) == []


@pytest.mark.parametrize("name", cases())
def test_verify_with_pauses_on_every_port(name, tmp_path):
    generate(CORES[name](), tmp_path)
    run = verify(tmp_path, code=OTHER, ebn0=3, count=8, idle=0.3, backpressure=0.4)
    assert (run.first_mismatch, run.bits_per_frame) == (None, 14) and run.converged


@pytest.mark.slow
def test_verify_and_the_testbench_see_a_core_that_takes_any_checksum(tmp_path):
    verilog = generate(small(), tmp_path).verilog
    head, found, rest = verilog.read_text().partition("assign match_detected = ")
    verilog.write_text(f"{head}{found}1'b1 | {rest}")
    assert found and "without a program, frame 2" in verify(tmp_path, count=1).first_mismatch
    assert "FAIL" in icarus(tmp_path / "testbench", "any_tb.v", "../any.v").stdout


def test_the_bus_refuses_a_program_while_a_frame_cannot_leave():
    dut = wrapped_decoder(small(bus="wishbone"))
    mask = dut.layout.registers["STATUS"].mask

    async def bench(ctx):
        async def access(name, data=None):
            values = {"adr": dut.layout.offsets[name] // 4, "we": data is not None, "sel": 15}
            for wire, value in (values | {"dat_w": data or 0, "cyc": 1, "stb": 1}).items():
                ctx.set(getattr(dut.wb, wire), value)
            (got,) = await ctx.tick().sample(dut.wb.dat_r).until(dut.wb.ack)
            ctx.set(dut.wb.stb, 0)
            await ctx.tick().repeat(1 if data is None else 90)
            return got

        await access("SEND", 2)
        assert await access("STATUS") == mask("FREE", "DONE", "IDLE")
        await access("SEND", 2)
        await access("PROGRAM", 1)
        assert await access("STATUS") == mask("FREE", "DONE", "REFUSED")
        await access("COMMAND", dut.layout.registers["COMMAND"].mask("RELEASE", "ACKNOWLEDGE"))
        await access("PROGRAM", 1)
        assert await access("STATUS") == mask("FREE", "DONE", "IDLE")

    simulator = Simulator(dut)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def test_the_driver_writes_the_words_and_reports_the_state(tmp_path):
    """Plain memory stands in for the registers."""
    need_tool("cc")
    generate(small(bus="wishbone"), tmp_path)
    (tmp_path / "main.c").write_text(
        """#include <assert.h>
        #include "any_driver.c"
        int main(void) {
            static uint32_t base[64];
            const uint32_t words[] = {5, 6, 7};
            assert(any_bus_load(base, words, 3) == OF(WAIT) && !AT(PROGRAM));
            AT(STATUS) = OF(STATUS_IDLE);
            assert(any_bus_load(base, words, 3) == OF(ERROR));
            AT(STATUS) |= OF(STATUS_LOADED);
            assert(any_bus_load(base, words, 3) == OF(OK));
            assert(AT(PROGRAM) == 6 && AT(PROGRAM_END) == 7);
            return 0;
        }
        """
    )
    flags = "-std=c99 -Wall -Wextra -Wconversion -pedantic -Werror main.c"
    subprocess.run(["cc", *flags.split()], cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)
