"""Proofs by Yosys's SAT solver: for all inputs and, in the datapath, from any state.

Each node is set beside a definition that is written for clarity, in plain binary, from the
model's tables. A proof that should fail is run too.
"""

import subprocess
from functools import reduce
from itertools import product
from operator import xor

import pytest
from amaranth import Array, Cat, Const, Module, Mux, ResetSignal, Signal
from amaranth.lib import wiring
from core_samples import tiny_core

from nbldpc.hw import DecoderCore, EncoderCore
from nbldpc.hw.emit.verilog import to_verilog
from nbldpc.hw.nodes.bounded import VariableBlocks
from nbldpc.hw.nodes.check_node import check_node_for
from nbldpc.hw.nodes.costs import Thermometer, coding_for
from nbldpc.hw.nodes.decision import Decision
from nbldpc.hw.nodes.frontend import FrontEnd
from nbldpc.hw.nodes.geometry import Geometry
from nbldpc.hw.nodes.local_checks import LocalChecks
from nbldpc.hw.nodes.permutation import EdgePermutation
from nbldpc.hw.nodes.projection import Lift, Projection
from nbldpc.hw.nodes.variable_node import Accumulate, Extrinsic
from nbldpc.hw.pipeline.block import chunks, delay, flatten, wire
from nbldpc.model import Code, Field, configure
from nbldpc.model.decoders.specification import fixed_factor
from nbldpc.toolchain.process import yowasp


class Claims(wiring.Component):
    """`ok` is the AND of many claims about blocks whose inputs are free."""

    ok: wiring.Out(1)
    free: wiring.In(1024)

    def __init__(self):
        super().__init__()
        self.m, self.claims, self.depth, self._used = Module(), [], 0, 0

    def elaborate(self, platform):
        self.m.d.comb += self.ok.eq(Cat(self.claims).all())
        return self.m

    def any(self, bits, *shape):
        if shape:
            return [self.any(bits, *shape[1:]) for _ in range(shape[0])]
        self._used += bits
        assert self._used <= len(self.free)
        return self.free[self._used - bits : self._used]

    def use(self, block, **inputs):
        self.m.submodules += block
        for name, values in inputs.items():
            pairs = zip(flatten(getattr(block, name)), flatten(values), strict=True)
            self.m.d.comb += [port.eq(value) for port, value in pairs]
        return block

    def expect(self, got, wanted, latency, given=None):
        wanted = [wire(self.m, value) for value in flatten(wanted)]
        late, given = delay(self.m, [wanted, Const(1) if given is None else given], latency)
        self.claims += [~given | (a == b) for a, b in zip(flatten(got), late, strict=True)]
        self.depth = max(self.depth, latency + 1)

    def least(self, values):
        return reduce(lambda a, b: wire(self.m, Mux(a < b, a, b)), values)

    def most(self, values):
        return reduce(lambda a, b: wire(self.m, Mux(a < b, b, a)), values)

    def lowered(self, values):
        low = self.least(values)
        return [value - low for value in values]


def holds(claims, folder, method):
    (folder / "claims.v").write_text(to_verilog(claims, "claims"))
    script = (
        "read_verilog claims.v; hierarchy -top claims; proc; setattr -mod -unset keep_hierarchy; "
        f"flatten; opt_clean; memory -nordff; opt -fast; sat {method} -prove ok 1"
    )
    log = subprocess.run(
        [*yowasp("yosys"), "-p", script], cwd=folder, capture_output=True, text=True
    )
    proved, refuted = "SUCCESS!" in log.stdout, "FAIL!" in log.stdout
    assert proved != refuted, log.stdout[-2000:] + log.stderr
    return proved


def geometry_of(q, subfield, **options):
    widths = {"message_bits": 2, "posterior_bits": 4, "llr_bits": 4, "scale": 0.75, "psi": 0.7}
    code = Code.from_dense([[1, 1]], field=Field(q))
    return Geometry(configure(code, subfield=subfield, **widths | options))


def wires(geometry, costs):
    """From the model's [node][value] to the order of the wires."""
    return [flatten(costs)[index] for index in geometry.model_index[0]]


def coded(spec, cost):
    if isinstance(coding_for(spec), Thermometer):
        return Cat(cost > threshold for threshold in range(spec.message_max))
    return cost


