"""A LiteX SoC whose RISC-V program decodes frames through the peripheral's C driver.

    python examples/litex_soc/soc.py build/soc --frames received.hex --code beidou-bcnav3
    python examples/litex_soc/soc.py build/soc --board --preset paper-c2 --decoder-mhz 125

The first runs it under Verilator, and the second makes a bitstream for a ULX3S with an ECP5-85K.
The program prints a line for each frame on the UART, at 115,200 baud. Without a file, the frames
are noisy random codewords. It needs `pip install 'nbldpc[litex]'` and gcc-riscv64-unknown-elf.
"""

import argparse
import logging
import shlex
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from litex.build.generic_platform import GenericPlatform, IOStandard, Pins, Subsignal
from litex.build.lattice import LatticeECP5Platform
from litex.gen import LiteXModule
from litex.soc.cores.clock import ECP5PLL
from litex.soc.integration.soc import SoCRegion
from litex.soc.integration.soc_core import SoCCore
from litex.soc.interconnect import wishbone
from migen import ClockDomain, ClockSignal, Instance, ResetSignal, Signal

import nbldpc
from nbldpc.hw.system.registers import RegisterMap
from nbldpc.sim.rtl.verilator import compile_verilog
from nbldpc.toolchain.process import require, run, yowasp

HERE = Path(__file__).resolve().parent
COMPILER = "riscv64-unknown-elf-"
CPU_HZ, ROM_BYTES, RAM_BYTES = 50e6, 0x10000, 0x2000
LVCMOS = IOStandard("LVCMOS33")
ULX3S_PINS = [
    ("clk25", 0, Pins("G2"), LVCMOS),
    ("reset", 0, Pins("R1"), LVCMOS),
    ("serial", 0, Subsignal("tx", Pins("L4")), Subsignal("rx", Pins("M1")), LVCMOS),
]
#: LiteX's model of a UART is a stream of bytes in each direction.
UART_MODEL = {"valid": 1, "ready": 1, "data": 8}
BENCH_PINS = [
    *((name, 0, Pins(1)) for name in ("cpu_clock", "decoder_clock", "reset")),
    (
        "serial",
        0,
        *(
            Subsignal(f"{side}_{name}", Pins(bits))
            for side in ("source", "sink")
            for name, bits in UART_MODEL.items()
        ),
    ),
]


class Decoder(LiteXModule):
    """The generated module. Its bus is in the domain `sys`, and its core in `decoder`."""

    def __init__(self, top: str) -> None:
        self.bus = bus = wishbone.Interface(data_width=32, address_width=32, addressing="word")
        self.irq = Signal()
        self.specials += Instance(
            top,
            i_clk=ClockSignal("decoder"),
            i_rst=ResetSignal("decoder"),
            i_stream_clk=ClockSignal("sys"),
            i_stream_rst=ResetSignal("sys"),
            i_wb_cyc=bus.cyc,
            i_wb_stb=bus.stb,
            i_wb_we=bus.we,
            i_wb_adr=bus.adr,
            i_wb_sel=bus.sel,
            i_wb_dat_w=bus.dat_w,
            o_wb_ack=bus.ack,
            o_wb_dat_r=bus.dat_r,
            o_irq=self.irq,
        )


class Clocks(LiteXModule):
    """The processor's clock and the decoder's: from a PLL, or without a rate from the bench."""

    def __init__(self, platform: GenericPlatform, decoder_hz: float | None) -> None:
        self.cd_sys, self.cd_decoder = ClockDomain("sys"), ClockDomain("decoder")
        reset = platform.request("reset")
        if decoder_hz is None:
            for domain, pin in ((self.cd_sys, "cpu_clock"), (self.cd_decoder, "decoder_clock")):
                self.comb += [domain.clk.eq(platform.request(pin)), domain.rst.eq(reset)]
            return
        self.pll = pll = ECP5PLL()
        self.comb += pll.reset.eq(reset)
        pll.register_clkin(crystal := platform.request("clk25"), 25e6)
        pll.create_clkout(self.cd_sys, CPU_HZ)
        pll.create_clkout(self.cd_decoder, decoder_hz, margin=0.03)
        platform.add_period_constraint(crystal, 1e9 / 25e6)


