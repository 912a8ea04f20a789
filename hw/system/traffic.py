"""What the model says must come out of a wrapped decoder."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nbldpc.model import encoder_of
from nbldpc.model.basics.arrays import Ints

from ..core.parameters import CoreSpec
from ..core.streams.beats import Packet, reply_fields
from ..core.streams.fitting import fitted_bytes


def core_requests(core: CoreSpec, requests: Sequence[Packet]) -> list[Packet]:
    """The `requests` as they reach the core inside the wrapper."""
    own = core.decoder.iterations if fitted_bytes(core) else 0
    return [replace(request, tuser=request.tuser or own) for request in requests]


def port_replies(core: CoreSpec, replies: Sequence[Packet]) -> list[Packet]:
    """The core's `replies` as they leave the wrapper."""
    return [replace(reply, tdata=_given(core, reply.tdata, reply.tdest)) for reply in replies]


def _given(core: CoreSpec, codeword: bytes, number: int) -> bytes:
    """What leaves the wrapper for the bytes that the core gives."""
    if core.output_format == "codeword":
        return codeword
    code = core.decoders[number].code
    message = np.frombuffer(codeword, dtype=np.uint8)[encoder_of(code).information]
    return np.packbits(np.unpackbits(message[:, None], axis=1)[:, -code.field.degree :]).tobytes()


def port_fields(core: CoreSpec, reply: Packet) -> tuple[Ints, Ints]:
    """`reply_fields` outside the wrapper. Of a message, they are its symbols alone."""
    if core.output_format == "codeword":
        return reply_fields(core, reply)
    code = core.decoders[reply.tdest % len(core.decoders)].code
    degree, bits = code.field.degree, np.unpackbits(np.frombuffer(reply.tdata, dtype=np.uint8))
    count = min(encoder_of(code).k, len(bits) // degree)
    symbols = bits[: count * degree].reshape(count, degree) @ (1 << np.arange(degree)[::-1])
    return symbols.astype(np.uint8), np.zeros(0, dtype=np.int8)
