"""Digests of what a figure rests on. None of them changes with a comment."""

import ast
import hashlib
import inspect
import json
import re
from functools import cache
from importlib.metadata import version
from pathlib import Path

from nbldpc.fpga.devices import device_named
from nbldpc.fpga.family import Chip
from nbldpc.hw import CoreSpec, wrapped_decoder, wrapped_encoder
from nbldpc.hw.core.parameters import core_text
from nbldpc.hw.emit.verilog import to_verilog
from nbldpc.model import DecoderSpec
from nbldpc.model.files.config_file import spec_to_dict
from nbldpc.model.files.storage import write_text

ROOT = Path(__file__).parents[2]
_KNOWN_VERILOG = ROOT / "build" / "figures" / "verilog-digests"


def digest(parts: object) -> str:
    """The digest of any JSON values."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:16]


def decoder(*specs: DecoderSpec) -> str:
    """For an error rate: the code, the options and the row order."""
    return digest([spec_to_dict(spec) for spec in specs])


@cache
def sources(*paths: str) -> str:
    """For a speed: these files and folders, but not their names, imports or annotations."""
    texts = []
    for path in (ROOT / name for name in paths):
        files = sorted(path.rglob("*")) if path.is_dir() else [path]
        texts += [_python(f.read_text("utf-8")) for f in files if f.suffix == ".py"]
        texts += [_bare(f.read_text("utf-8")) for f in files if f.suffix in (".c", ".h")]
        if not path.exists():
            raise FileNotFoundError(path)
    return digest(sorted(filter(None, texts)))


def verilog(core: CoreSpec, *, encoder: bool = False) -> str:
    """For a core: its Verilog. A large one takes a minute to write, so the answer is kept."""
    known = _KNOWN_VERILOG / digest(
        [core_text(core), encoder, sources("hw", "model"), version("amaranth")]
    )
    if not known.exists():
        component = wrapped_encoder(core) if encoder else wrapped_decoder(core)
        write_text(known, digest(_bare(to_verilog(component, "core"))), overwrite=True)
    return known.read_text()


def flow(device: str, *, stock: bool = False) -> str:
    """For an area or a clock: the tools' versions and settings, and our passes for the family."""
    part = device_named(device)
    nextpnr = part.nextpnr(None) if isinstance(part, Chip) else []
    home = Path(inspect.getfile(type(part)))  # a family has a file, or a folder
    family = home if home.parent.name == "fpga" else home.parent
    return digest(
        [
            [version(f"yowasp-{tool}") for tool in ["yosys", *nextpnr[:1]]],
            part.synthesis("core", stock=stock),
            nextpnr,
            not stock and sources(str(family), "fpga/flow.py", "fpga/hidden_paths.py"),
        ]
    )


def _bare(text: str) -> str:
    """Verilog or C, without comments or layout."""
    return " ".join(re.sub(r"(?s)//[^\n]*|/\*.*?\*/", " ", text).split())


def _python(text: str) -> str:
    return ast.unparse(_Stripper().generic_visit(ast.parse(text)))


class _Stripper(ast.NodeTransformer):
    """Removes what takes no time to run: docstrings, imports and annotations."""

    def visit(self, node: ast.AST) -> ast.AST | None:
        is_text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_text or isinstance(node, ast.Import | ast.ImportFrom):
            return None
        if isinstance(node, ast.arg):
            node.annotation = None
        elif isinstance(node, ast.FunctionDef):
            node.returns = None
        elif isinstance(node, ast.AnnAssign):
            node.annotation = ast.Constant(None)
        return self.generic_visit(node)
