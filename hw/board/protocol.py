"""What the host and the board say to each other. docs/board.md gives the same in tables."""

import hashlib
import struct
import zlib
from enum import IntEnum
from typing import NamedTuple

from nbldpc.model import InputError

from ..core.parameters import CoreSpec

VERSION = 1
MAGIC = b"NBLD"
#: A packet lies between two `FLAG`s. Within it, either byte is sent as `ESCAPE`, byte ^ `FLIP`.
FLAG, ESCAPE, FLIP = 0x7E, 0x7D, 0x20
#: A request starts with its command, a sequence number, a code's number and an iteration limit.
HEADER_BYTES = 4
CRC_BYTES = 4
#: A reply starts with the command plus `REPLY`, or with `REFUSED`; then the sequence number.
REPLY, REFUSED = 0x80, 0xFF
#: The width of the tester's counters and limits.
COUNTER_BITS = 64
SEED_BYTES = 16
#: However short its frames, a loadable core's board takes this much of a program at once.
_LOAD_BYTES = 256


class Command(IntEnum):
    """Sending any of these twice does no harm, so a lost packet is simply sent again."""

    IDENTIFY = 1
    DECODE = 2
    START = 3
    READ = 4
    STOP = 5
    #: Words of a loadable core's program. The limit's byte is 1 if they end it, and the reply's
    #: one byte if a code is then loaded. A request like the one before it is only answered.
    LOAD = 6


class Identity(NamedTuple):
    """What a board holds. In a reply it follows `MAGIC` and the version's byte."""

    #: The start of the SHA-256 of the core's Verilog file.
    digest: bytes
    clock_hz: int
    #: 0 if the bitstream has no tester.
    noise_lanes: int
    #: Whether the tester's codewords come from the encoder core, and not from a ROM.
    has_encoder: bool


IDENTITY = struct.Struct("<16sIB?")


class Counts(NamedTuple):
    """The tester's counters, in the order sent. Bit errors are those of information bits."""

    frames: int
    frame_errors: int
    undetected_errors: int
    bit_errors: int
    squared_bit_errors: int
    iterations: int
    clocks: int


#: The counters, and whether the tester has been started and not stopped.
COUNTS = struct.Struct(f"<{len(Counts._fields)}Q?")


def check_board_core(core: CoreSpec) -> None:
    """Refuse a core whose streams the packets and the tester cannot carry."""
    core.check_unwrapped("a board", "it has a bridge of its own, so generate a core without that")
    options = {"--input symbols": core.input == "symbols", "--soft-output": core.soft_output}
    if used := " and ".join(flag for flag, is_set in options.items() if is_set):
        raise InputError(
            f"a board takes bit LLRs and gives hard decisions, and this core has {used}; "
            "generate it with --input bits --no-soft-output"
        )


def longest_content(core: CoreSpec) -> int:
    """The most bytes of a frame, or of a part of a program, in a request."""
    frame = core.sizes.symbols * core.decoder.code.field.degree
    return max(frame, _LOAD_BYTES * core.loadable)


def core_digest(verilog: bytes) -> bytes:
    """What identifies a core."""
    return hashlib.sha256(verilog).digest()[:16]


def wrap(content: bytes) -> bytes:
    """A packet as it is sent. The first flag ends whatever was broken off before."""
    body = content + zlib.crc32(content).to_bytes(CRC_BYTES, "little")
    for byte in (ESCAPE, FLAG):
        body = body.replace(bytes([byte]), bytes([ESCAPE, byte ^ FLIP]))
    return bytes([FLAG, *body, FLAG])


def unwrap(body: bytes) -> bytes | None:
    """The content of what lay between two flags, or None if it is damaged.

    >>> unwrap(wrap(b"~}")[1:-1]), unwrap(b"noise")
    (b'~}', None)
    """
    for byte in (FLAG, ESCAPE):
        body = body.replace(bytes([ESCAPE, byte ^ FLIP]), bytes([byte]))
    content, crc = body[:-CRC_BYTES], body[-CRC_BYTES:]
    return content if crc == zlib.crc32(content).to_bytes(CRC_BYTES, "little") else None
