"""The cocotb bench for a core with `s_axis` and `m_axis`. It runs inside the simulator.

It plays the job that `exchange` wrote and records what comes back; it knows no model.
"""

import json
from pathlib import Path
from typing import Any, Protocol, TextIO

import cocotb
from cocotb.handle import LogicObject
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import ClockCycles, SimTimeoutError, Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from .bench_parts import PERIOD_PS, Clocked, pauses, power_up, pulse


class _Core(Clocked, Protocol):
    """The ports that the bench drives itself."""

    s_axis_tvalid: LogicObject
    m_axis_tready: LogicObject


def _frame(packet: dict[str, Any]) -> AxiStreamFrame:
    return AxiStreamFrame(**packet | {"tdata": bytes.fromhex(packet["tdata"])})


async def _record(sink: AxiStreamSink, patience_ps: int, file: TextIO) -> None:
    frame = await with_timeout(sink.recv(compact=False), patience_ps, "ps")
    kept = frame.tkeep or []
    packed = kept == sorted(kept, reverse=True) and kept.count(0) < sink.byte_lanes
    frame.compact()
    # cocotbext-axi leaves a side signal as a list if it changed within the frame.
    sides = {name: getattr(frame, name) or 0 for name in ("tuser", "tid", "tdest")}
    cycle = convert(frame.sim_time_end, "step", to="ps") // PERIOD_PS
    line = {"tdata": bytes(frame.tdata).hex(), **sides, "cycle": cycle, "packed": packed}
    print(json.dumps(line), file=file)
    print("reply", flush=True)


@cocotb.test()
async def exchange(dut: _Core) -> None:
    """Send every request, and write each reply as a line of replies.jsonl."""
    job = json.loads(Path("job.json").read_text())
    dut.s_axis_tvalid.value = dut.m_axis_tready.value = 0
    clock, reset, slower = domain = await power_up(dut, job["stream_rate"], job["power_up"])
    requests, patience = job["requests"], job["patience"] * slower
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), clock, reset)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), clock, reset)
    for number, (port, share) in enumerate(((source, job["idle"]), (sink, job["backpressure"]))):
        if share:
            port.set_pause_generator(pauses(share, 2 * job["seed"] + number))

    with Path("replies.jsonl").open("w", buffering=1) as file:
        print(json.dumps({"cycle": get_sim_time("ps") // PERIOD_PS}), file=file)
        try:
            if job["reset_after"]:
                for request, cycles in zip(requests, job["reset_after"], strict=True):
                    for doomed in requests[:3]:
                        source.send_nowait(_frame(doomed))
                    await ClockCycles(dut.clk, cycles)
                    source.clear()
                    await pulse(domain)
                    sink.clear()
                    source.send_nowait(_frame(request))
                    await _record(sink, patience, file)
            else:
                for request in requests:
                    source.send_nowait(_frame(request))
                for _ in requests:
                    await _record(sink, patience, file)
        except SimTimeoutError:
            return
        await Timer(200 * slower, "ps")
        if not (sink.idle() and sink.empty()):
            await _record(sink, patience, file)
