"""What the wrapper's options make of a core's frames, and what that costs."""

from math import gcd
from typing import NamedTuple

import numpy as np

from nbldpc.model import encoder_of

from ..parameters import CoreSpec
from .axis import input_bytes, output_bytes

#: The width of a bus, and of the streams behind it.
BUS_BYTES = 4
#: The transfers that a queue between two clocks holds: twice what its pointers' round trip needs.
CROSSING_DEPTH = 16


def fitted_bytes(core: CoreSpec) -> int | None:
    """The width to which the wrapper brings the decoder's streams, if it does."""
    return BUS_BYTES if core.bus else core.stream_bytes


def transfer_bytes(core: CoreSpec) -> tuple[int, int]:
    """The bytes in a whole transfer into the wrapped decoder, and in one out of it."""
    width, beat = fitted_bytes(core), core.beat_symbols
    return width or beat * input_bytes(core), width or beat * output_bytes(core)


def frame_bytes(core: CoreSpec, number: int) -> tuple[int, int]:
    """The bytes of a frame of this code on its way in, and on its way out."""
    code = core.decoders[number].code
    given = code.n * output_bytes(core)
    if core.output_format == "message":
        given = -(-encoder_of(code).k * code.field.degree // 8)
    return code.n * input_bytes(core), given


def longest_bytes(core: CoreSpec) -> tuple[int, int]:
    """The most `frame_bytes` of any code."""
    if core.loadable:
        return core.sizes.symbols * input_bytes(core), core.sizes.symbols * output_bytes(core)
    taken, given = zip(*(frame_bytes(core, k) for k in range(len(core.decoders))), strict=True)
    return max(taken), max(given)


def frame_transfers(core: CoreSpec, number: int) -> tuple[int, int]:
    """The transfers that carry those `frame_bytes`."""
    (taken, given), (width_in, width_out) = frame_bytes(core, number), transfer_bytes(core)
    return -(-taken // width_in), -(-given // width_out)


class MessageBeat(NamedTuple):
    """The symbols of a transfer that belong to the message, and whether they end it."""

    symbols: tuple[int, ...]
    last: bool


def message_beats(core: CoreSpec) -> list[list[MessageBeat]]:
    """For each code, the transfers of a codeword up to the last that has any of the message."""
    plans = []
    for spec in core.decoders:
        wanted = np.isin(np.arange(spec.code.n), encoder_of(spec.code).information)
        beats = [tuple(np.flatnonzero(b).tolist()) for b in wanted.reshape(-1, core.beat_symbols)]
        end = max(number for number, beat in enumerate(beats) if beat)
        plans.append([MessageBeat(beats[number], number == end) for number in range(end + 1)])
    return plans


def wrapper_size(core: CoreSpec) -> tuple[int, int]:
    """The look-up tables and the bits of RAM around the decoder."""
    (width_in, width_out), longest = transfer_bytes(core), longest_bytes(core)
    beat_in, beat_out = (core.beat_symbols * size(core) for size in (input_bytes, output_bytes))
    luts = ram = 0
    if fitted_bytes(core):
        luts += 30 + width_in + _gearbox_luts(8 * beat_in, {8 * width_in})
    if core.output_format == "message":
        degree, kinds = core.decoder.code.field.degree, set().union(*message_beats(core))
        steps = {len(kind.symbols) for kind in kinds if not kind.last} | {core.beat_symbols}
        luts += 20 * len(core.decoders) + len(kinds) * core.beat_symbols * degree // 2
        luts += _gearbox_luts(8 * width_out, {step * degree for step in steps if step})
    elif fitted_bytes(core):
        luts += _gearbox_luts(8 * width_out, {8 * beat_out})
    if core.stream_clock:
        luts += 250 + 12 * (beat_in + beat_out + width_out)
        ram += 8 * (CROSSING_DEPTH * (beat_in + beat_out) + 2 * longest[1])
    if core.bus:
        luts, ram = luts + 450, ram + 8 * sum(longest)
    return luts, ram


def _gearbox_luts(width: int, steps: set[int]) -> int:
    """A choice among `steps` for each bit held, and a shifter with a level for each doubling."""
    levels = (max(steps) // gcd(width, *steps) - 1).bit_length()
    shifter = levels * width + (levels > 1) * max(steps) // 2
    return 20 + shifter + (len(steps) - 1) * (width + max(steps)) * 2 // 3