class System(SoCCore):
    """A VexRiscv with a ROM, some RAM, a UART and the decoder."""

    def __init__(
        self, platform: GenericPlatform, core: nbldpc.CoreSpec, decoder_hz: float | None
    ) -> None:
        super().__init__(
            platform,
            CPU_HZ,
            cpu_variant="minimal",
            integrated_rom_size=ROM_BYTES,
            integrated_sram_size=RAM_BYTES,
            uart_name="sim" if decoder_hz is None else "serial",
            with_timer=False,
            with_ctrl=False,
        )
        self.crg = Clocks(platform, decoder_hz)
        self.decoder = Decoder(core.name)
        region = SoCRegion(size=RegisterMap(core).size, cached=False)
        self.bus.add_slave("decoder", self.decoder.bus, region)
        self.irq.add("decoded")
        self.comb += self.cpu.interrupt[self.irq.locs["decoded"]].eq(self.decoder.irq)


def input_frames(spec: nbldpc.DecoderSpec, file: str | None, count: int) -> np.ndarray:
    """The first frames of `file`, or noisy codewords, as the bytes that the decoder takes."""
    code = spec.code
    if file is not None:
        return spec.quantise(np.concatenate(list(nbldpc.read_frames(file, code)))[:count])
    rng, encoder = np.random.default_rng(1), nbldpc.encoder_of(code)
    sent = 1 - 2.0 * code.to_bits(encoder.encode(rng.integers(code.q, size=(count, encoder.k))))
    variance = 1 / (2 * encoder.k / code.n * 10 ** (5 / 10))  # at an Eb/N0 of 5 dB
    return spec.quantise(2 * rng.normal(sent, variance**0.5) / variance)


def load_program(soc: System, folder: Path, number: int, frames: np.ndarray) -> None:
    """Compile main.c with the driver and these frames of code `number`, into the ROM."""
    require(f"{COMPILER}gcc", purpose="compiling the program")
    if frames.size > ROM_BYTES - 0x1000:
        raise nbldpc.InputError(f"{len(frames)} frames do not fit the ROM; give a lower --count")
    uart = soc.csr.regions["uart"]
    uart_registers = [register.name for register in uart.obj]
    constants = {
        "DECODER_BASE": soc.bus.regions["decoder"].origin,
        "DECODER_INTERRUPT": soc.irq.locs["decoded"],
        "UART_RXTX": uart.origin + 4 * uart_registers.index("rxtx"),
        "UART_TXFULL": uart.origin + 4 * uart_registers.index("txfull"),
        "STACK_TOP": soc.bus.regions["sram"].origin + RAM_BYTES,
        "FRAME_CODE": number,
    }
    rows = ",\n".join("{" + ",".join(map(str, frame)) + "}" for frame in frames.tolist())
    (folder / "system.h").write_text(
        "".join(f"#define {name} {value:#x}\n" for name, value in constants.items())
        + f"static const int8_t frames[][{frames.shape[1]}] = {{\n{rows}\n}};\n"
    )
    flags = "-march=rv32i_zicsr -mabi=ilp32 -O2 -Wall -Werror -ffreestanding -nostdlib -I. -Icore"
    for symbol, region in {"ROM": "rom", "RAM": "sram"}.items():
        flags += f" -Wl,--defsym={symbol}={soc.bus.regions[region].origin:#x}"
    sources = [HERE / "main.c", "core/ldpc_driver.c", "-T", HERE / "memory.ld", "-o", "main.elf"]
    for command in (
        [f"{COMPILER}gcc", *flags.split(), *map(str, sources)],
        [f"{COMPILER}objcopy", "-O", "binary", "main.elf", "main.bin"],
    ):
        run(command, log=folder / "compiler.log")
    image = (folder / "main.bin").read_bytes()
    soc.init_rom("rom", np.frombuffer(image + bytes(-len(image) % 4), "<u4").tolist())


