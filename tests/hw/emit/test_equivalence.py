"""Our Verilog writer against Amaranth's own back end, by proof."""

import re

import pytest
from core_samples import four_edge_code, make_core, odd_code, random_code, tiny_core
from writer_proofs import equivalent

from nbldpc.hw import DecoderCore, EncoderCore
from nbldpc.hw.emit.verilog import to_verilog
from nbldpc.hw.nodes.bounded import VariableBlocks
from nbldpc.hw.nodes.check_node import ForwardBackwardNode, FourEdgeNode, TwoMinimumNode
from nbldpc.hw.nodes.cost_input import CostInput
from nbldpc.hw.nodes.decision import Decision
from nbldpc.hw.nodes.erasure import ErasureCheck
from nbldpc.hw.nodes.frontend import FrontEnd
from nbldpc.hw.nodes.geometry import Geometry
from nbldpc.hw.nodes.local_checks import LocalChecks
from nbldpc.hw.nodes.permutation import EdgePermutation
from nbldpc.hw.nodes.projection import Lift, Projection
from nbldpc.hw.nodes.soft_output import SoftOutput
from nbldpc.hw.nodes.variable_node import Accumulate, Extrinsic
from nbldpc.model import Code, Field

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


def geometry(q, subfield, fold=1, **options):
    code = Code.from_dense([[1, 1]], field=Field(q))
    return Geometry(make_core(code, subfield=subfield, message_bits=3, **options).decoder, fold)


def bounded():
    shape = geometry(8, 2, posterior_bits=6, channel_max=6)
    return VariableBlocks(shape, [shape.spec])


def decoder(code, **options):
    return DecoderCore(make_core(code, message_bits=2, **options))


def circulants():
    return random_code(4, 2, 4, size=2, density=1, one_label=True)


NODES = [
    *(FrontEnd, CostInput, Extrinsic, Accumulate, EdgePermutation),
    *(Projection, Lift, FourEdgeNode, Decision, SoftOutput),
]
DESIGNS = {
    **{
        f"{kind.__name__}-fold{fold}": lambda kind=kind, fold=fold: kind(geometry(16, 4, fold))
        for kind in NODES
        for fold in (1, 5)
    },
    "min-max": lambda: ForwardBackwardNode(geometry(4, 4), max_degree=4),
    "max-log": lambda: ForwardBackwardNode(geometry(4, 4, algorithm="max-log"), max_degree=4),
    "two-minima": lambda: TwoMinimumNode(geometry(4, 2), max_degree=5),
    "local-checks": lambda: LocalChecks(geometry(8, 2, local_code="checks")),
    "erasure": lambda: ErasureCheck([geometry(16, 4).spec], width=4),
    "bounded-extrinsic": lambda: bounded().extrinsic(),
    "bounded-accumulate": lambda: bounded().accumulate(),
    "bounded-decision": lambda: bounded().decision(),
    "smallest": lambda: decoder(Code.from_dense([[1, 1, 1]], field=Field(2))),
    "serial": lambda: DecoderCore(tiny_core()),
    "engines": lambda: decoder(four_edge_code(2), core={"engines": 2}),
    "lanes": lambda: decoder(circulants(), core={"lanes": 2, "compress": True}),
    "folded": lambda: decoder(odd_code(4), subfield=2, core={"fold": 3, "soft_output": True}),
    "checks": lambda: decoder(odd_code(4), subfield=2, local_code="checks"),
    "sliced": lambda: decoder(odd_code(2), core={"slices": 2, "places": 2}),
    "sliced-ring": lambda: decoder(circulants(), subfield=2, channel_max=6, core={"slices": 4}),
    "encoder": lambda: EncoderCore(tiny_core()),
    "circulant-encoder": lambda: EncoderCore(make_core(random_code(4, 2, 4, size=4, density=0.9))),
}
QUICK = ["max-log", "smallest"]


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in DESIGNS]
)
def test_the_writer_agrees_with_amaranth(name, tmp_path):
    build = DESIGNS[name]
    assert equivalent(to_verilog(build(), "ours"), build(), tmp_path)


@pytest.mark.parametrize(
    ("name", "right", "wrong"),
    [
        ("Accumulate-fold5", r" \+ ", " - "),
        pytest.param("max-log", " < ", " > ", marks=pytest.mark.slow),
        pytest.param("encoder", "assign m_axis_tlast = ", r"\g<0>~", marks=pytest.mark.slow),
    ],
)
def test_a_seeded_difference_is_found(name, right, wrong, tmp_path):
    build = DESIGNS[name]
    faulty, changes = re.subn(right, wrong, to_verilog(build(), "ours"), count=1)
    assert changes and not equivalent(faulty, build(), tmp_path)
