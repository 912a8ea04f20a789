"""What follows from the declaration of an option, in Python and on the command line alike."""

import inspect
import pydoc
from dataclasses import dataclass
from typing import Annotated, Literal

import keyword_types
import numpy as np
import pytest

from nbldpc.fpga import preset
from nbldpc.hw import CoreSpec, configure_core
from nbldpc.model import DecoderSpec, InputError, configure, load_code
from nbldpc.model.basics.format_versions import version_holding, written_options
from nbldpc.model.basics.options import Need, Option, check_relations, check_values, options_of

MAKERS = {DecoderSpec: configure, CoreSpec: configure_core}


@dataclass(kw_only=True)
class ToySpec:
    width: Annotated[int, Option("Width.", range=(1, 8), default=2)]
    wide: Annotated[bool, Option("Wide.", version=2)] = False
    bus: Annotated[
        Literal["a", "b"] | None,
        Option(
            "Bus.",
            needs=(Need("an even width", lambda spec: spec.width % 2 == 0),),
            excludes=("wide",),
            version=3,
        ),
    ] = None

    def __post_init__(self):
        check_values(self)
        check_relations(self)


def test_a_range_is_shown_in_full():
    assert Option("Size.", range=(0.25, 1 << 20)).values == "0.25 to 1048576"


def test_a_later_option_is_written_and_raises_the_version_only_when_in_use():
    for later, version in [({}, 1), ({"wide": True}, 2), ({"bus": "a"}, 3)]:
        written = written_options(ToySpec(width=4, **later))
        assert written == {"width": 4} | later and version_holding(ToySpec, written) == version


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"width": 9}, "--width is 9; give a whole number from 1 to 8"),
        ({"width": True}, "--width is True"),
        ({"width": None}, "--width is None"),
        ({"wide": 1}, "--wide is 1; give true or false"),
        ({"bus": ["a"]}, "choose from a, b"),
        ({"bus": "a", "width": 3}, "--bus a needs an even width; use that, or no --bus"),
        ({"bus": "a", "wide": True}, "does not go with --wide; use no --bus, or --no-wide"),
    ],
)
def test_a_refusal_names_the_cure(settings, message):
    with pytest.raises(InputError, match=f"{message}"):
        ToySpec(**{"width": 2} | settings)


@pytest.mark.parametrize("specification", MAKERS)
def test_help_shows_every_keyword(specification):
    maker, options = MAKERS[specification], options_of(specification)
    assert options.keys() <= inspect.signature(maker).parameters.keys()
    shown = " ".join(pydoc.render_doc(maker, renderer=pydoc.plaintext).split())
    for name, option in options.items():
        assert f"{name}: {option.help}" in shown and "object" not in option.default_text
        assert option.choices or option.range or option.kind in (bool, str)


def test_editors_see_every_keyword():
    for path, content in keyword_types.FILES.items():
        assert path.read_text("utf-8") == content, "run python tests/keyword_types.py"


def test_numpy_numbers_serve():
    spec = configure(load_code("beidou-bcnav2"), iterations=np.int64(7), scale=np.float32(0.5))
    assert (type(spec.iterations), type(spec.scale), spec.scale) == (int, float, 0.5)


def test_slices_refuse_syndrome_lanes_unless_a_whole_core_is_restated():
    core = preset("qc-837")
    with pytest.raises(InputError, match="--syndrome-lanes 4 does not go with --slices 27"):
        configure_core(core.decoder, slices=27, syndrome_lanes=4)
    assert configure_core(core.decoder, **core.options()) == core
    unnamed = {k: v for k, v in core.options().items() if k not in ("name", "operating_ebn0")}
    assert configure_core(core.decoder, **unnamed).slices == 27
    with pytest.raises(InputError, match="does not go with"):
        configure_core(core.decoder, **dict.fromkeys(unnamed) | {"slices": 27, "syndrome_lanes": 2})


@pytest.mark.parametrize("name", ["gigabit", "beidou-all"])
def test_a_specification_prints_in_a_few_lines(name):
    core = preset(name)
    assert len(repr(core.decoder).splitlines()) <= 8 and len(repr(core).splitlines()) <= 16
    assert len(repr(core)) < 1000 and f"message_bits={core.decoder.message_bits}" in repr(core)
    assert all(spec.code.name in repr(core) for spec in core.decoders)
