"""Frames as the core's streams carry them, and what the model says must come back."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from nbldpc.model import Code, Decoder, DecoderSpec, InputError, ReferenceDecoder
from nbldpc.model.basics.arrays import Floats, Ints
from nbldpc.model.decoders.decoded import Decoded
from nbldpc.model.decoders.inputs import checked_llrs, cost_bytes
from nbldpc.model.decoders.nodes import symbol_costs
from nbldpc.model.decoders.specification import FLOAT_CHANNEL_MAX
from nbldpc.model.reception.blocks import decode_block

from ..parameters import CoreSpec
from .axis import CONVERGED_BIT, LENGTH_ERROR_BIT, input_bytes, output_bytes


@dataclass(frozen=True)
class Packet:
    """One AXI4-Stream frame: its bytes, and the side signals that go with them."""

    tdata: bytes
    tuser: int = 0
    tid: int = 0
    tdest: int = 0


def symbol_bytes(code: Code) -> Ints:
    """Each symbol's byte on a stream: its r channel bits, the first sent most significant."""
    return np.asarray(code.bit_table @ (1 << np.arange(code.field.degree)[::-1]), dtype=np.uint8)


def request_bytes(core: CoreSpec, frames: Floats, code: int = 0) -> list[bytes]:
    """What `s_axis` carries for (frames, n·r) bit LLRs or (frames, n, q) symbol costs."""
    spec = core.decoder_at(code)
    if np.ndim(frames) < 3:
        frames = checked_llrs(spec, frames)
        if core.input == "bits":
            return [row.tobytes() for row in spec.quantise(frames)]
        llrs = np.clip(frames.astype(np.float32), -FLOAT_CHANNEL_MAX, FLOAT_CHANNEL_MAX)
        bits = llrs.reshape(-1, spec.code.n, spec.code.field.degree)
        return [cost_bytes(spec, symbol_costs(spec, row)).tobytes() for row in bits]
    if core.input == "bits":
        raise InputError(
            "this core takes bit LLRs, and not symbol costs; generate it with --input symbols"
        )
    return [cost_bytes(spec, frame).tobytes() for frame in frames]


def reply_fields(core: CoreSpec, reply: Packet) -> tuple[Ints, Ints]:
    """A reply's symbols, as `symbol_bytes`, and its soft output in steps, if the core has any."""
    size = output_bytes(core)
    data = np.frombuffer(reply.tdata, dtype=np.uint8).reshape(-1, size)
    return data[:, 0], data[:, 1:].astype(np.int8).ravel()


def expected_replies(
    core: CoreSpec,
    requests: Sequence[Packet],
    model: Callable[[DecoderSpec], Decoder | ReferenceDecoder] = Decoder,
) -> list[Packet]:
    """What the decoder core must answer, frames of the wrong length and unknown codes included."""
    groups: dict[tuple[int, int], list[int]] = defaultdict(list)
    for index, request in enumerate(requests):
        known = request.tdest < len(core.decoders)
        groups[request.tdest if known else 0, request.tuser].append(index)
    replies = {}
    for (number, limit), members in groups.items():
        spec = replace(core.decoders[number], iterations=limit)
        size = spec.code.n * input_bytes(core)
        data = b"".join(requests[index].tdata[:size].ljust(size, b"\0") for index in members)
        decoded = _decoded(core, model(spec), data)
        fields = symbol_bytes(spec.code)[decoded.symbols][..., None]
        if decoded.llrs is not None:
            steps = np.rint(decoded.llrs / spec.llr_step).astype(np.int8).view(np.uint8)
            fields = np.dstack([fields, steps.reshape(*decoded.symbols.shape, -1)])
        for index, row, _, converged, iterations in zip(members, fields, *decoded, strict=True):
            request = requests[index]
            faulty = len(request.tdata) != size or request.tdest != number
            tuser = int(iterations) | int(converged) << CONVERGED_BIT | faulty << LENGTH_ERROR_BIT
            replies[index] = Packet(row.tobytes(), tuser, request.tid, number)
    return [replies[index] for index in range(len(requests))]


def _decoded(core: CoreSpec, decoder: Decoder | ReferenceDecoder, data: bytes) -> Decoded:
    """Decode whole frames, given as the bytes of `s_axis`."""
    code, soft = decoder.spec.code, core.soft_output
    if core.input == "symbols":
        costs = np.frombuffer(data, dtype=np.uint8).reshape(-1, code.n, code.q)
        return decoder.decode_cost_bytes(costs, soft_bits=soft)
    steps = np.frombuffer(data, dtype=np.int8).reshape(-1, code.frame_bits)
    return decode_block(decoder, steps * float(decoder.spec.llr_step), soft=soft)
