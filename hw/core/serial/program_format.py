"""The program of a loadable core: the 32-bit words that describe a code to it.

| Words | Hold |
|---|---|
| 1 | `MAGIC`: as little-endian bytes "NBP", and the format's version |
| 1 | a digest of the core that it was planned for |
| 5 | the `CONSTANTS`, of which the last two give its length |
| any | the sequencer's entries, then the stopping test's; each fills whole words, low bits first |
| 1 | the CRC-32, as zlib's, of all before it as little-endian bytes |

Stored cores read the entries of `step_table` and `check_table`, so a change to those needs a new
version, and the old one must still be written.
"""

import hashlib
import json
import struct
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from amaranth import Shape
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from nbldpc.model import Code

from ..parameters import CoreSpec
from .program import Pipeline
from .sequencer import step_entries, step_table
from .syndrome import check_entries, check_table
from .tables import Table

VERSION = 1
MAGIC = int.from_bytes(b"NBP" + bytes([VERSION]), "little")
WORD_BITS = 32
#: n - 1; k·r; the stalls before the first edge; and the address of each table's last entry.
CONSTANTS = ("last_column", "known_bits", "lead", "last_step", "last_check")


@dataclass(frozen=True)
class ProgramFormat:
    """The programs of a loadable `core` whose Verilog has this `pipeline`."""

    core: CoreSpec
    pipeline: Pipeline

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The tables, in the program's order."""
        return {"steps": step_table(self.core, self.pipeline), "checks": check_table(self.core)}

    @property
    def signature(self) -> wiring.Signature:
        """The loaded code, as an engine gets it. Unless `loaded`, only `last_column` counts."""
        core = self.core
        members = {
            "loaded": Out(1),
            "last_column": Out(range(core.words), init=core.words - 1),
            "known_bits": Out(range(core.words * core.decoder.code.field.degree + 1)),
            "lead": Out(self.tables["steps"].layout["stalls"].width),
        }
        return wiring.Signature(members | {k: Out(t.signature) for k, t in self.tables.items()})

    @cached_property
    def digest(self) -> int:
        """What tells this core from others. It is the same whichever code the core holds."""
        spec = self.core.decoder
        field = spec.code.q, spec.code.field.poly, spec.code.bit_basis
        facts = self.core.options(), spec.options(), field, self.pipeline
        digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).digest()
        return int.from_bytes(digest[: WORD_BITS // 8], "little")

    def words(self, code: Code) -> tuple[int, ...]:
        """The program that loads `code`. One that the core cannot decode is refused."""
        core = self.core.holding(code)
        checks = check_entries(core, core.decoder)
        lead, steps = step_entries(core, self.pipeline.plan(core, core.decoder, len(checks)))
        constants = code.n - 1, core.decoder.known_bits_needed, lead, len(steps) - 1
        words = [MAGIC, self.digest, *constants, len(checks) - 1]
        contents: list[Sequence[object]] = [steps, checks]
        for table, entries in zip(self.tables.values(), contents, strict=True):
            assert len(entries) <= table.depth
            starts = range(0, table.layout.size, WORD_BITS)
            for entry in entries:
                bits = _packed(table.layout, entry)
                words += [bits >> start & (1 << WORD_BITS) - 1 for start in starts]
        return (*words, zlib.crc32(program_bytes(words)))


def program_bytes(words: Sequence[int]) -> bytes:
    """The words as little-endian bytes."""
    return struct.pack(f"<{len(words)}I", *words)


def _packed(shape: data.Layout | Shape | range | int, value: object) -> int:
    """As `Layout.const`, which is slow, and cuts off what does not fit."""
    if isinstance(value, int):
        assert value >> Shape.cast(shape).width == 0
        return value
    assert isinstance(shape, data.Layout)
    assert isinstance(value, Mapping | list)
    parts = value.items() if isinstance(value, Mapping) else enumerate(value)
    return sum(_packed(shape[key].shape, part) << shape[key].offset for key, part in parts)
