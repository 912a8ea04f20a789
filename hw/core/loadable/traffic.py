"""How a bench loads a core, and what the model says of frames that come before the program."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from nbldpc.model import Code, ReferenceDecoder

from ..parameters import CoreSpec, adjust_core
from ..serial.program_format import ProgramFormat
from ..streams.axis import LENGTH_ERROR_BIT
from ..streams.beats import Packet, expected_replies
from .loader import WORD_CLOCKS


@dataclass(frozen=True)
class Load:
    """Words for the port `program`, with `tlast` on the last if the program `ends` there, and
    what the core must then say on `loaded`."""

    words: tuple[int, ...]
    loaded: bool = False
    ends: bool = True


Traffic: TypeAlias = Sequence[Packet | Load]


class Prelude(NamedTuple):
    """What a bench sends before its frames, and the `replies` to that. A fixed core needs none."""

    traffic: Traffic = ()
    replies: Sequence[Packet] = ()

    @property
    def clocks(self) -> int:
        """The time that the loading takes."""
        return WORD_CLOCKS * sum(len(item.words) for item in self.traffic if isinstance(item, Load))


def prelude(form: ProgramFormat, code: Code, frame: Packet) -> Prelude:
    """Send `frame` without a program, after a damaged one, and amid the one that loads `code`."""
    words = form.words(code)
    damaged, half = Load((*words[:-1], words[-1] ^ 1)), len(words) // 2
    first, second = Load(words[:half], ends=False), Load(words[half:], loaded=True)
    traffic = frame, damaged, frame, first, frame, second
    return Prelude(traffic, [unloaded_reply(form.core, frame)] * traffic.count(frame))


def unloaded_reply(core: CoreSpec, frame: Packet) -> Packet:
    """Without a program, a frame gets the greatest length, its own hard decisions, and the flag."""
    row, one = np.array([0, 1]), np.array([1])
    blank = replace(
        core.decoder.code,
        n=core.sizes.symbols,
        row_start=row,
        columns=one - 1,
        labels=one,
        information=None,
    )
    fixed = adjust_core(core, {}, {"loadable": False})
    fixed = replace(fixed, decoders=(replace(core.decoder, code=blank, row_order=(0,)),))
    (reply,) = expected_replies(fixed, [replace(frame, tuser=0)], ReferenceDecoder)
    return replace(reply, tuser=1 << LENGTH_ERROR_BIT)
