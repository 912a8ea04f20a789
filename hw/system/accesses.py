"""The accesses with which a processor decodes frames. Both benches of a peripheral play them."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, TypeAlias

from ..core.loadable.traffic import Load, Traffic
from ..core.parameters import ITERATION_BITS
from ..core.streams.axis import CONVERGED_BIT, LENGTH_ERROR_BIT
from ..core.streams.beats import Packet
from ..core.streams.fitting import BUS_BYTES
from .registers import RegisterMap

AccessKind: TypeAlias = Literal["write", "read", "poll", "wait"]
_ALL = (1 << BUS_BYTES) - 1
_OUTCOMES = {"CONVERGED": CONVERGED_BIT, "LENGTH_ERROR": LENGTH_ERROR_BIT}


class Access(NamedTuple):
    """Write `data`, read and expect it, poll until one of its bits is set, or wait for `irq`."""

    kind: AccessKind
    name: str
    offset: int = 0
    data: int = 0
    strobes: int = _ALL


def accesses(layout: RegisterMap, requests: Traffic, replies: Sequence[Packet]) -> list[Access]:
    """Send each frame while the one before is decoded, and read the counters at the end."""
    done = layout.registers["STATUS"].mask("DONE")
    steps = [_at(layout, "read", "ID", layout.identity), _at(layout, "write", "INTERRUPT", done)]
    unread, is_due, at_rest = iter(replies), False, ["FREE"]
    for request in [*requests, None]:
        if isinstance(request, Packet):
            steps += _send(layout, request)
        if is_due:
            steps += _receive(layout, next(unread))
        if isinstance(request, Load):
            at_rest = ["FREE", "IDLE", *["LOADED"] * request.loaded]
            steps += _load(layout, request)
            steps.append(_at(layout, "read", "STATUS", layout.registers["STATUS"].mask(*at_rest)))
        is_due = isinstance(request, Packet)
    good = sum(reply.tuser >> ITERATION_BITS == 1 for reply in replies)
    return [
        *steps,
        _at(layout, "read", "FRAMES", len(replies)),
        _at(layout, "read", "FAILURES", len(replies) - good),
        _at(layout, "read", "STATUS", layout.registers["STATUS"].mask(*at_rest)),
    ]


def replies_read(layout: RegisterMap, read: Sequence[tuple[str, int]]) -> list[Packet]:
    """The frames in what those `accesses` have read, given as names and values."""
    replies, seen, data = [], {}, b""
    for name, value in read:
        seen[name] = value
        if name == "OUTPUT":
            data += value.to_bytes(BUS_BYTES, "little")
        elif name == "RESULT":
            bit = layout.registers["RESULT"].bit
            flags = sum((value >> bit(flag) & 1) << place for flag, place in _OUTCOMES.items())
            sides = flags | seen["RESULT_ITERATIONS"], seen["RESULT_TAG"], seen["RESULT_CODE"]
            length = min(seen["RESULT_LENGTH"], layout.size)
            replies.append(Packet(data[:length].ljust(length, b"\0"), *sides))
            data = b""
    return replies


def _at(layout: RegisterMap, kind: AccessKind, name: str, data: int) -> Access:
    return Access(kind, name, layout.offsets[name], data)


def _send(layout: RegisterMap, request: Packet) -> Iterator[Access]:
    yield _at(layout, "poll", "STATUS", layout.registers["STATUS"].mask("FREE"))
    settings = {"ITERATIONS": request.tuser, "CODE": request.tdest, "TAG": request.tid}
    yield from (_at(layout, "write", name, value) for name, value in settings.items())
    first, *others = _words(layout, "write", "INPUT", request.tdata)
    # The first word goes in two parts, as from a processor that stores bytes.
    yield first._replace(data=first.data ^ 0xFF00)
    yield first._replace(data=first.data ^ 0xFFFF00FF, strobes=0b10)
    yield from others
    yield _at(layout, "write", "SEND", len(request.tdata))


def _load(layout: RegisterMap, load: Load) -> Iterator[Access]:
    idle = _at(layout, "poll", "STATUS", layout.registers["STATUS"].mask("IDLE"))
    for number, word in enumerate(load.words, start=1):
        ends = load.ends and number == len(load.words)
        yield from (idle, _at(layout, "write", "PROGRAM_END" if ends else "PROGRAM", word))
    yield idle


def _receive(layout: RegisterMap, reply: Packet) -> Iterator[Access]:
    flags = [flag for flag, place in _OUTCOMES.items() if reply.tuser >> place & 1]
    results = {
        "RESULT_LENGTH": len(reply.tdata),
        "RESULT_ITERATIONS": reply.tuser % (1 << ITERATION_BITS),
        "RESULT_CODE": reply.tdest,
        "RESULT_TAG": reply.tid,
        "RESULT": layout.registers["RESULT"].mask(*flags),
    }
    yield Access("wait", "irq")
    yield from _words(layout, "read", "OUTPUT", reply.tdata)
    yield from (_at(layout, "read", name, value) for name, value in results.items())
    yield _at(layout, "write", "COMMAND", layout.registers["COMMAND"].mask("RELEASE"))
    # `irq` takes a clock to follow, so something else must come before the next wait.
    yield _at(layout, "read", "INTERRUPT", layout.registers["STATUS"].mask("DONE"))


def _words(layout: RegisterMap, kind: AccessKind, buffer: str, data: bytes) -> Iterator[Access]:
    for start in range(0, len(data), BUS_BYTES):
        word = int.from_bytes(data[start : start + BUS_BYTES], "little")
        yield Access(kind, buffer, layout.offsets[buffer] + start, word)
