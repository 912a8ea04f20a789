"""A plausible wrong type works, or is named together with the right one, across the whole API."""

import importlib
import inspect
from collections.abc import Callable, Sequence
from dataclasses import is_dataclass
from pathlib import Path
from types import UnionType
from typing import Union, get_args, get_origin, get_type_hints

import numpy as np
import pytest
from release.survey import PACKAGES

from nbldpc.hw import CoreSpec, configure_core
from nbldpc.model import (
    Code,
    DecoderSpec,
    Expansion,
    Field,
    InputError,
    configure,
    load_code,
    peg_code,
)
from nbldpc.model.basics.checked_calls import checked
from nbldpc.sim import Channel, Results

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


def is_returned(thing):
    """Whether it is an error or a record of results, which users do not build."""
    is_record = is_dataclass(thing) or hasattr(thing, "_fields")
    is_built = thing in (Channel, Code, CoreSpec, DecoderSpec, Expansion, Field)
    return (is_record and not is_built) or Exception in getattr(thing, "__mro__", ())


PUBLIC = {
    f"{package}.{name}": thing
    for package in PACKAGES
    for module in [importlib.import_module(f"nbldpc.{package}")]
    for name in module.__all__
    for thing in [getattr(module, name)]
    if not is_returned(thing)
}


@pytest.fixture(scope="module")
def right():
    """A value of each type that calls take."""
    spec = configure(code := load_code("beidou-bcnav1-sf3"))
    return {
        Code: code,
        Field: code.field,
        DecoderSpec: spec,
        CoreSpec: configure_core(spec),
        Channel: Channel(),
        Results: Results.empty(spec, Channel(), 0),
        Path: Path("unused"),
        str: "unused",
        int: 2,
        float: 2.0,
    }


def alternatives(annotation):
    return get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)


def parameters(thing):
    """Each named parameter, with the types that it allows."""
    hints = get_type_hints(inspect.unwrap(thing.__init__ if isinstance(thing, type) else thing))
    listed = inspect.signature(thing).parameters.values()
    return {
        p: alternatives(hints[p.name])
        for p in listed
        if "VAR" not in p.kind.name and p.name in hints
    }


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_call_names_a_wrong_type(name, right, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    allowed = parameters(PUBLIC[name])

    def sample(kinds):
        if kinds[0] == Sequence[str | Path]:
            return [right[Path]]
        kind = get_args(kinds[0])[0] if get_origin(kinds[0]) in (Sequence, tuple) else kinds[0]
        return right.get(kind)

    needed = {p.name: sample(kinds) for p, kinds in allowed.items() if p.default is p.empty}
    for parameter, kinds in allowed.items():
        if not all(kind in right or kind is type(None) for kind in kinds):
            continue
        for wrong in (value for kind, value in right.items() if not {kind} & set(kinds)):
            is_number, is_path = isinstance(wrong, int | float), isinstance(wrong, Path)
            if (is_number and {int, float} & set(kinds)) or (is_path and str in kinds):
                continue
            with pytest.raises(InputError, match=rf"\(\): {parameter.name} is .*; give "):
                PUBLIC[name](**needed | {parameter.name: wrong})


def test_the_message_says_where_the_right_type_comes_from():
    with pytest.raises(InputError, match=r"code is 'beidou-bcnav3'; give a Code, from load_code"):
        configure("beidou-bcnav3")


def test_what_is_unambiguous_works():
    code = peg_code(n=12, rows=6, column_weight=2, field=Field(16))
    assert peg_code(n=12.0, rows=np.int64(6), column_weight=np.int64(2), field=16) == code
    assert load_code(code.dense(), field=Field(16, 0x19)).field.poly == 0x19

    @checked
    def call(codes: Sequence[Code], names: Sequence[str], port: str, show: Callable[[], None]):
        return codes, names, port

    assert call(code, "one", Path("tty"), print) == ([code], ["one"], "tty")
    with pytest.raises(InputError, match="codes is 'paper-c1'; give a Code"):
        call(["paper-c1"], [], "", print)
    with pytest.raises(InputError, match="show is None; give a function"):
        call([], [], "", None)


@pytest.mark.parametrize(
    ("method", "argument"),
    [
        ("syndrome", [1, 2]),
        ("is_codeword", "4CB"),
        ("is_codeword", [1, -1, 0]),
        ("to_bits", [1.5]),
        ("from_bits", [0, 1, 1]),
        ("from_bits", [3, -3]),
        ("from_dense", "h.txt"),
    ],
)
def test_a_codes_methods_say_what_they_want(method, argument):
    with pytest.raises(InputError):
        getattr(Code.from_dense([[1, 2, 3]], field=Field(4)), method)(argument)
