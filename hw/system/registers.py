"""The peripheral's register map. Its logic, its driver and its datasheet all come from here."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ..core.parameters import ITERATION_BITS, CoreSpec, core_text
from ..core.streams.fitting import BUS_BYTES, longest_bytes

#: The registers have the first quarter of the map, which is at least so many bytes.
_FEWEST_BYTES = 128
_WORD = (1 << 8 * BUS_BYTES) - 1


@dataclass(frozen=True)
class Register:
    """A word of the map: a number up to `most`, or `flags` from bit 0 on, with their meanings."""

    access: Literal["read", "write", "read, write"]
    meaning: str
    most: int = _WORD
    flags: Mapping[str, str] = field(default_factory=dict)

    @property
    def largest(self) -> int:
        """The largest value that it takes or gives."""
        return (1 << len(self.flags)) - 1 if self.flags else self.most

    def bit(self, flag: str) -> int:
        """The number of a flag's bit."""
        return list(self.flags).index(flag)

    def mask(self, *flags: str) -> int:
        """The value with these flags set."""
        return sum(1 << self.bit(flag) for flag in flags)


class RegisterMap:
    """The `registers` of a core's peripheral, and its `buffers`' bytes, each at its `offsets`."""

    def __init__(self, core: CoreSpec) -> None:
        self.identity = zlib.crc32(core_text(core).encode())
        self.buffers = dict(zip(("INPUT", "OUTPUT"), longest_bytes(core), strict=True))
        self.registers = _registers(core, self.identity, self.buffers)
        self.quarter = 1 << (max(_FEWEST_BYTES, *self.buffers.values()) - 1).bit_length()
        self.offsets = {name: BUS_BYTES * number for number, name in enumerate(self.registers)}
        self.offsets |= {"INPUT": self.quarter, "OUTPUT": 2 * self.quarter}
        #: The bytes of address space that it takes, a power of two.
        self.size = 4 * self.quarter
        self.address_bits = (self.size - 1).bit_length()

    def words(self, buffer: str) -> int:
        """The words of a buffer."""
        return -(-self.buffers[buffer] // BUS_BYTES)


def _registers(core: CoreSpec, identity: int, buffers: Mapping[str, int]) -> dict[str, Register]:
    states = {
        "FREE": "the input buffer can take a frame",
        "DONE": "a result waits",
        "REFUSED": "an access was refused; SEND is refused too until ACKNOWLEDGE",
    }
    loading = {}
    if core.loadable:
        states["IDLE"] = "no frame is being decoded, and no word of a program is under way"
        states["LOADED"] = "a code is loaded"
        loading["PROGRAM"] = Register("write", "the next word of a program")
        loading["PROGRAM_END"] = Register("write", "its last word")
    commands = {
        "RELEASE": "the result has been read",
        "ACKNOWLEDGE": "clear REFUSED",
        "CLEAR": "set both counters to 0",
        "RESET": "reset the decoder, and drop every frame in it and in the buffers",
    }
    outcomes = {
        "CONVERGED": "the output satisfies every check, and the frame was not erased",
        "LENGTH_ERROR": "the frame had the wrong length",
    }
    iterations, codes = (1 << ITERATION_BITS) - 1, len(core.decoders) - 1
    tags, own = (1 << core.tag_bits) - 1, core.decoder.iterations
    return {
        "ID": Register("read", f"{identity:#010x}, a checksum of this core's definition"),
        "STATUS": Register("read", "the state of the buffers", flags=states),
        "INTERRUPT": Register(
            "read, write",
            "which states raise `irq`",
            flags={name: f"raise it while {name} is set" for name in states},
        ),
        "COMMAND": Register("write", "each bit that is set acts once", flags=commands),
        "ITERATIONS": Register("read, write", f"the iteration limit; 0 means {own}", iterations),
        "CODE": Register("read, write", "the number of the next frame's code", codes),
        "TAG": Register("read, write", "a tag of your choice for the next frame", tags),
        "SEND": Register("write", "decode so many bytes of the input buffer", buffers["INPUT"]),
        "RESULT": Register("read", "the waiting frame's outcome", flags=outcomes),
        "RESULT_ITERATIONS": Register("read", "the iterations that it took", iterations),
        "RESULT_CODE": Register("read", "its code", codes),
        "RESULT_TAG": Register("read", "its tag", tags),
        "RESULT_LENGTH": Register("read", "its bytes in the output buffer", buffers["OUTPUT"]),
        "FRAMES": Register("read", "the results so far; it wraps round"),
        "FAILURES": Register("read", "those that did not converge, or had the wrong length"),
        **loading,
    }
