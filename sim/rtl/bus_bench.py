"""The cocotb bench for a peripheral. It runs inside the simulator.

It plays the accesses that `bus_exchange` wrote and records what they read; it knows no model.
"""

import json
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Protocol, TextIO

import cocotb
from cocotb.handle import LogicObject
from cocotb.simtime import get_sim_time
from cocotb.triggers import RisingEdge, SimTimeoutError, with_timeout
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp
from cocotbext.wishbone.driver import WBOp, WishboneMaster

from .bench_parts import PERIOD_PS, Clocked, Domain, pauses, power_up


class _Peripheral(Clocked, Protocol):
    """The ports that the bench uses itself."""

    irq: LogicObject


class _AxiLite:
    """A master each of whose five channels pauses by itself."""

    def __init__(
        self, dut: _Peripheral, domain: Domain, idle: float, backpressure: float, seed: int
    ) -> None:
        bus = AxiLiteBus.from_prefix(dut, "s_axi")
        self._master = master = AxiLiteMaster(bus, domain.clock, domain.reset)
        write, read = master.write_if, master.read_if
        shares = dict.fromkeys([write.aw_channel, write.w_channel, read.ar_channel], idle)
        shares |= dict.fromkeys([write.b_channel, read.r_channel], backpressure)
        for number, (channel, share) in enumerate(shares.items()):
            if share:
                channel.set_pause_generator(pauses(share, len(shares) * seed + number))

    async def write(self, offset: int, data: int, strobes: int) -> None:
        lanes = [lane for lane in range(4) if strobes >> lane & 1]
        chosen = data.to_bytes(4, "little")[lanes[0] : lanes[-1] + 1]
        assert (await self._master.write(offset + lanes[0], chosen)).resp == AxiResp.OKAY

    async def read(self, offset: int) -> int:
        answer = await self._master.read(offset, 4)
        assert answer.resp == AxiResp.OKAY
        return int.from_bytes(answer.data, "little")


class _Wishbone:
    """A master that idles within its cycles. It cannot hold an answer back, so it reads late."""

    def __init__(
        self, dut: _Peripheral, domain: Domain, idle: float, backpressure: float, seed: int
    ) -> None:
        names = {name: name for name in ("cyc", "stb", "we", "adr", "ack")}
        names |= {"datwr": "dat_w", "datrd": "dat_r"}
        self._master = WishboneMaster(dut, "wb", domain.clock, signals_dict=names)
        self._idle, self._late = pauses(idle, 2 * seed), pauses(backpressure, 2 * seed + 1)

    async def write(self, offset: int, data: int, strobes: int) -> None:
        await self._master.send_cycle([WBOp(offset // 4, data, _run(self._idle), strobes)])

    async def read(self, offset: int) -> int:
        (answer,) = await self._master.send_cycle([WBOp(offset // 4, idle=_run(self._late))])
        return int(answer.datrd)


_MASTERS: dict[str, type[_AxiLite | _Wishbone]] = {"axi-lite": _AxiLite, "wishbone": _Wishbone}


def _run(paused: Iterator[bool]) -> int:
    """The clocks until the next in which there is no pause."""
    return sum(takewhile(bool, paused))


async def _play(
    dut: _Peripheral,
    master: _AxiLite | _Wishbone,
    step: tuple[str, str, int, int, int],
    file: TextIO,
) -> None:
    kind, name, offset, data, strobes = step
    if kind == "write":
        await master.write(offset, data, strobes)
    elif kind == "poll":
        while not await master.read(offset) & data:
            pass
    elif kind == "wait":
        if not dut.irq.value:
            await RisingEdge(dut.irq)
    else:
        value = await master.read(offset)
        cycle = get_sim_time("ps") // PERIOD_PS
        print(json.dumps({"name": name, "value": value, "cycle": cycle}), file=file)
        if name == "RESULT":
            print("reply", flush=True)


@cocotb.test()
async def exchange(dut: _Peripheral) -> None:
    """Play every access, and write what each read gives as a line of replies.jsonl."""
    job = json.loads(Path("job.json").read_text())
    kind = _MASTERS[job["bus"]]
    # The master starts after the reset, since it would take the random state for an answer.
    for name in job["quiet"]:
        getattr(dut, name).value = 0
    domain = await power_up(dut, job["stream_rate"], job["power_up"])
    patience = job["patience"] * domain.slowest_ps
    master = kind(dut, domain, job["idle"], job["backpressure"], job["seed"])
    with Path("replies.jsonl").open("w", buffering=1) as file:
        print(json.dumps({"cycle": get_sim_time("ps") // PERIOD_PS}), file=file)
        try:
            for step in job["accesses"]:
                await with_timeout(_play(dut, master, step, file), patience, "ps")
        except SimTimeoutError:
            return
