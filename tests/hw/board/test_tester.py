import numpy as np
import pytest

from nbldpc.fpga import preset
from nbldpc.hw import configure_core
from nbldpc.hw.board import tester
from nbldpc.model import Code, Field, InputError, configure

plan_for = tester.TesterPlan.for_core


def test_the_encoder_is_used_where_it_keeps_up():
    assert plan_for(preset("beidou-small")).has_encoder
    assert not plan_for(preset("beidou-small"), "stored").has_encoder
    assert not plan_for(preset("paper-c2")).has_encoder
    assert plan_for(preset("paper-c2"), "encoder").has_encoder


def test_an_encoder_too_large_is_left_out_or_refused():
    rows = np.arange(1100).repeat(2)
    code = Code.from_edges(rows, rows + [0, 1100] * 1100, [1] * 2200, n=2200, field=Field(16))
    core = configure_core(configure(code))
    assert not plan_for(core).has_encoder
    with pytest.raises(InputError, match="use --codewords stored"):
        plan_for(core, "encoder")