def weighed(factor, cost):
    return (fixed_factor(factor) * cost + 16) >> 5


def convolved(c, spec, vectors):
    join = c.most if spec.algorithm == "min-max" else sum
    ways = list(product(range(spec.subfield), repeat=len(vectors)))
    return [
        c.least(
            [
                join([v[x] for v, x in zip(vectors, way, strict=True)])
                for way in ways
                if reduce(xor, way) == total
            ]
        )
        for total in range(spec.subfield)
    ]


def claim_front_end(c, geometry):
    spec, top = geometry.spec, Const(geometry.spec.posterior_max)
    llrs = [llr.as_signed() for llr in c.any(spec.llr_bits, spec.code.field.degree)]
    costs = [
        c.least(
            [
                top,
                sum(
                    c.most([Const(0), llr if bit else -llr])
                    for llr, bit in zip(llrs, bits, strict=True)
                ),
            ]
        )
        for bits in spec.code.bit_table
    ]
    if spec.has_local_checks:
        costs = [
            [
                weighed(
                    1 if view in spec.local.information else spec.delta,
                    c.least([costs[x] for x in coset]),
                )
                for coset in cosets
            ]
            for view, cosets in enumerate(spec.expansion.cosets)
        ]
    node = c.use(FrontEnd(geometry), llrs=llrs)
    c.expect(
        node.costs,
        wires(geometry, costs),
        node.latency,
        Cat(v >= -spec.llr_max for v in llrs).all(),
    )


def claim_variable_node(c, geometry):
    spec, top = geometry.spec, Const(geometry.spec.posterior_max)
    before, old = (
        c.any(spec.posterior_bits, *spec.node_shape),
        c.any(spec.message_bits, *spec.node_shape),
    )
    usual = Cat(c.least(costs) <= spec.message_max for costs in before).all()
    exact = [
        c.lowered([a - b for a, b in zip(*pair, strict=True)])
        for pair in zip(before, old, strict=True)
    ]
    exact = wires(geometry, exact)
    node = c.use(
        Extrinsic(geometry), posterior=wires(geometry, before), previous=wires(geometry, old)
    )
    c.expect(
        node.message, [c.least([t, Const(spec.message_max)]) for t in exact], node.latency, usual
    )
    c.expect(node.extrinsic, [c.least([t, top]) for t in exact], node.latency, usual)
    before, old = wires(geometry, before), wires(geometry, old)
    adder = c.use(Accumulate(geometry), extrinsic=before, message=old)
    c.expect(
        adder.posterior,
        [c.least([a + b, top]) for a, b in zip(before, old, strict=True)],
        adder.latency,
    )


def claim_decision(c, geometry):
    spec = geometry.spec
    costs = c.any(spec.posterior_bits, *spec.node_shape)
    usual = Cat(c.least(node) <= spec.message_max for node in costs).all()
    field = spec.expansion.subfield if spec.has_local_checks else spec.code.field
    best = []
    for node in costs:
        low = c.least(node)
        best.append(
            reduce(
                lambda rest, x: Mux(node[x] == low, int(x), rest), field.elements[::-1], Const(0)
            )
        )
    symbol = best[0]
    if spec.has_local_checks:
        key = reduce(
            lambda high, view: high * spec.subfield + best[view], spec.local.information, 0
        )
        symbol = Array(spec.local.symbols.ravel().tolist())[key]
    node = c.use(Decision(geometry), posterior=wires(geometry, costs))
    c.expect(node.symbol, symbol, node.latency, usual)


def claim_permute_project_and_lift(c, geometry):
    spec, expansion = geometry.spec, geometry.spec.expansion
    costs, power = c.any(spec.message_bits, *spec.node_shape), c.any(geometry.rotation_bits)
    views = costs
    if not spec.has_local_checks:
        views = [
            [c.least([costs[0][x] for x in coset]) for coset in view] for view in expansion.cosets
        ]
    orders = expansion.edge_permutations[[spec.code.field.power(k) for k in range(1 << len(power))]]
    turned = [Array(flatten(views)[index] for index in choices)[power] for choices in orders.T]
    permute = c.use(EdgePermutation(geometry), i=wires(geometry, costs), amount=power)
    project = c.use(Projection(geometry), i=permute.o)
    c.expect(project.o, [coded(spec, cost) for cost in turned], permute.latency + project.latency)
    back = c.use(
        EdgePermutation(geometry, inverse=True),
        i=permute.o,
        amount=delay(c.m, power, permute.latency),
    )
    c.expect(back.o, wires(geometry, costs), permute.latency + back.latency)

    views = asked = c.any(spec.message_bits, expansion.views, spec.subfield)
    if not spec.has_local_checks:
        asked = [
            c.most([views[i][a] for i, a in enumerate(row)]) for row in expansion.representation
        ]
    lift = c.use(Lift(geometry), i=[coded(spec, cost) for cost in flatten(views)])
    c.expect(lift.o, [weighed(spec.scale, cost) for cost in wires(geometry, asked)], lift.latency)


