"""Checks that the Verilog of any core must pass. Each gives a list of what is wrong."""

import numpy as np
from core_samples import hard_requests, icarus

from nbldpc.hw import DecoderCore, EncoderCore, generate
from nbldpc.hw.core.streams.beats import Packet, expected_replies
from nbldpc.hw.emit.golden import golden_messages
from nbldpc.hw.emit.testbench import testbench_files as bench_files
from nbldpc.hw.emit.verilog import to_verilog, write_verilog
from nbldpc.hw.encoder.encoder_core import encoder_cycles, expected_codewords
from nbldpc.model import ReferenceDecoder
from nbldpc.sim.rtl.verilator import compile_verilog, lint_warnings
from nbldpc.toolchain.process import run

#: On how many of 16 clocks the bench offers and takes: flat out, jammed, and starved. Then the
#: clocks of reset, through which it offers its first transfer.
TRAFFIC = [(16, 16, 5), (16, 2, 1), (4, 13, 1)]


def failure(done):
    return [] if done.returncode == 0 and "PASS" in done.stdout else [done.stdout + done.stderr]


def review_findings(core, folder):
    """Lint each generated module, and run its own testbench as Verilog and as SystemVerilog."""
    generate(core, folder)
    findings = []
    for file in sorted(folder.glob("*.v")):
        findings += lint_warnings(file)
        findings += [word for word in ("full_case", "always @*") if word in file.read_text()]
        for language in ("2005", "2012"):
            done = icarus(folder / "testbench", f"{file.stem}_tb.v", file, language=language)
            findings += failure(done)
    return findings


def gives_in_verilator(core, requests, replies, folder, *, seed=1):
    """Whether the RTL gives `replies` in the plain testbench, which is far faster than cocotb."""
    dut, limit = DecoderCore(core), max(request.tuser for request in requests)
    slowest = max(timing.latency(limit) for timing in dut.timing)
    files = bench_files(dut, "dut", requests, replies, patience=slowest)
    for name, text in (files | {"dut.v": to_verilog(dut, "dut")}).items():
        (folder / name).write_text(text)
    flags = ["--cc", "--exe", "--main", "--timing"]
    program = compile_verilog([folder / "dut_tb.v", folder / "dut.v"], "dut_tb", folder, flags)
    log = folder / "run.log"
    run([str(program), "+verilator+rand+reset+2", f"+verilator+seed+{seed}"], log=log)
    transfers = sum(len(reply.tdata) for reply in replies) // (len(dut.m_axis.tdata) // 8)
    return f"PASS: {transfers} transfers" in log.read_text()


def collision_findings(core, folder, *, frames=4, pessimistic=True):
    """Run the decoder, and any encoder, with X from each word that is read while it is written."""
    requests = hard_requests(core, frames)
    replies = expected_replies(core, requests, ReferenceDecoder)
    decoder = DecoderCore(core)
    slowest = max(timing.latency(core.decoder.iterations) for timing in decoder.timing)
    jobs = {"decoder": (decoder, requests, replies, slowest)}
    if core.encoder:
        rng, messages = np.random.default_rng(0), golden_messages(core)
        messages += [Packet(rng.bytes(len(m.tdata)), 0, m.tid, m.tdest) for m in messages]
        codewords = expected_codewords(core, messages)
        jobs["encoder"] = (EncoderCore(core), messages, codewords, max(encoder_cycles(core)))
    findings = []
    for top, (component, sent, wanted, patience) in jobs.items():
        files = bench_files(component, top, sent, wanted, patience=patience)
        files[f"{top}.v"] = write_verilog(component, top, pessimistic=pessimistic).text
        for name, text in files.items():
            (folder / name).write_text(text)
        for offers, takes, reset in TRAFFIC:
            values = {"OFFERS": offers, "TAKES": takes, "RESET_CLOCKS": reset}
            settings = [f"-P{top}_tb.{name}={value}" for name, value in values.items()]
            done = icarus(folder, *settings, f"{top}_tb.v", f"{top}.v")
            findings += [f"{top}, traffic {offers}/{takes}: {text}" for text in failure(done)]
    return findings
