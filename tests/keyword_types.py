"""Write the keywords of `configure`, `configure_core` and `explore` for editors, which run no code.

Run `python tests/keyword_types.py` after a change to an option or a rule.
"""

from pathlib import Path

from nbldpc.explore.axes import SWEPT
from nbldpc.hw import CoreSpec
from nbldpc.model import DecoderSpec
from nbldpc.model.basics.options import options_of

ROOT = Path(__file__).resolve().parents[1]


def text(name, options, form="{}", imports=""):
    lines = [
        '"""Written by tests/keyword_types.py from the declared options, for editors."""',
        "# ruff: noqa\n# fmt: off\n",
        f"{imports}from typing import Literal, TypedDict\n\n",
        f"class {name}Keywords(TypedDict, total=False):",
    ]
    for keyword, option in options.items():
        choices = ", ".join(f'"{choice}"' for choice in option.choices)
        kind = form.format(f"Literal[{choices}] | str" if choices else option.kind.__name__)
        lines += [f"    {keyword}: {kind} | None", f'    """{option.help}"""']
    return "\n".join(lines) + "\n"


FILES = {
    ROOT / "model/configuration/keyword_types.py": text("Decoder", options_of(DecoderSpec)),
    ROOT / "hw/core/keyword_types.py": text("Core", options_of(CoreSpec)),
    ROOT / "explore/keyword_types.py": text(
        "Swept", SWEPT, "Sequence[{}]", "from collections.abc import Sequence\n"
    ),
}

if __name__ == "__main__":
    for path, content in FILES.items():
        path.write_text(content, "utf-8")