def claim_local_checks(c, geometry):
    spec, local = geometry.spec, geometry.spec.local
    node, top = LocalChecks(geometry), Const(spec.message_max)
    before = c.any(spec.posterior_bits, *spec.node_shape)
    old = c.any(len(node.previous[0]), *local.permutations.shape)
    totals = [list(view) for view in before]
    for members, orders, previous in zip(local.members, local.permutations, old, strict=True):
        inputs = [
            [c.least([cost, top]) for cost in c.lowered([before[view][x] - sent[x] for x in order])]
            for view, order, sent in zip(members, orders, previous, strict=True)
        ]
        for k, view in enumerate(members):
            for x, cost in zip(
                orders[k], convolved(c, spec, inputs[:k] + inputs[k + 1 :]), strict=True
            ):
                totals[view][x] += weighed(spec.psi, cost) - previous[k][x]
    after = [
        [c.least([cost, Const(spec.posterior_max)]) for cost in c.lowered(view)] for view in totals
    ]
    c.use(node, enable=1, i=wires(geometry, before), previous=old)
    usual = Cat(c.least(view) <= spec.message_max for view in before).all()
    c.expect(node.o, wires(geometry, after), node.latency, usual)


@pytest.mark.parametrize(
    "geometry",
    [
        geometry_of(4, 2, message_bits=3, posterior_bits=5),
        pytest.param(geometry_of(4, 2, local_code="checks", delta=0.5), marks=pytest.mark.slow),
        geometry_of(4, 4, algorithm="max-log"),
        pytest.param(geometry_of(8, 2), marks=pytest.mark.slow),
    ],
    ids=["gf4-over-gf2", "checks", "gf4-max-log", "gf8-over-gf2"],
)
def test_node_processors_equal_their_definitions(geometry, tmp_path):
    c = Claims()
    for claim in (
        claim_front_end,
        claim_variable_node,
        claim_decision,
        claim_permute_project_and_lift,
    ):
        claim(c, geometry)
    if geometry.spec.has_local_checks:
        claim_local_checks(c, geometry)
    assert holds(c, tmp_path, f"-seq {c.depth} -prove-skip {c.depth - 1} -set rst 0")


@pytest.mark.parametrize("bits", [2, 3])
def test_the_nodes_without_normalising_equal_their_definitions(bits, tmp_path):
    """For any channel costs, of which one is 0, and any three messages."""
    code = Code.from_dense([[1, 1]] * 3, field=Field(4))
    spec = configure(code, message_bits=bits, posterior_bits=6, channel_max=6, scale=1.0)
    c, node = Claims(), VariableBlocks(Geometry(spec), [spec])
    channel, (old, *others) = c.any(3, 4), c.any(bits, 3, 4)
    usual = (c.least(channel) == 0) & (c.most(channel) <= 6)
    extrinsic = [wire(c.m, sum(terms)) for terms in zip(channel, *others, strict=True)]
    posterior = [wire(c.m, a + b) for a, b in zip(extrinsic, old, strict=True)]
    subtract = c.use(node.extrinsic(), posterior=posterior, previous=old)
    lowered = [c.least([cost, Const(spec.message_max)]) for cost in c.lowered(extrinsic)]
    c.expect(subtract.extrinsic, extrinsic, subtract.port_times["extrinsic"], usual)
    c.expect(subtract.message, lowered, subtract.latency, usual)
    add = c.use(node.accumulate(), extrinsic=extrinsic, message=old)
    c.expect(add.posterior, posterior, add.latency, usual)
    decide, low, best = c.use(node.decision(), posterior=posterior), c.least(posterior), Const(0)
    for cost, symbol in reversed(list(zip(posterior, code.field.elements.tolist(), strict=True))):
        best = Mux(cost == low, symbol, best)
    c.expect(decide.symbol, best, decide.latency, usual)
    assert node.bounds
    assert holds(c, tmp_path, f"-seq {c.depth} -prove-skip {c.depth - 1} -set rst 0")


