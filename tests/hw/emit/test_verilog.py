"""The Verilog against Amaranth's simulator, on random designs, and against Verilator's lint."""

import operator
import random
import re

import pytest
from amaranth import Array, Cat, ClockDomain, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.sim import Simulator
from core_samples import icarus

from nbldpc.hw.emit.verilog import to_verilog, write_verilog
from nbldpc.model import ToolError
from nbldpc.sim.rtl.verilator import lint_warnings

BINARY = "add sub mul and_ or_ xor eq ne lt le gt ge".split()  # noqa: SIM905
#: Keywords, and the names of instances and of the top module, among others.
NAMES = ["x", "wire", "input", "logic", "part0", "top", "stage", "9", "a__b", "clk"]


class RandomLogic:
    """Adds random logic to `m`. Operands are full of constants and repeats, and bits go unused."""

    def __init__(self, m, rng, values):
        self.m, self.rng, self.values = m, rng, list(values)

    def some(self, most=7):
        rng, value = self.rng, self.rng.choice(self.values)
        start = rng.randrange(len(value))
        value = value if rng.random() < 0.5 else value[start : rng.randint(start + 1, len(value))]
        number = Const(rng.choice([0, -1, rng.getrandbits(8)]), rng.randint(1, 4))
        mixed = [number, Cat(number, value), Cat(value, number), Cat(value[0], number, value)]
        value = rng.choice([value] * 6 + mixed)[:most]
        return value.as_signed() if most > 3 and rng.random() < 0.25 else value

    def signal(self, width):
        return Signal(width, name=self.rng.choice(NAMES), init=self.rng.getrandbits(width))

    def expression(self):
        rng, a, b, c = self.rng, self.some(), self.some(), self.some(3)
        return rng.choice(
            [lambda: getattr(operator, rng.choice(BINARY))(a, b)] * 9
            + [lambda: ~a, lambda: -a, a.any, a.all, a.xor, lambda: a << c, lambda: a >> c]
            + [lambda: Mux(c, a, b), lambda: Mux(c[0], a, b), lambda: a.matches("-" * len(a), 0)]
            + [
                lambda: Cat(a, b).bit_select(c, rng.randint(1, 3)),
                lambda: Cat(a, b, c).word_select(c, 2),
            ]
            + [lambda: Array(self.some() for _ in range(rng.randint(1, 1 << len(c))))[c]]
        )()

    def statements(self, domain, target, depth=2):
        m, rng = self.m, self.rng
        for _ in range(rng.randint(1, 2)):
            kind = rng.randrange(5 if depth else 3)
            if kind < 3:
                start = rng.randrange(len(target))
                places = [target, target[start : start + 3], target.bit_select(self.some(2), 2)]
                m.d[domain] += places[kind].eq(self.some())
            elif kind == 3:
                for branch in [lambda: m.If(self.some(3)), lambda: m.Elif(self.some(1)), m.Else][
                    : rng.randint(1, 3)
                ]:
                    with branch():
                        self.statements(domain, target, depth - 1)
            else:
                subject, digits = self.some(3), rng.choice(["01", "01-"])
                with m.Switch(subject):
                    for _ in range(4):
                        with m.Case("".join(rng.choices(digits, k=len(subject)))):
                            self.statements(domain, target, 0)

    def table(self):
        words = [self.rng.getrandbits(6) for _ in range(8)]
        self.m.submodules += (memory := Memory(shape=6, depth=8, init=words))
        port = memory.read_port(domain="comb")
        self.m.d.comb += port.addr.eq(self.some(3))
        return port.data

    def grow(self, steps):
        for _ in range(steps):
            kind, target = self.rng.randrange(12), self.signal(self.rng.randint(1, 6))
            if kind == 0:
                self.statements("comb", target)
            elif kind == 1:
                self.values.append(target)
                self.statements("sync", target)
            elif kind == 2:  # each bit follows from the one below
                self.m.d.comb += target.eq(Cat(self.some(1), target[:-1]) ^ self.some())
            elif kind == 3:
                self.m.d.comb += target.eq(self.table())
            elif kind < 7:
                self.m.d.comb += target.eq(self.expression())
            else:
                target = Cat(self.expression(), self.some(1))[: self.rng.randint(1, 12)]
            self.values.append(target)
        return self.values[-steps:]


class RandomDesign(wiring.Component):
    """Pairs of equal modules, on different inputs, of which different outputs are used."""

    i: wiring.In(24)
    o: wiring.Out(12).array(40)

    def __init__(self, seed):
        super().__init__()
        self.seed = seed

    def elaborate(self, platform):
        m, rng = Module(), random.Random(self.seed)
        earlier = Signal(24)
        m.d.sync += earlier.eq(earlier + self.i)
        for number, output in enumerate(self.o):
            m.submodules[f"part{number}"] = part = Module()
            source = (self.i, earlier)[number % 2]
            inputs = [source.word_select(k, 6) for k in range(4)]
            made = RandomLogic(part, random.Random(f"{self.seed} {number // 2}"), inputs).grow(12)
            picker = RandomLogic(m, rng, made)
            m.d.comb += output.eq(Cat(picker.some(4) for _ in range(6)))
        return m


