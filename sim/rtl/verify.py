"""Show that a generated core's Verilog and the model agree, bit for bit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from nbldpc.hw import CoreSpec, load_core
from nbldpc.hw.core.loadable.traffic import Prelude, prelude
from nbldpc.hw.core.parameters import ITERATION_BITS
from nbldpc.hw.core.sliced.capacity import capacity_of
from nbldpc.hw.core.streams.axis import CONVERGED_BIT, output_bytes
from nbldpc.hw.core.streams.beats import (
    Packet,
    expected_replies,
    reply_fields,
    request_bytes,
    symbol_bytes,
)
from nbldpc.hw.core.streams.fitting import fitted_bytes, longest_bytes
from nbldpc.hw.emit.directory import verilog_path
from nbldpc.hw.emit.golden import golden_messages
from nbldpc.hw.emit.program_file import stored_format
from nbldpc.hw.encoder.encoder_core import expected_codewords
from nbldpc.hw.system.tops import wrapped_encoder_cycles
from nbldpc.hw.system.traffic import core_requests, port_fields, port_replies
from nbldpc.model import Code, InputError
from nbldpc.model.basics.arrays import Floats, Ints
from nbldpc.model.basics.checked_calls import checked
from nbldpc.model.basics.errors import located
from nbldpc.model.codes.encoder import encoder_of
from nbldpc.model.decoders.inputs import checked_costs, checked_llrs, symbol_values, warn_if_misread
from nbldpc.model.files.frames.reader import Reading
from nbldpc.model.files.source import Note, log_note
from nbldpc.model.reception.diagnosis import Diagnosis
from nbldpc.model.reception.file_decoder import confirmed_frames
from nbldpc.toolchain.process import Progress, silent

from ..channels.channel import Channel, noisy_frames
from .bus_exchange import bus_exchange
from .exchange import Replies, exchange

#: Every frame is kept in memory, and this many take a simulator hours.
_MOST_FRAMES = 100_000
#: The streams' clock over the core's: no simple fraction, so that their edges meet in every way.
_STREAM_RATE = 1.37


class _Pace(TypedDict):
    """How a bench pauses, and is clocked."""

    idle: float
    backpressure: float
    seed: int
    stream_rate: float | None


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What the Verilog did. A frame that it lost or made up counts as a mismatch.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> outcome = nbldpc.verify("core", ebn0=3.0, count=5)
    >>> outcome.frames, outcome.first_mismatch
    (5, None)
    """

    frames: int
    mismatches: int
    #: Frames that differ from what was sent; None if that is not known.
    frame_errors: int | None
    converged: int
    mean_iterations: float
    #: Mean clocks between the ends of frames; if no engine gets a second, the first one's latency.
    cycles_per_frame: float | None
    bits_per_frame: float
    first_mismatch: str | None
    #: The symbols of each frame, as the Verilog gave them: with message output, only its k.
    symbols: list[Ints]
    #: With soft output, each frame's posterior bit LLRs from the Verilog, in natural-log units.
    llrs: list[Floats] = field(default_factory=list)


