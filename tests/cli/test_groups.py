"""The flags come from the declared options, so the commands take what Python takes."""

from pathlib import Path

import pytest
import typer

from nbldpc import hw
from nbldpc.model import DecoderSpec, InputError, configure, load_code
from nbldpc.model.basics.options import as_flag, options_of
from nbldpc.model.decoders.algorithms import ALGORITHMS

CODE = Path(__file__).parents[1] / "release" / "d845937" / "circulants.json"
DECODER, CORE = options_of(DecoderSpec), options_of(hw.CoreSpec)


class Reached(Exception):
    """The command got as far as generating this core."""


def trials(option):
    """Each choice, or values at and beyond both ends of the range."""
    if option.range:
        low, high = option.range
        return [option.kind(value) for value in (low - 1, low, low + 1, high, high + 1)]
    return list(option.choices) or ([True, False] if option.kind is bool else ["mine", "wire"])


@pytest.fixture(scope="module")
def generate():
    from nbldpc.cli.main import app

    return typer.main.get_command(app).commands["generate"]


@pytest.mark.parametrize("common", [{}, {"slices": 2}], ids=["serial", "sliced"])
def test_python_and_generate_accept_and_refuse_alike(generate, common, monkeypatch):
    def stop(core, *_, **__):
        raise Reached(core)

    def outcome(call, *arguments):
        try:
            return call(*arguments)
        except Reached as stopped:
            return stopped.args[0]
        except InputError as error:
            return str(error)

    def in_python(settings):
        decoder, core = ({k: v for k, v in settings.items() if k in of} for of in (DECODER, CORE))
        return hw.configure_core(configure(code, **decoder), **core)

    def by_flags(settings):
        flags = [as_flag(*setting).replace(" ", "=") for setting in settings.items()]
        generate.invoke(generate.make_context("generate", [str(CODE), "-o", "unused", *flags]))

    monkeypatch.setattr(hw, "generate", stop)
    code, kinds = load_code(CODE), set()
    for option in (*DECODER.values(), *CORE.values()):
        for value in trials(option):
            settings = common | {option.name: value}
            if option.name == "algorithm" and "fixed" in ALGORITHMS[value]:
                settings["arithmetic"] = "fixed"  # which `generate` implies
            wanted = outcome(in_python, settings)
            assert outcome(by_flags, settings) == wanted, settings
            kinds.add(type(wanted))
    assert kinds == {str, hw.CoreSpec}