class Memories(wiring.Component):
    """Every kind of port on one RAM, of whose words some bits are never read."""

    i: wiring.In(24)
    o: wiring.Out(12).array(3)

    def elaborate(self, platform):
        m, filled = Module(), Signal(4)
        m.submodules.memory = memory = Memory(shape=12, depth=4, init=[])
        write = memory.write_port(granularity=4)
        reads = [
            memory.read_port(),
            memory.read_port(transparent_for=[write]),
            memory.read_port(domain="comb"),
        ]
        m.d.sync += filled.eq(filled + (filled < 8))
        m.d.comb += [write.addr.eq(self.i), write.data.eq(self.i[2:]), write.en.eq(self.i[14:])]
        with m.If(filled < 4):
            m.d.comb += [write.addr.eq(filled), write.en.eq(7)]
        for k, (read, mask) in enumerate(zip(reads, [0x0F3, 0x73E, 0x1F0], strict=True)):
            m.d.comb += [
                read.addr.eq(self.i[17 + k :]),
                self.o[k].eq(Mux(filled[3], read.data & mask, 0)),
            ]
        m.d.comb += reads[0].en.eq(self.i[22] | ~filled[3])
        return m


def simulated(design, inputs):
    outputs, top = [], Module()
    top.domains.sync = ClockDomain()
    top.submodules.design = design

    async def bench(context):
        for value in inputs:
            context.set(design.i, value)
            outputs.append(context.get(Cat(design.o)))
            await context.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs


def under_icarus(design, inputs, folder, **options):
    (folder / "top.v").write_text(write_verilog(design, "top", **options).text)
    count = len(design.o)
    pins = "".join(f", .o_{k}(o[{12 * k} +: 12])" for k in range(count))
    tick = "#1 clk = 1; #1 clk = 0;"
    steps = "".join(f'i = {value}; #1 $display("%b", o); {tick}\n' for value in inputs)
    (folder / "bench.v").write_text(
        f"module bench; reg clk = 0, rst = 1; reg [23:0] i = 0; wire [{12 * count - 1}:0] o;\n"
        f"top dut(.clk(clk), .rst(rst), .i(i){pins});\n"
        f"initial begin {tick} rst = 0;\n{steps}end endmodule\n"
    )
    return icarus(folder, "bench.v", "top.v", language="2012").stdout.split()


def random_inputs(count):
    rng = random.Random(0)
    return [rng.getrandbits(24) for _ in range(count)]


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 30))]
)
def test_random_logic_keeps_its_meaning_and_passes_lint(seed, tmp_path):
    inputs = random_inputs(100)
    got = under_icarus(RandomDesign(seed), inputs, tmp_path)
    assert got == [f"{value:0480b}" for value in simulated(RandomDesign(seed), inputs)]
    assert lint_warnings(tmp_path / "top.v") == []
    assert set(re.findall(r"lint_off (\w+)", (tmp_path / "top.v").read_text())) == {"DECLFILENAME"}


class UpperBits(wiring.Component):
    """Signed and unsigned products, and wide sums, whose lowest bits nothing reads."""

    i: wiring.In(24)
    o: wiring.Out(12).array(4)

    def elaborate(self, platform):
        m, a, b = Module(), self.i[:16], self.i[8:]
        results = (a.as_signed() * b.as_signed())[15:], (a * b)[9:], (a - b)[1:], (a + b)[3:]
        m.d.sync += [port.eq(result) for port, result in zip(self.o, results, strict=True)]
        return m


def test_products_and_wide_sums_stay_one_operator_each(tmp_path):
    inputs = random_inputs(100)
    got = under_icarus(UpperBits(), inputs, tmp_path)
    assert got == [f"{value:048b}" for value in simulated(UpperBits(), inputs)]
    assert lint_warnings(tmp_path / "top.v") == []
    text = (tmp_path / "top.v").read_text()
    assert [text.count(part) for part in ("$signed", " - ", " + ", " < ")] == [2, 1, 1, 0]


def test_memories_keep_their_meaning_and_lose_the_bits_that_nothing_reads(tmp_path):
    inputs = random_inputs(300)
    got = under_icarus(Memories(), inputs, tmp_path)
    assert got == [f"{value:036b}" for value in simulated(Memories(), inputs)]
    assert lint_warnings(tmp_path / "top.v") == []
    assert write_verilog(Memories(), "top").memories == [(("memory",), True, 4, 11)]


def test_the_pessimistic_form_reads_x_exactly_when_the_word_is_being_written(tmp_path):
    inputs = [value | 1 << 22 | 7 << 14 for value in random_inputs(100)]
    got = under_icarus(Memories(), inputs, tmp_path, pessimistic=True)[10:]
    collided = [value & 3 == value >> 17 & 3 for value in inputs[9:-1]]
    assert ["x" in line[24:] for line in got] == collided and any(collided)
    assert not any("x" in line[:24] for line in got)


def test_the_linter_can_object(tmp_path):
    text = to_verilog(Memories(), "top").replace("endmodule", "wire spare = clk;\nendmodule")
    (tmp_path / "top.v").write_text(text)
    (warning,) = lint_warnings(tmp_path / "top.v")
    assert "UNUSEDSIGNAL" in warning and "spare" in warning


def test_what_cannot_be_written_is_refused():
    class Divider(wiring.Component):
        a: wiring.In(4)
        o: wiring.Out(4)

        def elaborate(self, platform):
            m = Module()
            m.d.comb += self.o.eq(self.a // self.a[:2])
            return m

    with pytest.raises(ToolError, match="operator //"):
        to_verilog(Divider(), "top")
