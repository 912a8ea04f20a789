"""The cocotb bench for a core with `s_axis` and `m_axis`. It runs inside the simulator.

It plays the job that `exchange` wrote and records what comes back; it knows no model.
"""

import json
import logging
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol, TextIO

import cocotb
from cocotb.clock import Clock
from cocotb.handle import LogicObject
from cocotb.simtime import convert, get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, SimTimeoutError, Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

_PERIOD_NS = 10


class _Core(Protocol):
    """The ports that the bench drives itself."""

    _name: str
    clk: LogicObject
    rst: LogicObject
    s_axis_tvalid: LogicObject
    m_axis_tready: LogicObject


def _pauses(share: float, seed: int) -> Iterator[bool]:
    """Pause for `share` of the time, in runs from a single clock to a few hundred."""
    rng = random.Random(seed)
    while True:
        length = rng.choice([1] * 150 + [7] * 20 + [200])
        yield from [rng.random() < share] * length


def _frame(packet: dict[str, Any]) -> AxiStreamFrame:
    return AxiStreamFrame(**packet | {"tdata": bytes.fromhex(packet["tdata"])})


async def _reset(dut: _Core) -> None:
    await FallingEdge(dut.clk)
    dut.rst.value = 1
    await FallingEdge(dut.clk)
    dut.rst.value = 0


async def _record(sink: AxiStreamSink, patience: int, file: TextIO) -> None:
    frame = await with_timeout(sink.recv(), patience * _PERIOD_NS, "ns")
    # cocotbext-axi leaves a side signal as a list if it changed within the frame.
    sides = {name: getattr(frame, name) or 0 for name in ("tuser", "tid", "tdest")}
    cycle = convert(frame.sim_time_end, "step", to="ns") // _PERIOD_NS
    print(json.dumps({"tdata": bytes(frame.tdata).hex(), **sides, "cycle": cycle}), file=file)
    print("reply", flush=True)


@cocotb.test()
async def exchange(dut: _Core) -> None:
    """Send every request, and write each reply as a line of replies.jsonl."""
    job = json.loads(Path("job.json").read_text())
    requests, patience = job["requests"], job["patience"]
    logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
    Clock(dut.clk, _PERIOD_NS, "ns", impl="gpi").start()
    dut.s_axis_tvalid.value = dut.m_axis_tready.value = 0
    await _reset(dut)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk, dut.rst)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk, dut.rst)
    for number, (port, share) in enumerate(((source, job["idle"]), (sink, job["backpressure"]))):
        if share:
            port.set_pause_generator(_pauses(share, 2 * job["seed"] + number))

    with Path("replies.jsonl").open("w", buffering=1) as file:
        print(json.dumps({"cycle": get_sim_time("ns") // _PERIOD_NS}), file=file)
        try:
            if job["reset_after"]:
                for request, cycles in zip(requests, job["reset_after"], strict=True):
                    for doomed in requests[:3]:
                        source.send_nowait(_frame(doomed))
                    await ClockCycles(dut.clk, cycles)
                    source.clear()
                    await _reset(dut)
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
        await Timer(200 * _PERIOD_NS, "ns")
        if not (sink.idle() and sink.empty()):
            await _record(sink, patience, file)
