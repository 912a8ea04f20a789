"""Load a package's public names when they are first used, so that importing it costs nothing."""

import ast
import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path


def lazy_names(package: str) -> tuple[Callable[[str], object], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for a package that imports its names `if TYPE_CHECKING`.

    Those imports, which editors and type checkers read too, say where each name is. Any other
    name is taken for a submodule.
    """
    module = sys.modules[package]
    homes = {
        alias.name: "." * node.level + (node.module or "")
        for block in ast.parse(Path(module.__file__ or "").read_bytes()).body
        if isinstance(block, ast.If)
        for node in block.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }

    def load(name: str) -> object:
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}", name=name)
        setattr(module, name, found := getattr(import_module(homes[name], package), name))
        return found

    return load, lambda: sorted({*vars(module), *homes})
