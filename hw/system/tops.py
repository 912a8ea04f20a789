"""The modules that `generate` writes: each core, inside whatever its options put around it."""

from dataclasses import replace

from amaranth.lib import wiring

from nbldpc.model import encoder_of
from nbldpc.model.basics.checked_calls import checked

from ..core.parameters import CoreSpec
from ..core.serial.timing import Timing
from ..core.streams.fitting import (
    CROSSING_DEPTH,
    fitted_bytes,
    frame_transfers,
    longest_bytes,
    message_beats,
    transfer_bytes,
)
from ..core.top import FRAMES_IN_ENGINE, DecoderCore
from ..encoder.encoder_core import EncoderCore, encoder_beat, encoder_cycles
from .peripheral import Peripheral
from .widths import ByteInput, ByteOutput, MessageOutput
from .wrapper import StreamWrapper

#: The clocks that a gearbox may lose between frames, and that the queues of a crossing add.
_GAP, _CROSSING_LATENCY = 3, 16


@checked
def wrapped_decoder(core: CoreSpec) -> wiring.Component:
    """`DecoderCore` with the streams or the bus that the options of `core` ask for.

    With `stream_clock`, the streams are in the clock domain `stream`.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> len(nbldpc.wrapped_decoder(nbldpc.configure_core(spec, stream_bytes=8)).s_axis.tkeep)
    8
    """
    return wrap_decoder(core, DecoderCore(core.unwrapped))


def wrap_decoder(core: CoreSpec, decoder: DecoderCore) -> wiring.Component:
    """`wrapped_decoder`, around a `decoder` that has been built."""
    if not core.wrapper_flags:
        return decoder
    (size_in, size_out), before, after = transfer_bytes(core), None, None
    if fitted_bytes(core):
        beats = core.sizes.symbols // core.beat_symbols
        before = ByteInput(decoder.s_axis, size=size_in, beats=beats, limit=core.decoder.iterations)
    if core.output_format == "message":
        plans, degree = message_beats(core), core.decoder.code.field.degree
        after = MessageOutput(decoder.m_axis, size=size_out, plans=plans, degree=degree)
    elif fitted_bytes(core):
        after = ByteOutput(decoder.m_axis, size=size_out)
    crossing = -(-longest_bytes(core)[1] // size_out) if core.stream_clock else None
    gated = FRAMES_IN_ENGINE * core.engines if core.loadable and not core.bus else None
    wrapper = StreamWrapper(decoder, before=before, after=after, crossing=crossing, gated=gated)
    return Peripheral(core, wrapper) if core.bus else wrapper


@checked
def wrapped_encoder(core: CoreSpec) -> wiring.Component:
    """`EncoderCore` with the `stream_bytes` and the `stream_clock` of `core`.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> len(nbldpc.wrapped_encoder(nbldpc.configure_core(spec, stream_bytes=4)).m_axis.tdata)
    32
    """
    encoder, size, beat = EncoderCore(core.unwrapped), core.stream_bytes, encoder_beat(core)
    if not (size or core.stream_clock):
        return encoder
    codes, before, after = [spec.code for spec in core.decoders], None, None
    if size:
        beats = max(encoder_of(code).k for code in codes) // beat
        before = ByteInput(encoder.s_axis, size=size, beats=beats)
        after = ByteOutput(encoder.m_axis, size=size)
    crossing = -(-max(code.n for code in codes) // (size or beat)) if core.stream_clock else None
    return StreamWrapper(encoder, before=before, after=after, crossing=crossing)


def wrapped_timing(core: CoreSpec, decoder: DecoderCore) -> list[Timing]:
    """Bounds on the `timing` of `decoder` as seen from outside the wrapper, with equal clocks."""
    if not core.wrapper_flags:
        return decoder.timing
    # A frame's last transfer is pushed through the output's gearbox by empty ones.
    bits = len(decoder.m_axis.tdata)
    if core.output_format == "message":
        bits = core.beat_symbols * core.decoder.code.field.degree
    timings, pushes = [], 8 * transfer_bytes(core)[1] // bits
    for number, timing in enumerate(decoder.timing):
        taken, given = frame_transfers(core, number)
        beats = core.decoders[number].code.n // core.beat_symbols
        inward, outward = max(taken, beats) + _GAP, max(given, beats) + pushes + _GAP
        # A shuffle's clocks, or those of an engine that loads from the stream, come on top.
        waits = max(0, inward - beats) * (not core.input_buffer and not core.slices)
        transfer = max(inward, outward) + timing.transfer - beats
        transit = timing.transit + max(inward - beats, 0) + max(outward - beats, 0) + 2 * _GAP
        transit += core.stream_clock * (given + _CROSSING_LATENCY)
        timings.append(
            replace(timing, fixed=timing.fixed + waits, transfer=transfer, transit=transit)
        )
    return timings


def wrapped_encoder_cycles(core: CoreSpec) -> int:
    """The most clocks from one frame of `wrapped_encoder` to the next, with equal clocks."""
    cycles, beat = max(encoder_cycles(core)), encoder_beat(core)
    if size := core.stream_bytes:
        longest = max(spec.code.n for spec in core.decoders)
        cycles += 2 * (max(0, -(-longest // size) - longest // beat) + size // beat + _GAP)
    return cycles


def frames_in_wrapper(core: CoreSpec) -> int:
    """The most frames that the stages around the decoder hold, however short they are."""
    gearboxes = bool(fitted_bytes(core)) + bool(
        fitted_bytes(core) or core.output_format == "message"
    )
    frames = 2 * gearboxes + 2 * bool(core.bus)
    if core.stream_clock:
        counts = [frame_transfers(core, number)[1] for number in range(len(core.decoders))]
        # The gate's queue is less than twice as deep as it is asked to be, and has two registers.
        frames += 2 * (CROSSING_DEPTH + 1) + (2 * (max(counts) + 4) + 2) // min(counts) + 2
    return frames
