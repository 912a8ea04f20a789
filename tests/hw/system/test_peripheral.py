"""What the datasheet says of the registers, beyond what `verify` and the testbench play."""

import re
import subprocess

import pytest
from amaranth.sim import Simulator
from core_samples import make_core, noisy_requests, random_code
from needs import need_tool

from nbldpc.hw import generate, wrapped_decoder
from nbldpc.hw.core.streams.beats import expected_replies
from nbldpc.model import ReferenceDecoder

CODE = random_code(2, 2, 7, density=0.7)
FREE, DONE, REFUSED = 1, 2, 4
RELEASE, ACKNOWLEDGE, CLEAR, RESET = 1, 2, 4, 8


def peripheral(bus):
    return make_core(CODE, iterations=1, core={"bus": bus, "name": "chip", "tag_bits": 3})


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    generate(peripheral("wishbone"), path := tmp_path_factory.mktemp("chip"))
    return path


@pytest.fixture(scope="module")
def offsets(folder):
    rows = re.findall(r"\| (0x\w+) \| (\w+) \|", (folder / "datasheet.md").read_text())
    return {name: int(offset, 16) for offset, name in rows}


def simulate(dut, bench):
    simulator = Simulator(dut)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()


def test_refusals_interrupts_and_commands(offsets):
    core = peripheral("wishbone")
    dut, (request,) = wrapped_decoder(core), noisy_requests(core, 1, limits=[1])
    (reply,) = expected_replies(core, [request], ReferenceDecoder)

    async def bench(ctx):
        async def access(name, data=None, *, strobes=15, word=0):
            values = {"adr": offsets[name] // 4 + word, "we": data is not None, "sel": strobes}
            for wire, value in (values | {"dat_w": data or 0, "cyc": 1, "stb": 1}).items():
                ctx.set(getattr(dut.wb, wire), value)
            (got,) = await ctx.tick().sample(dut.wb.dat_r).until(dut.wb.ack)
            ctx.set(dut.wb.stb, 0)
            return got

        async def refused(*arguments, **options):
            got, status = await access(*arguments, **options), await access("STATUS")
            await access("COMMAND", ACKNOWLEDGE)
            return status & REFUSED and (len(arguments) > 1 or got == 0)

        async def status_after(clocks):
            await ctx.tick().repeat(clocks)
            return await access("STATUS")

        await access("TAG", 5)
        for word in range(2):
            await access(
                "INPUT", int.from_bytes(request.tdata[4 * word :][:4], "little"), word=word
            )
        wrong = [("TAG", 8), ("CODE", 1), ("ITERATIONS", 256), ("SEND", 0), ("SEND", 8), ("ID", 1)]
        wrong += [
            ("COMMAND", RELEASE),
            ("OUTPUT", 1),
            ("SEND",),
            ("RESULT",),
            ("OUTPUT",),
            ("INPUT",),
        ]
        for arguments in wrong:
            assert await refused(*arguments), arguments
        assert await refused("TAG", 1, strobes=1) and await refused("FAILURES", word=1)
        assert await refused("INPUT", 0, word=2) and not await refused("TAG")

        # A frame whose settings were refused is not decoded with the old ones.
        await access("INTERRUPT", REFUSED)
        await access("TAG", 8)
        await access("SEND", 7)
        assert await status_after(150) == FREE | REFUSED and ctx.get(dut.irq)
        await access("COMMAND", ACKNOWLEDGE)
        await access("INTERRUPT", DONE)
        await access("SEND", 7)
        assert await refused("INPUT", 0x7F7F7F7F, word=1) and not ctx.get(dut.irq)
        assert await status_after(150) == FREE | DONE and ctx.get(dut.irq)
        assert await access("RESULT_TAG") == 5 and await access("RESULT") == reply.tuser >> 8
        assert await access("OUTPUT", word=1) == int.from_bytes(reply.tdata[4:], "little")

        # A cycle that the master gives up changes nothing.
        for wire, value in {"adr": offsets["COMMAND"] // 4, "we": 1, "dat_w": RELEASE}.items():
            ctx.set(getattr(dut.wb, wire), value)
        for strobe in (1, 0, 0, 0):
            ctx.set(dut.wb.stb, strobe)
            await ctx.tick()
            assert not ctx.get(dut.wb.ack)

        await access("SEND", 6)
        assert await status_after(150) == FREE | DONE and await access("FRAMES") == 1
        await access("COMMAND", RESET)
        assert await status_after(150) == FREE and not ctx.get(dut.irq)
        await access("COMMAND", CLEAR)
        await access("SEND", 6)
        assert await status_after(150) == FREE | DONE and await access("RESULT") & 2
        assert (await access("FRAMES"), await access("FAILURES")) == (1, 1)

    simulate(dut, bench)


def test_axi_reads_and_writes_that_come_together_take_turns(offsets):
    dut = wrapped_decoder(peripheral("axi-lite"))
    port, answers = dut.s_axi, []

    async def bench(ctx):
        values = {"awaddr": offsets["TAG"], "araddr": offsets["TAG"], "wstrb": 15, "wdata": 1}
        values |= dict.fromkeys(["awvalid", "wvalid", "arvalid", "bready", "rready"], 1)
        for wire, value in values.items():
            ctx.set(getattr(port, wire), value)
        for _ in range(38):
            *_, taken, valid, data = await ctx.tick().sample(port.wready, port.rvalid, port.rdata)
            ctx.set(port.wdata, ctx.get(port.wdata) + taken)
            answers.extend([data] * valid)

    simulate(dut, bench)
    assert answers == [0, 1, 2, 3]


@pytest.mark.parametrize("compiler", ["gcc -std=c99", "g++ -x c++"])
def test_the_driver_compiles_cleanly_with_the_datasheet_s_offsets(folder, offsets, compiler):
    need_tool(compiler.split()[0])
    checks = " && ".join(f"CHIP_BUS_{name} == {offset}" for name, offset in offsets.items())
    source = f'#include "chip.h"\n#include "chip_driver.c"\n#if !({checks})\n#error\n#endif\n'
    (folder / "both.c").write_text(source)
    flags = "-Wall -Wextra -Wconversion -pedantic -Werror -fsyntax-only both.c"
    subprocess.run([*compiler.split(), *flags.split()], cwd=folder, check=True)
    assert len(offsets) == 17
