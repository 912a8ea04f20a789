"""A rule that is added as the README says runs as itself, or is refused by name."""

import gc
from dataclasses import replace

import numpy as np
import pytest
from code_samples import circulant_code

from nbldpc.hw import CoreSpec, configure_core
from nbldpc.hw.core.serial.engine import DATAPATHS
from nbldpc.hw.nodes.convolution import Convolution
from nbldpc.model import (
    Code,
    Decoder,
    DecoderSpec,
    Field,
    InputError,
    ReferenceDecoder,
    configure,
    export_c,
)
from nbldpc.model.basics.format_versions import NEWEST_VERSION
from nbldpc.model.basics.options import options_of
from nbldpc.model.c_model.c_tables import ROUTINES
from nbldpc.model.decoders.algorithms import ALGORITHMS, Form, default_arithmetic
from nbldpc.model.decoders.reference import OWN_ITERATIONS
from nbldpc.model.decoders.rules import CHECK_NODES, CONVOLUTIONS, check_node, pairs
from nbldpc.model.decoders.specification import decoder_version
from nbldpc.model.kernels.lane_decoder import LaneDecoder
from nbldpc.model.kernels.row_updates import CheckNode

CODE = circulant_code(4, 3, (2, 4), seed=0)
FORMS = [form for forms in ALGORITHMS.values() for form in forms.values()]


def greater_and_half_the_lesser(spec, a, b):
    x, y = pairs(spec, a, b)
    return (np.maximum(x, y) + np.minimum(x, y) // 2).min(axis=-1)


@pytest.fixture
def toy(monkeypatch):
    """Declare the rule `toy` in fixed point, with these fields, and configure a decoder."""
    monkeypatch.setitem(CONVOLUTIONS, "toy", greater_and_half_the_lesser)

    def declare(**fields):
        form = Form(**{"reference": "toy", "version": 3} | fields)
        monkeypatch.setitem(ALGORITHMS, "toy", {"fixed": form})
        return configure(CODE, algorithm="toy")

    return declare


def test_a_new_rule_runs_as_itself(toy):
    spec = toy()
    inputs = np.array([[0, 4, 9, 9], [0, 9, 6, 9], [0, 1, 1, 1]])
    # 3 = 1 + 2 costs 6 + 4 // 2, where min-max has 6 and max-log 9.
    assert check_node(spec, inputs)[2].tolist() == [0, 4, 6, 8]
    llrs = np.random.default_rng(0).normal(0, 3, (8, CODE.frame_bits))
    own, fast, *others = (
        kind(replace(spec, algorithm=name)).decode(llrs, soft_symbols=True).costs.tolist()
        for kind, name in [
            (ReferenceDecoder, "toy"),
            (Decoder, "toy"),
            (ReferenceDecoder, "min-max"),
            (ReferenceDecoder, "max-log"),
        ]
    )
    assert own == fast and own not in others


@pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")
@pytest.mark.parametrize("routine", [None, "toy"], ids=["undeclared", "unwritten"])
def test_each_back_end_that_lacks_it_refuses_it_by_name(toy, routine, tmp_path):
    spec = toy(kernel=routine, c=routine, hardware=routine)
    with pytest.raises(InputError, match="no kernel for toy"):
        LaneDecoder(spec).push(np.ones((1, CODE.frame_bits), np.float32), drain=True)
    with pytest.raises(InputError, match="no C decoder for toy"):
        export_c(spec, tmp_path, name="a")
    with pytest.raises(InputError, match="no hardware for toy"):
        Convolution(spec, 1) if routine else configure_core(spec)
    assert not list(tmp_path.iterdir())
    gc.collect()  # while the warning about unused hardware is still filtered


def test_the_reference_refuses_a_routine_that_it_lacks(toy):
    with pytest.raises(InputError, match="no reference for toy"):
        ReferenceDecoder(toy(reference="unwritten")).decode(-np.arange(CODE.frame_bits) + 9.5)


def test_a_form_has_its_own_defaults_limits_and_version(toy):
    only = {"scale": 0.5, "lanes": 1}
    spec = toy(
        hardware="max-log", local_codes=(), defaults={"message_bits": 6}, only=only, folds="values"
    )
    assert (spec.subfield, spec.message_bits, spec.llr_bits, spec.scale) == (4, 6, 7, 0.5)
    assert decoder_version(spec.options()) == 3
    assert configure_core(spec, fold=4).fold == 4
    for refused, message in [
        (lambda: replace(spec, scale=1), "toy does not take --scale 1; use --scale 0.5"),
        (lambda: replace(spec, subfield=2), "toy over a proper subfield .* use --subfield 4"),
        (lambda: replace(spec, arithmetic="float"), "toy .* no floating-point form"),
        (lambda: configure_core(spec, lanes=3), "toy does not take --lanes 3"),
        (lambda: configure_core(spec, fold=3), "choose from 1, 2, 4"),
    ]:
        with pytest.raises(InputError, match=message):
            refused()


def test_a_later_option_of_one_form_is_refused_by_the_others(toy):
    assert replace(toy(options=("channel_max",)), channel_max=5).channel_max == 5
    with pytest.raises(InputError, match="min-max has no use for --channel-max"):
        configure(CODE, algorithm="min-max", channel_max=5)


def test_hardware_may_imply_a_form_that_is_not_the_default(monkeypatch):
    fixed = Form(reference="max-log", hardware="max-log", version=3, binary_only=True)
    monkeypatch.setitem(ALGORITHMS, "toy", {**ALGORITHMS["qspa"], "fixed": fixed})
    assert configure(CODE, algorithm="toy").arithmetic == "float"
    assert default_arithmetic("toy", CODE.field, "hardware") == "fixed"
    assert configure(Code.from_dense([[1, 2]], field=Field(3))).arithmetic == "float"


def test_the_declarations_name_what_exists():
    tables = {
        "reference": CONVOLUTIONS | CHECK_NODES | OWN_ITERATIONS,
        "kernel": CheckNode.ROUTINES,
        "c": ROUTINES,
        "hardware": DATAPATHS,
    }
    for back_end, table in tables.items():
        assert {getattr(form, back_end) for form in FORMS} - {None} == table.keys()
    decoder, core = options_of(DecoderSpec), options_of(CoreSpec)
    for form in FORMS:
        assert {*form.options, *form.defaults} <= decoder.keys()
        assert form.only.keys() <= {*decoder, *core}
    declared = [*FORMS, *decoder.values(), *core.values()]
    assert max(each.version for each in declared) == NEWEST_VERSION
