"""What the serial engine sees of a datapath, and the way in for a frame, which all share."""

from amaranth import Value
from amaranth.lib.wiring import In, Out

from nbldpc.hw.nodes.cost_input import CostInput
from nbldpc.hw.nodes.erasure import ErasureCheck
from nbldpc.hw.nodes.frontend import FrontEnd
from nbldpc.hw.pipeline.block import flatten, last_phase
from nbldpc.hw.pipeline.lanes import LanedBlock
from nbldpc.hw.pipeline.timed import (
    Fields,
    Time,
    Timed,
    attach,
    combine,
    timed_fields,
)

from ..parameters import CoreSpec
from ..streams.axis import input_bytes
from ..streams.stream_in import field_bits
from ..streams.stream_out import decision_bits
from ..variable_node import LaneCosts
from .sequencer import slot_layout

SLOT, _LOAD = Time(origin="the slot"), Time(origin="the load")


class DatapathPorts(LanedBlock):
    """Run `slot`s of an iteration, or `load` a frame from `channel`; never both at once.

    Each posterior is decided as it is written: `decided` marks `decisions` for word `column`, and
    `end` the last word of an iteration or a load. `load_code` comes with a frame's last word, and
    `erased` then tells whether that frame says too little. A loadable core gives k·r as
    `known_bits`.

    A row comes back in reverse, so `latency`, the clocks to its first decision, counts from its
    last slot.
    """

    #: Whether the results are the same in whatever order a row's edges come.
    sorts_rows = True
    #: Clocks from `load` to `decided`, and to `erased`.
    load_latency: int
    erasure_latency: int
    #: The terms of `plan_iteration`.
    distance: int
    spacing: int

    def __init__(self, core: CoreSpec) -> None:
        lanes = core.lanes
        self._longest = core.loadable * core.words * core.decoder.code.field.degree
        super().__init__(
            {
                "valid": In(1),
                "slot": In(slot_layout(core)),
                "load": In(1),
                "load_column": In(range(core.words)),
                "load_phase": In(range(core.fold)),
                "load_end": In(1),
                "load_code": In(range(len(core.decoders))),
                "channel": In(field_bits(core)).array(lanes, input_bytes(core)),
                "erased": Out(1),
                "decided": Out(1),
                "end": Out(1),
                "column": Out(range(core.words)),
                "decisions": Out(decision_bits(core)).array(lanes),
                **({"known_bits": In(range(self._longest + 1))} if core.loadable else {}),
            },
            lanes=lanes,
        )
        self._core, self._geometry = core, core.geometry

    def steps(self, clocks: int) -> int:
        """The steps of a program that cover so many `clocks`."""
        return -(-clocks // self._core.fold)

    def _loads(self) -> Fields:
        ports = {name: getattr(self, f"load_{name}") for name in ("column", "phase", "end", "code")}
        return timed_fields(self.m, _LOAD, valid=self.load, **ports)

    def _front(self, loads: Fields) -> tuple[LaneCosts, Timed[list[Value]]]:
        """The first posteriors of a word that is being loaded, and which of its bits are known."""
        geometry, fields = self._geometry, Timed(self.m, self.channel, _LOAD)
        if self._core.input == "symbols":
            phases = {name: loads[name] for name in ("valid", "phase")}
            stage = self.attach("front", lambda: CostInput(geometry), i=fields, **phases)
            return stage.output("costs"), stage.output("known").view(flatten)
        llrs = fields.registered()
        front = self.attach("front", lambda: FrontEnd(geometry), llrs=llrs, phase=loads["phase"])
        return front.output("costs"), llrs.view(lambda word: [llr.any() for llr in flatten(word)])

    def _check_erasure(self, known: Timed[list[Value]], loads: Fields) -> Time:
        """Drive `erased`, and return its time. A word counts on its last phase."""
        m, core = self.m, self._core
        valid = loads["valid"].until(known.time)
        check = attach(
            m,
            "erasure",
            ErasureCheck(core.decoders, width=len(known.value), longest=self._longest),
            valid=combine(m, lambda each: last_phase(m, each, core.fold), valid),
            last=loads["end"],
            code=loads["code"],
            known=known,
        )
        m.d.comb += self.erased.eq(check.node.erased)
        if core.loadable:
            m.d.comb += check.node.needed.eq(self.known_bits)
        return check.time_of("erased")
