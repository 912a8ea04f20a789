"""Paths through cells that nextpnr does not time, in a design small enough to add up by hand."""

import pytest

from nbldpc.fpga.hidden_paths import slowest_hidden_path
from nbldpc.fpga.timing import HiddenDelays
from nbldpc.model import ToolError

# From `a` through a gate and the product to `b`; from `b` through a cell with no delays to `a`.
SDF = r"""(DELAYFILE
  (CELL
    (CELLTYPE "top")
    (INSTANCE )
        (INTERCONNECT clock/O a/CLK (900:900:900) (900:900:900))
        (INTERCONNECT a/Q gate/I0 (1:2:1000) (1:2:900))
        (INTERCONNECT gate/F product\[0\]/A3 (700:700:700) (700:700:700))
        (INTERCONNECT b/Q product\[0\]/B0 (100:100:100) (100:100:100))
        (INTERCONNECT product\[0\]/O_7 b/D (1500:1500:1500) (1500:1500:1500))
        (INTERCONNECT b/Q added\$/I3 (2200:2200:2200) (2200:2200:2200))
        (INTERCONNECT added\$/F a/D (0:0:0) (0:0:0))
  (CELL
    (CELLTYPE "LUT4")
    (INSTANCE gate)
        (IOPATH I0 F (400:450:500) (400:450:500))
  (CELL
    (CELLTYPE "LUT4")
    (INSTANCE added\$)
    )
  (CELL
    (CELLTYPE "DSP")
    (INSTANCE product\[0\])
        (IOPATH CLK O_7 (100:100:100) (100:100:100))
""" + "".join(
    f"""  (CELL
    (CELLTYPE "DFF")
    (INSTANCE {name})
        (IOPATH CLK Q (200:200:200) (200:200:200))
      (SETUPHOLD (posedge D) (posedge CLK) (100:100:100) (10:10:10))
"""
    for name in "ab"
)


@pytest.mark.parametrize(
    ("hidden", "nanoseconds", "ends"),
    [
        ({"product[0]": HiddenDelays(through=4)}, 2.4 + 4 + 1.6, "a → b"),
        ({"product[0]": HiddenDelays(setup=3, clock_to_output=2)}, 2.4 + 3, "a → product[0]"),
        ({"product[0]": HiddenDelays(setup=1, clock_to_output=5)}, 5 + 1.6, "product[0] → b"),
        ({"LUT4": HiddenDelays(through=0.5)}, 2.4 + 0.5 + 0.1, "b → a"),
    ],
)
def test_the_slowest_path_through_a_hidden_cell(tmp_path, hidden, nanoseconds, ends):
    (tmp_path / "delays.sdf").write_text(SDF)
    path = slowest_hidden_path(tmp_path / "delays.sdf", hidden)
    assert path == (pytest.approx(1000 / nanoseconds, abs=0.011), ends)


def test_a_cell_that_cannot_be_found_does_not_go_untimed(tmp_path):
    (tmp_path / "delays.sdf").write_text(SDF)
    with pytest.raises(ToolError, match="lacks product_DSP"):
        slowest_hidden_path(tmp_path / "delays.sdf", {"product_DSP": HiddenDelays(through=4)})
