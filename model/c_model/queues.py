"""Where `templates/queues.c` keeps each symbol's latest messages."""

from collections.abc import Sequence

import numpy as np

from ..basics.arrays import Ints
from ..codes.code import Code
from .c_tables import table

#: A row that needs up to this many bytes is worked on the stack, which other code can share.
_STACK_BYTES = 2048


class Queues:
    """The layout for codes over one field, whose costs have `cost_size` bytes."""

    def __init__(self, codes: Sequence[Code], cost_size: int, *, soft_output: bool) -> None:
        q, degree = codes[0].q, max(int(code.row_degrees.max()) for code in codes)
        self._slot_bytes, self._posterior_bytes = 3 * -(-q // 4), q * cost_size
        self._row_bytes = degree * (self._posterior_bytes + 4 * q)
        self._starts = [self._queue_starts(code, soft_output) for code in codes]
        self._slots = max(1, *(int(starts[-1]) for starts in self._starts))

    def _queue_starts(self, code: Code, soft_output: bool) -> Ints:
        lengths = code.column_degrees if soft_output else np.maximum(code.column_degrees - 1, 0)
        starts = np.append(0, np.cumsum(lengths))
        # In the end, the first k posteriors may overwrite the first k queues only.
        filled = -(-np.arange(code.n + 1) * self._posterior_bytes // self._slot_bytes)
        return np.asarray(starts + (filled - starts).max() * soft_output)

    @property
    def size(self) -> int:
        """The bytes of the C's `decoder`, but for padding."""
        return self._slots * self._slot_bytes + self._row_bytes * (self._row_bytes > _STACK_BYTES)

    def constants(self) -> list[tuple[str, float, str]]:
        """The macros of the template."""
        on_stack = int(self._row_bytes <= _STACK_BYTES)
        return [("MAX_SLOTS", self._slots, "for messages"), ("ROW_ON_STACK", on_stack, "")]

    def tables(self) -> list[str]:
        """The definitions in C."""
        firsts = np.cumsum([0, *map(len, self._starts[:-1])])
        return [
            f"typedef {'int16_t' if self._slots < 1 << 15 else 'int32_t'} slot_number;",
            table(
                "The first slot of each symbol's messages, and the end of each code's last.",
                "slot_number queue_start[]",
                np.concatenate(self._starts),
            ),
            table("Where each code's part of that begins.", "int32_t first_queue[]", firsts),
        ]