def simulate(soc: System, folder: Path) -> None:
    """Run the SoC under Verilator, and show what its UART says."""
    work = folder / "verilator"
    work.mkdir()
    verilog = soc.platform.get_verilog(soc.get_fragment(), name="soc", regular_comb=False)
    for name, text in {"soc.v": verilog.main_source, **verilog.data_files}.items():
        (work / name).write_text(text)
    sources = [HERE / "bench.v", work / "soc.v", *(Path(s[0]) for s in soc.platform.sources)]
    flags = ["--cc", "--exe", "--main", "--timing", "-Wno-fatal", "-Wno-lint", "-Wno-style"]
    subprocess.run([compile_verilog(sources, "bench", work, flags)], cwd=work, check=True)


def build_bitstream(soc: System, folder: Path, nextpnr: str | None) -> None:
    """Run LiteX's own script. It calls its tools by their usual names, which are defined first."""
    work = folder / "gateware"
    soc.build(build_dir=str(work), build_name="soc", run=False)
    # The tools that come with nbldpc may not read outside their working directory.
    script = (work / "soc.ys").read_text()
    for source, *_ in soc.platform.sources:
        (work / Path(source).name).write_bytes(Path(source).read_bytes())
        script = script.replace(source, Path(source).name)
    (work / "soc.ys").write_text(script)
    tools = {name: yowasp(name) for name in ("yosys", "nextpnr-ecp5", "ecppack")}
    tools |= {"nextpnr-ecp5": ["command", nextpnr]} if nextpnr else {}
    names = "".join(f'{name}() {{ {shlex.join(tool)} "$@"; }}\n' for name, tool in tools.items())
    subprocess.run(["bash", "-c", f"{names}source ./build_soc.sh"], cwd=work, check=True)
    print(work / "soc.bit")


def main(arguments: list[str]) -> None:
    """Generate the peripheral, and build the SoC around it."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="a new directory for all that is built")
    parser.add_argument("--preset", default="beidou-all")
    parser.add_argument("--code", help="which of the preset's codes; by default its last")
    parser.add_argument("--frames", help="a file in any form that `nbldpc decode` reads")
    parser.add_argument("--count", type=int, default=4, help="how many frames")
    parser.add_argument("--board", action="store_true", help="make a bitstream")
    parser.add_argument("--decoder-mhz", type=float, default=75, help="the core's clock there")
    parser.add_argument("--nextpnr", help="a command to call in place of nextpnr-ecp5")
    options = parser.parse_args(arguments)
    wrapper = {"bus": "wishbone", "stream_clock": True, "output_format": "message"}
    core = replace(nbldpc.preset(options.preset), name="ldpc", **wrapper)
    codes = [spec.code.name for spec in core.decoders]
    if options.code not in (None, *codes):
        parser.error(f"--code is {options.code!r}; choose from {', '.join(codes)}")
    if options.count < 1:
        parser.error(f"--count is {options.count}; give 1 or more")
    if options.folder.exists():
        parser.error(f"{options.folder} exists; remove it, or name a new directory")
    folder, number = options.folder.resolve(), codes.index(options.code or codes[-1])
    frames = input_frames(core.decoders[number], options.frames, options.count)

    logging.disable(logging.INFO)  # LiteX's account of each step
    platform = GenericPlatform("bench", BENCH_PINS, name="bench")
    if options.board:
        platform = LatticeECP5Platform("LFE5U-85F-6BG381C", ULX3S_PINS, toolchain="trellis")
    platform.add_source(str(nbldpc.generate(core, folder / "core").verilog))
    soc = System(platform, core, options.decoder_mhz * 1e6 if options.board else None)
    soc.finalize()
    load_program(soc, folder, number, frames)
    if options.board:
        build_bitstream(soc, folder, options.nextpnr)
    else:
        simulate(soc, folder)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (nbldpc.InputError, nbldpc.ToolError, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, nbldpc.InputError) else 1)
