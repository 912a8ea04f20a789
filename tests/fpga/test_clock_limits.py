import json

import pytest

from nbldpc.fpga.board.bitstream import checked_fmax
from nbldpc.fpga.ecp5.clock_limits import clock_limit
from nbldpc.fpga.timing import read_timing
from nbldpc.model import ToolError

SLOW_RAM = {"type": "DP16KD", "parameters": {"WRITEMODE_A": "READBEFOREWRITE"}}
FAST_RAM = {"type": "DP16KD", "parameters": {"WRITEMODE_A": "NORMAL"}}


def report(folder, achieved, constraint=150):
    path = [{"to": {"cell": name}} for name in ("a_TRELLIS_FF", "b$1")]
    content = {
        "fmax": {"$glbnet$clk": {"achieved": achieved, "constraint": constraint}},
        "critical_paths": [
            {"from": "posedge $glbnet$clk", "to": "posedge $glbnet$clk", "path": path}
        ],
    }
    (folder / "report.json").write_text(json.dumps(content))
    return read_timing(folder / "report.json")["clk"]


@pytest.mark.parametrize(
    ("cells", "grade", "pulse_ps", "cause"),
    [
        ([FAST_RAM, SLOW_RAM], 6, 3235, "READBEFOREWRITE"),
        ([FAST_RAM], 6, 2359, "NORMAL"),
        ([{"type": "MULT18X18D"}], 6, 3927 / 2, "multipliers"),
        ([FAST_RAM], 8, 1842, "NORMAL"),
        ([{"type": "LUT4"}], 6, 1945, "clock network"),
    ],
)
def test_the_slowest_cell_sets_the_limit(cells, grade, pulse_ps, cause):
    limit = clock_limit(cells, grade)
    assert 0 <= 1e6 / (2 * pulse_ps) - limit.mhz < 0.01 and cause in limit.cause


def test_a_cap_is_named_only_when_it_binds(tmp_path):
    limit = clock_limit([SLOW_RAM], 6)
    assert report(tmp_path, 150.004).within(limit) == (150, "a → b", 150, limit, None)
    fmax = report(tmp_path, 162).within(limit)
    assert fmax.mhz == 154.55 and "READBEFOREWRITE" in fmax.capped_by and "162" in fmax.capped_by


def test_no_bitstream_runs_above_the_cap(tmp_path):
    with pytest.raises(ToolError, match=r"154\.55 of 162\.5 MHz \(block RAM.*lower --clock$"):
        checked_fmax(
            {"clk": report(tmp_path, 170, 162.5).within(clock_limit([SLOW_RAM], 6))}, 162.5
        )