@checked
def verify(
    directory: str | Path,
    *,
    llrs: ArrayLike | None = None,
    costs: ArrayLike | None = None,
    frames: str | Path | None = None,
    reading: Reading | None = None,
    ebn0: float | None = None,
    channel: Channel | None = None,
    count: int = 20,
    seed: int = 0,
    code: int | Code | None = None,
    iterations: int | None = None,
    idle: float = 0,
    backpressure: float = 0,
    stream_rate: float | None = None,
    waves: str | Path | None = None,
    note: Note = log_note,
    progress: Progress = silent,
) -> Verification:
    """Run the Verilog file in `directory` against the model that its core.json defines.

    The frames are `llrs`, symbol `costs`, or the file `frames`. That is read with the keywords
    `reading` of `read_frames`, and `note` hears of whatever looks misread. Without any of these,
    `count` random codewords pass `channel`, by default BPSK, at `ebn0`.

    A core for several codes gets them in turn, unless `code` is or numbers one; given frames are
    for code 0. A loadable core is loaded with `code`, or else its own, after a frame each with no
    program, a damaged one and half of one. A core for symbols takes LLRs too, as the costs that
    they add up to. An encoder in the directory is checked too, on random messages. A peripheral is
    driven through its bus. Ports with their own clock run at `stream_rate` times the core's, or
    1.37.

    >>> import nbldpc
    >>> spec = nbldpc.configure(nbldpc.peg_code(n=12, rows=6, column_weight=2, field=4))
    >>> _ = nbldpc.generate(nbldpc.configure_core(spec), "core")
    >>> nbldpc.verify("core", ebn0=3.0, count=5).mismatches
    0
    """
    directory = Path(directory)
    core = stored = load_core(directory)
    if code is not None:
        with located(str(directory)):
            core, code = stored.serving(code)
    verilog = verilog_path(directory, core.name)
    limit, rate = core.iteration_limit(iterations), _stream_rate(core, stream_rate)
    if fitted_bytes(core) and limit == 0 < core.decoder.iterations:
        raise InputError("this core takes a limit of 0 for its own; give --iterations 1 or more")
    if waves is not None and Path(waves).exists():
        raise InputError(f"{waves} already exists; remove it or choose another name")
    sources: dict[str, object] = {"--frames": frames, "llrs": llrs, "costs": costs}
    sources |= {"--ebn0": ebn0} if channel is None else {"a channel": channel}
    if len(given := [name for name, value in sources.items() if value is not None]) > 1:
        raise InputError(f"give either {given[0]} or {given[1]}, not both")
    spec, options = core.decoder_at(code or 0), reading or Reading()
    sent: list[bytes] | None = None
    if frames is None and llrs is None and costs is None:
        inputs, sent = _noisy(core, code, channel or Channel(), ebn0, count, seed)
    else:
        if frames is not None:
            received = np.concatenate(list(confirmed_frames(frames, spec, options, note)))
        elif llrs is not None:
            warn_if_misread(spec.code, received := checked_llrs(spec, llrs))
        elif costs is not None:
            warn_if_misread(spec.code, values := symbol_values(spec, "costs", costs))
            received = checked_costs(spec, values)
        inputs = [(code or 0, data) for data in request_bytes(core, received, code or 0)]
    if not inputs:
        raise InputError("there are no frames to verify; give at least one")
    # Where 0 means the decoder's own limit, every other frame says so.
    limits = (limit, 0 if fitted_bytes(core) and iterations is None else limit)
    requests = [
        Packet(data, limits[index % 2], index % (1 << core.tag_bits), number)
        for index, (number, data) in enumerate(inputs)
    ]
    progress("Decoding with the model")
    expected = expected_replies(core, core_requests(core, requests))
    if frames is not None:
        diagnosis = Diagnosis(frames, replace(spec, iterations=limit), options)
        symbol_of = np.argsort(symbol_bytes(spec.code))
        words = symbol_of[np.array([reply_fields(core, reply)[0] for reply in expected])]
        diagnosis.add(received, words, np.array([_converged(reply) for reply in expected]))
        diagnosis.report(note)
    expected = port_replies(core, expected)
    first = (
        prelude(stored_format(directory), spec.code, requests[0]) if core.loadable else Prelude()
    )
    traffic, answers = [*first.traffic, *requests], [*first.replies, *expected]
    wait, dump = patience(core, limit) + 2 * first.clocks, None if waves is None else Path(waves)
    pace: _Pace = {"idle": idle, "backpressure": backpressure, "seed": seed, "stream_rate": rate}
    if core.bus:
        replies = bus_exchange(
            verilog, stored, traffic, answers, patience=wait, waves=dump, progress=progress, **pace
        )
    else:
        replies = exchange(
            verilog, core.name, traffic, patience=wait, waves=dump, progress=progress, **pace
        )
    size = None if core.output_format == "message" else output_bytes(core)
    early = len(first.replies)
    wrong = differences(first.replies, replies.packets[:early], symbol_size=size)
    replies = replies._replace(packets=replies.packets[early:], cycles=replies.cycles[early:])
    notes = [f"without a program, {note}" for note in wrong]
    notes += [*differences(expected, replies.packets, symbol_size=size), *replies.faults]
    if core.encoder:
        messages = golden_messages(core)
        codewords = exchange(
            verilog_path(directory, core.encoder_name),
            core.encoder_name,
            messages,
            patience=4 * wrapped_encoder_cycles(core),
            progress=lambda step: progress(f"{step} (encoder)"),
            **pace,
        )
        wrong = differences(expected_codewords(core, messages), codewords.packets)
        notes += [f"encoder {note}" for note in [*wrong, *codewords.faults]]
    return _summary(core, expected, replies, sent, notes)


def _stream_rate(core: CoreSpec, asked: float | None) -> float | None:
    """The rate of the streams' clock over the core's, if they have one."""
    if asked is None:
        return _STREAM_RATE if core.stream_clock else None
    if not core.stream_clock:
        raise InputError("--stream-rate needs a core that was generated with --stream-clock")
    if not 0.01 <= asked <= 100:
        raise InputError(f"--stream-rate is {asked}; give a ratio from 0.01 to 100")
    return asked


def patience(core: CoreSpec, limit: int) -> int:
    """More clocks than a frame can take, even if every row waits for the one before."""
    codes = [spec.code for spec in core.decoders]
    steps = max(
        2 * code.edges + 80 * (code.rows + code.n - len(set(code.columns))) for code in codes
    )
    alone = (limit + 2) * steps // core.lanes + 8 * core.sizes.symbols
    # A narrow stream takes its time, and a frame of the wrong length is filled up to three times.
    streaming = 4 * sum(longest_bytes(core)) * bool(core.wrapper_flags)
    return alone * core.fold * (capacity_of(core).places if core.slices else 1) + streaming


