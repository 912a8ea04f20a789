"""The cocotb bench for a core with `s_axis` and `m_axis`. It runs inside the simulator.

It plays the job that `exchange` wrote and records what comes back; it knows no model.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol, TextIO

import cocotb
from cocotb.handle import LogicArrayObject, LogicObject
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import (
    ClockCycles,
    FallingEdge,
    RisingEdge,
    SimTimeoutError,
    Timer,
    with_timeout,
)
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

from .bench_parts import PERIOD_PS, Clocked, pauses, power_up, pulse


class _Core(Clocked, Protocol):
    """The ports that the bench drives itself. Only a loadable core has the last five."""

    s_axis_tvalid: LogicObject
    m_axis_tready: LogicObject
    program_tvalid: LogicObject
    program_tready: LogicObject
    program_tlast: LogicObject
    program_tdata: LogicArrayObject
    loaded: LogicObject


def _frame(packet: dict[str, Any]) -> AxiStreamFrame:
    return AxiStreamFrame(**packet | {"tdata": bytes.fromhex(packet["tdata"])})


async def _send(
    dut: _Core,
    source: AxiStreamSource,
    requests: list[dict[str, Any]],
    paused: Iterator[bool],
    file: TextIO,
) -> None:
    """Offer frames and programs in their order. `AxiStreamSource` could not send half a program."""
    for request in requests:
        if "words" not in request:
            source.send_nowait(_frame(request))
            continue
        await source.wait()
        for number, word in enumerate(request["words"], start=1):
            while next(paused):
                await RisingEdge(dut.clk)
            dut.program_tlast.value = request["ends"] and number == len(request["words"])
            dut.program_tdata.value, dut.program_tvalid.value = word, 1
            await RisingEdge(dut.program_tready)
            await RisingEdge(dut.clk)
            dut.program_tvalid.value = 0
        await FallingEdge(dut.clk)
        cycle = get_sim_time("ps") // PERIOD_PS
        print(json.dumps({"cycle": cycle, "loaded": bool(dut.loaded.value)}), file=file)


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
    frames = [request for request in job["requests"] if "words" not in request]
    if len(frames) < len(job["requests"]):
        dut.program_tvalid.value = 0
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
                paused = pauses(job["idle"], -1 - job["seed"])
                cocotb.start_soon(_send(dut, source, requests, paused, file))
                for _ in frames:
                    await _record(sink, patience, file)
        except SimTimeoutError:
            return
        await Timer(200 * slower, "ps")
        if not (sink.idle() and sink.empty()):
            await _record(sink, patience, file)
