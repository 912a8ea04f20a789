"""Between the streams, which carry symbols in their natural order, and the slices.

Each slice has a buffer for its own symbols on either side. A word of it holds a whole beat of the
stream, so any colouring works without a crossbar.
"""

from operator import or_

import numpy as np
from amaranth import Cat, Mux, Value

from nbldpc.hw.pipeline.memory import READ_LATENCY, Ram
from nbldpc.hw.pipeline.timed import Timed, combine, just_in_time, latest
from nbldpc.hw.pipeline.words import selected
from nbldpc.model.basics.arrays import Ints

from .floor import Floor, Table, side_by_side
from .plan import Plan

#: A buffer with words this wide goes to block RAM, which `Ram` asks for from this depth.
_WIDE, _BLOCK_DEPTH = 48, 128


def buffer_fields(plan: Plan, width: int) -> dict[str, Ints]:
    """Where each slice finds its column of each step, with beats of `width` symbols."""
    lanes = np.arange(plan.code.n) % width
    return {"word": plan.for_steps(plan.ranks(width)), "lane": plan.for_steps(lanes)}


class _Beats:
    """Which slices own the symbols of a stream's `beat`, and at which `addresses` in `slot`."""

    def __init__(
        self,
        floor: Floor,
        name: str,
        plan: Plan,
        width: int,
        beat: Timed[Value],
        slot: Timed[Value],
    ) -> None:
        owners, ranks = plan.colours.reshape(-1, width), plan.ranks(width).reshape(-1, width)
        # A slice that owns nothing of a beat gets the first owner's word: that keeps the ROM small.
        words = np.repeat(ranks[:, :1], plan.slices, axis=1)
        np.put_along_axis(words, owners, ranks, axis=1)
        fields = {"word": words} | {f"owner{lane}": owners[:, lane] for lane in range(width)}
        table = Table(floor, name, beat, fields)
        self._owners = [table.common(f"owner{lane}") for lane in range(width)]
        self._floor = floor
        self.words = 1 << max(1, int(ranks.max()).bit_length())
        slots = floor.spread(f"{name}_slot", slot)
        self.addresses = [
            side_by_side(home, table.own("word", number), slots[number])
            for number, home in enumerate(floor.homes)
        ]

    def owns(self, number: int, lane: int) -> Timed[Value]:
        """Whether slice `number` owns this symbol of the beat."""
        return just_in_time(self._floor.m, lambda owner: owner == number, self._owners[lane])


class InputBuffers:
    """Store `symbols`, one `beat` of the frame in `slot`, whenever they are `valid`."""

    def __init__(
        self,
        floor: Floor,
        plan: Plan,
        slots: int,
        *,
        valid: Timed[Value],
        beat: Timed[Value],
        slot: Timed[Value],
        symbols: Timed[list[Value]],
    ) -> None:
        widths, self._homes = [len(symbol) for symbol in symbols.value], floor.homes
        beats = _Beats(floor, "arrivals", plan, len(widths), beat, slot)
        depth = max(slots * beats.words, _BLOCK_DEPTH if slots > 1 and sum(widths) >= _WIDE else 0)
        self._memories = [Ram(home, "inputs", widths=widths, depth=depth) for home in floor.homes]
        words = floor.share("arriving", symbols.view(Cat))
        for number, memory in enumerate(self._memories):
            owned = (beats.owns(number, lane) for lane in range(len(widths)))
            enable = combine(floor.m, lambda on, *own: on & Cat(own).any(), valid, *owned)
            #: When a beat is written.
            self.time = now = latest(enable.time + 2, words[number].time)
            memory.write(
                beats.addresses[number].at(now), words[number].at(now), enable=enable.at(now)
            )

    def read(self, number: int, address: Timed[Value], lane: Timed[Value]) -> Timed[Value]:
        """One symbol from the buffer of slice `number`."""
        word = self._memories[number].fetch(address)
        return combine(self._homes[number], selected, word, lane).registered()


class OutputBuffers:
    """Keep decisions of `bits` bits, and give `symbols`: one `beat` of the frame in `slot`."""

    def __init__(
        self,
        floor: Floor,
        plan: Plan,
        slots: int,
        *,
        bits: int,
        width: int,
        beat: Timed[Value],
        slot: Timed[Value],
    ) -> None:
        beats, self._homes = _Beats(floor, "departures", plan, width, beat, slot), floor.homes
        self._memories = [
            [
                Ram(home, f"decisions{k}", widths=[bits], depth=slots * beats.words)
                for k in range(width)
            ]
            for home in floor.homes
        ]
        words = []
        for number, (home, memories) in enumerate(zip(floor.homes, self._memories, strict=True)):
            address, parts = beats.addresses[number], []
            for lane, memory in enumerate(memories):
                owned = beats.owns(number, lane).until(address.time + READ_LATENCY - 1)
                own = Timed(home, owned.value, owned.time)
                parts.append(
                    combine(home, lambda on, x: Mux(on, x[0], 0), own, memory.fetch(address))
                )
            words.append(side_by_side(home, *parts))
        self.symbols = floor.gathered(words, or_)

    def write(
        self,
        number: int,
        decision: Timed[Value],
        *,
        address: Timed[Value],
        lane: Timed[Value],
        enable: Timed[Value],
    ) -> None:
        """Store one decision in the buffer of slice `number`."""
        now = decision.time
        for k, memory in enumerate(self._memories[number]):
            mine = just_in_time(
                self._homes[number], lambda on, at, k=k: on & (at == k), enable, lane
            )
            memory.write(address.at(now), decision.value, enable=mine.at(now))