@pytest.mark.parametrize(
    ("order", "built", "defined", "true"),
    [
        (2, "min-max", "min-max", True),
        (4, "min-max", "min-max", True),
        pytest.param(4, "max-log", "max-log", True, marks=pytest.mark.slow),
        (4, "max-log", "min-max", False),
    ],
)
def test_check_nodes_equal_a_search_of_all_configurations(order, built, defined, true, tmp_path):
    """One row, sent right after reset. Over GF(4), a fourth edge takes the solver minutes."""
    c, degree = Claims(), 4 if order == 2 else 3
    geometry, spec = (
        geometry_of(order, order, algorithm=built),
        geometry_of(order, order, algorithm=defined).spec,
    )
    costs, clock = c.any(spec.message_bits, order), Signal(6)
    c.m.d.sync += clock.eq(clock + 1)
    node = c.use(
        check_node_for(geometry, degrees=[degree]),
        i=[coded(geometry.spec, cost) for cost in costs],
        i_valid=clock < degree,
        i_last=clock == degree - 1,
    )
    row = chunks([Signal(spec.message_bits) for _ in range(degree * order)], order)
    for edge, held in enumerate(row):
        with c.m.If(clock == edge):
            c.m.d.sync += Cat(held).eq(Cat(costs))
    usual = Cat(c.least(held) == 0 for held in row).all()
    for edge in range(degree):
        due = clock == degree - 1 + node.latency + degree - 1 - edge
        wanted = [coded(geometry.spec, x) for x in convolved(c, spec, row[:edge] + row[edge + 1 :])]
        c.expect([node.o, node.o_valid], [wanted, Const(1)], 0, usual & due)
    steps = 2 * degree + node.latency
    assert holds(c, tmp_path, f"-seq {steps} -prove-skip 1 -set rst 0 -set-at 1 rst 1") == true


@pytest.mark.parametrize(
    ("kind", "options", "true"),
    [
        (DecoderCore, {}, True),
        (DecoderCore, {"engines": 2}, True),
        (DecoderCore, {"slices": 2, "places": 2}, True),
        (EncoderCore, {}, True),
        (DecoderCore, {}, False),
    ],
)
def test_the_stream_handshake_rules_hold_for_ever(kind, options, true, tmp_path):
    """By induction, whatever the neighbours do: an offer stands unchanged until it is taken, reset
    withdraws it and takes nothing, and no output follows another input within the clock."""
    c, core = Claims(), kind(tiny_core(encoder=True, **options))
    c.m.submodules.core = core
    signals = {path: (member.flow, signal) for path, member, signal in core.signature.flatten(core)}
    c.m.d.comb += [
        signal.eq(c.any(len(signal))) for flow, signal in signals.values() if flow == wiring.In
    ]
    port, reset = core.m_axis, ResetSignal()
    offer = Cat(port.tvalid, port.tdata, port.tlast, port.tuser, port.tid)
    waiting = port.tvalid & ~reset & ~port.tready
    was_waiting, was_offered, was_reset = delay(c.m, [waiting, offer, reset])
    c.claims += [~was_waiting | (offer == was_offered), ~was_reset | (port.tvalid != true)]
    c.claims.append(~reset | ~core.s_axis.tready)
    start = "-set-at 1 rst 1"
    method = f"-tempinduct -seq 1 {start} -maxsteps 3" if true else f"-seq 3 -prove-skip 1 {start}"
    assert holds(c, tmp_path, method) == true
    if not true:
        return  # the same core has its own case

    (tmp_path / "core.v").write_text(to_verilog(kind(tiny_core(encoder=True, **options)), "core"))
    cone = "select -assert-none o:* %cie* i:* %i i:rst %d"
    script = f"read_verilog core.v; hierarchy -top core; proc; flatten; opt_clean; {cone}"
    subprocess.run([*yowasp("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
