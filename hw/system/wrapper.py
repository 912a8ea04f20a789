"""One wrapper for the streams of every core."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import DomainRenamer, Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..core.loadable.gate import FrameGate
from .crossing import STREAM, CrossingQueue, InputGate, OutputGate, SharedReset
from .widths import resized


class StreamWrapper(wiring.Component):
    """The unchanged `core`, with a stage `before` its input and one `after` its output.

    With `crossing`, the streams and those stages are in the clock domain `stream`, and a frame
    comes out in up to so many transfers. Any other ports of the core stay as they are.
    With `gated`, its `program` overtakes none of the up to so many frames in the wrapper.
    """

    def __init__(
        self,
        core: wiring.Component,
        *,
        before: wiring.Component | None,
        after: wiring.Component | None,
        crossing: int | None,
        gated: int | None = None,
    ) -> None:
        self._core, self._before, self._after, self._crossing = core, before, after, crossing
        self.has_own_clock, self._gated = crossing is not None, gated
        streams = {
            "s_axis": In(resized((before or core).s_axis)),
            "m_axis": Out(resized((after or core).m_axis)),
        }
        super().__init__(dict(core.signature.members) | streams)
        for name in core.signature.members.keys() - streams.keys():
            if not (gated and name == "program"):
                setattr(self, name, getattr(core, name))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stages = {"input": self._before, "core": self._core, "output": self._after}
        if self._crossing is not None:
            stages = self._with_crossing(m, self._crossing)
        if self._gated:
            stages = {"gate": self._gate(m, self._gated), **stages}
        chain = {name: stage for name, stage in stages.items() if stage is not None}
        for name, stage in chain.items():
            m.submodules[name] = stage
        self._connect(m, list(chain.values()))
        return m

    def _connect(self, m: Module, chain: Sequence[wiring.Component]) -> None:
        wiring.connect(m, wiring.flipped(self.s_axis), chain[0].s_axis)
        for earlier, later in pairwise(chain):
            wiring.connect(m, earlier.m_axis, later.s_axis)
        wiring.connect(m, chain[-1].m_axis, wiring.flipped(self.m_axis))

    def _gate(self, m: Module, frames: int) -> FrameGate:
        gate, out = FrameGate(resized(self.s_axis), frames=frames), self.m_axis
        wiring.connect(m, wiring.flipped(self.program), self._core.program)
        m.d.comb += [
            gate.close.eq(self.program.tvalid),
            gate.left.eq(out.tvalid & out.tready & out.tlast),
            self._core.program.tvalid.eq(self.program.tvalid & gate.drained),
        ]
        return gate

    def _with_crossing(self, m: Module, beats: int) -> dict[str, wiring.Component | None]:
        """The stages. Widths change on the streams' side, so that each clock has its own rate."""
        m.submodules.resets = resets = SharedReset()
        entrance, exit_ = InputGate(self.s_axis), OutputGate(self.m_axis, beats=beats)
        inward = CrossingQueue(self._core.s_axis, writer=STREAM, reader="sync")
        outward = CrossingQueue(self._core.m_axis, writer="sync", reader=STREAM)
        m.d.comb += [
            *(gate.stopped.eq(resets.stream_stopped) for gate in (entrance, exit_)),
            *(end.eq(resets.stream_clear) for end in (inward.writer_clear, outward.reader_clear)),
            *(end.eq(resets.core_clear) for end in (inward.reader_clear, outward.writer_clear)),
        ]
        moved, stopping = DomainRenamer(STREAM), ResetInserter(resets.stream_stopped)
        return {
            "entrance": moved(entrance),
            "input": self._before and moved(stopping(self._before)),
            "inward": inward,
            "core": ResetInserter(resets.core_stopped)(self._core),
            "outward": outward,
            "output": self._after and moved(stopping(self._after)),
            "exit": moved(exit_),
        }
