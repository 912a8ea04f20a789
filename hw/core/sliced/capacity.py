"""How many frames a sliced engine holds, and the token that stands for one."""

from dataclasses import dataclass
from math import ceil

from amaranth.lib import data

from nbldpc.hw.nodes.costs import adds_costs
from nbldpc.model import InputError

from ..parameters import CoreSpec
from .plan import Plan, plan_of
from .ring_check import Taps, ring_taps
from .row.binary import has_binary_rows


@dataclass(frozen=True)
class Capacity:
    """A frame waits in an input slot, is decoded in a *place*, and waits in an output slot."""

    plan: Plan
    places: int
    #: Powers of two. A frame takes its output slot together with its place.
    input_slots: int
    output_slots: int
    #: Whether every frame starts with a pass that sends no messages, to test the channel's word.
    #: Otherwise the first iteration tells: its rows are all satisfied only if that is a codeword.
    silent_start: bool
    #: The stopping test's rings, if it has any.
    taps: Taps | None

    @property
    def token(self) -> data.StructLayout:
        """A frame's state between two bursts, and during one."""
        tickets = max(self.input_slots, self.output_slots)
        return data.StructLayout(
            {
                "place": range(max(2, self.places)),
                "ticket": range(tickets),  # frames are numbered as they come
                "step": range(max(2, self.plan.steps)),
                "left": range(max(2, self.plan.burst_lengths.max())),  # steps after this one
                "fresh": 1,  # the first pass, which takes the channel's costs
                "silent": 1,
                "clean": 1,  # no row has been violated yet
            }
        )

    @property
    def stride(self) -> int:
        """The words from one place's messages to the next's: a power of two if that is near."""
        whole = _power_of_two(self.plan.steps)
        return whole if whole <= 1.125 * self.plan.steps else self.plan.steps


def capacity_of(core: CoreSpec) -> Capacity:
    """The frames that this core holds. Unless it says otherwise, enough to fill its pipeline."""
    assert core.slices is not None
    plan = plan_of(core.decoder, core.slices)
    taps = ring_taps(plan, every_layer=core.decoder.stop == "layer")
    if taps is None and core.decoder.stop == "layer":
        raise InputError(
            "a core can stop after any layer only if it has a slice for each block column, no "
            "block is zero, and the labels of a block column differ between layers by constant "
            "factors; use --stop iteration"
        )
    places = core.places or _enough_places(core, plan, has_rings=taps is not None)
    return Capacity(
        plan,
        places,
        input_slots=_power_of_two(places + 1) if core.input_buffer else 1,
        output_slots=_power_of_two(2 * places),
        silent_start=core.decoder.has_local_checks or core.soft_output,
        taps=taps,
    )


def _enough_places(core: CoreSpec, plan: Plan, *, has_rings: bool) -> int:
    """While one frame's burst runs through the pipeline, others must have bursts to issue."""
    spec, degree = core.decoder, core.decoder.code.field.degree
    tree, scan = (plan.slices - 1).bit_length(), (plan.row_steps - 1).bit_length()
    depth = 26 + 3 * degree + tree + plan.row_steps + 2 * scan + 20 * spec.has_local_checks
    if not has_binary_rows(spec):
        convolution = spec.subfield.bit_length() if adds_costs(spec) else 2
        depth += convolution * (2 * tree + scan)
    waiting = depth * len(plan.bursts) / plan.steps
    if has_rings:
        return 1 + ceil(waiting + 10 / int(plan.burst_lengths[-1]))
    # Bursts differ in length, and a frame keeps its place while its syndrome is swept.
    return min(128, ceil(2.5 + 1.2 * waiting))


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()