def differences(
    expected: Sequence[Packet], got: Sequence[Packet], *, symbol_size: int | None = 1
) -> list[str]:
    """A sentence on each frame that differs. A symbol has `symbol_size` bytes, unless packed."""
    notes = []
    for index, (want, have) in enumerate(zip_longest(expected, got), start=1):
        if want is None or have is None:
            notes.append(f"frame {index} {'was never sent' if want is None else 'never came out'}")
        elif want.tdata != have.tdata:
            pairs = zip_longest(want.tdata, have.tdata)
            position, (a, b) = next((k, pair) for k, pair in enumerate(pairs) if pair[0] != pair[1])
            symbol, byte = divmod(position, symbol_size or 1)
            noun = "symbol" if symbol_size else "byte"
            what = f"the byte of LLR {byte - 1} of " * (byte > 0) + f"{noun} {symbol}"
            notes.append(f"frame {index}: {what} is {b} in the RTL and {a} in the model")
        elif want != have:
            name = next(k for k, value in vars(want).items() if value != getattr(have, k))
            a, b = getattr(want, name), getattr(have, name)
            notes.append(f"frame {index}: {name} is {b:#x} in the RTL and {a:#x} in the model")
    return notes


def _noisy(
    core: CoreSpec, code: int | None, channel: Channel, ebn0: float | None, count: int, seed: int
) -> tuple[list[tuple[int, bytes]], list[bytes]]:
    """Each frame's code and input, and the symbols that should come out, as bytes."""
    if not 1 <= count <= _MOST_FRAMES or seed < 0:
        raise InputError(
            f"--count {count} must be 1 to {_MOST_FRAMES}, and --seed {seed} 0 or more"
        )
    # Over BPSK the bits' LLRs say all that there is to say.
    if core.input == "symbols" and channel.demapper is None and channel.modulation != "bpsk":
        channel = replace(channel, demapper="symbols")
    numbers = range(len(core.decoders)) if code is None else [code]
    frames, sent = [(0, b"")] * count, [b""] * count
    for turn, number in enumerate(numbers[:count]):
        chosen = core.decoder_at(number).code
        # Without a stated point, take one in the waterfall of a typical code of this rate.
        usual = core.operating_ebn0 or 4.5 * encoder_of(chosen).k / chosen.n
        share = len(frames[turn :: len(numbers)])
        words, received = noisy_frames(
            chosen, channel, usual if ebn0 is None else ebn0, seed=seed, first=0, count=share
        )
        frames[turn :: len(numbers)] = [
            (number, data) for data in request_bytes(core, received, number)
        ]
        if core.output_format == "message":
            words = words[:, encoder_of(chosen).information]
        sent[turn :: len(numbers)] = [word.tobytes() for word in symbol_bytes(chosen)[words]]
    return frames, sent


def _converged(reply: Packet) -> bool:
    return bool(reply.tuser >> CONVERGED_BIT & 1)


def _period(ends: Sequence[int], core: CoreSpec) -> float | None:
    """The sustained clocks for a frame, from the clocks on which the replies ended."""
    if core.slices and ends:
        # Frames that share a pipeline leave late and close together. So the whole run counts,
        # but for the first frame's way in and the last one's way out.
        return max((ends[-1] - 2 * core.words) / len(ends), float(core.words))
    # Engines give their frames in bursts, so only whole rounds count.
    frames = max(0, len(ends) - 1) // core.engines * core.engines
    if frames:
        return (ends[frames] - ends[0]) / frames
    return float(ends[0]) if ends else None


def _summary(
    core: CoreSpec,
    expected: list[Packet],
    replies: Replies,
    sent: list[bytes] | None,
    notes: list[str],
) -> Verification:
    packets, cycles, _ = replies
    counts = [packet.tuser % (1 << ITERATION_BITS) for packet in packets]
    fields = [port_fields(core, packet) for packet in packets]
    errors = None
    if sent is not None:
        errors = len(sent) - sum(a == b.tobytes() for a, (b, _) in zip(sent, fields, strict=False))
    symbol_of = np.resize(np.argsort(symbol_bytes(core.decoder.code)), 256)
    bits = sum(core.decoders[reply.tdest].code.frame_bits for reply in expected) / len(expected)
    return Verification(
        frames=len(expected),
        mismatches=len(notes),
        frame_errors=errors,
        converged=sum(map(_converged, packets)),
        mean_iterations=float(np.mean(counts or [0])),
        cycles_per_frame=_period(cycles, core),
        bits_per_frame=int(bits) if bits.is_integer() else bits,
        first_mismatch=notes[0] if notes else None,
        symbols=[symbol_of[symbols] for symbols, _ in fields],
        llrs=[steps * float(core.decoder.llr_step) for _, steps in fields if core.soft_output],
    )
