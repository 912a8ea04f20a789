"""Stored cores read version 1 of the program, so what they rely on is pinned here."""

import hashlib
import json

from core_samples import make_core, odd_code

from nbldpc.hw.core.serial.program import Pipeline
from nbldpc.hw.core.serial.program_format import CONSTANTS, ProgramFormat


def widths(layout):
    return [(name, field.width) for name, field in layout if field.width]


def test_version_1_keeps_its_entries_and_its_digest():
    core = make_core(odd_code(16), subfield=4, core={"loadable": True, "fold": 5, "name": "any"})
    form = ProgramFormat(core, Pipeline(distance=9, spacing=1, sorts_rows=True, check_latency=9))
    steps, checks = (table.layout for table in form.tables.values())
    flags = [(name, 1) for name in ("last", "end", "final", "mute", "closes")]
    assert widths(steps) == [("column", 4), ("phase", 3), ("rotation", 2), *flags, ("stalls", 5)]
    assert widths(checks) == [("last", 1), ("edges", 8)]
    assert widths(checks["edges"].shape.elem_shape) == [("column", 4), ("labels", 4)]
    assert CONSTANTS == ("last_column", "known_bits", "lead", "last_step", "last_check")
    facts = [core.options(), core.decoder.options(), [16, 0x13, [1, 2, 4, 8]], [9, 1, True, 9]]
    digest = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).digest()
    assert form.words(core.decoder.code)[:2] == (0x0150424E, int.from_bytes(digest[:4], "little"))
