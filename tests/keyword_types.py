"""Write the keywords of `configure` and `configure_core` for editors, which run no code.

Run `python tests/keyword_types.py` after a change to an option or a rule.
"""

from pathlib import Path

from nbldpc.hw import CoreSpec
from nbldpc.model import DecoderSpec
from nbldpc.model.basics.options import options_of

ROOT = Path(__file__).resolve().parents[1]
FILES = {
    DecoderSpec: ROOT / "model/configuration/keyword_types.py",
    CoreSpec: ROOT / "hw/core/keyword_types.py",
}


def text(specification):
    name = specification.__name__
    lines = [
        f'"""Generated from `{name}` by tests/keyword_types.py, for editors and type checkers."""',
        "# ruff: noqa",
        "# fmt: off",
        "",
        "from typing import Literal, TypedDict",
        "",
        "",
        f"class {name.removesuffix('Spec')}Keywords(TypedDict, total=False):",
    ]
    for option in options_of(specification).values():
        choices = ", ".join(f'"{choice}"' for choice in option.choices)
        kind = f"Literal[{choices}] | str" if choices else option.kind.__name__
        lines += [f"    {option.name}: {kind} | None", f'    """{option.help}"""']
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for specification, path in FILES.items():
        path.write_text(text(specification))
