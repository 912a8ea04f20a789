"""Describe what the installed nbldpc promises: names, flags, JSON keys, ports and results.

To pin a release, add what is new in it to recipes.py, install it, and run
`python -m release.survey COMMIT` in tests/. The tests run the same functions on today's code, and
compare. What an earlier release already promises is not written down, or tested, again.
"""

import hashlib
import importlib
import inspect
import json
import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np
import typer
from release.recipes import NAMED_CLASSES, RECIPES

from nbldpc.cli.main import app
from nbldpc.fpga import preset
from nbldpc.hw import DecoderCore, EncoderCore, load_core
from nbldpc.hw.board import protocol
from nbldpc.model import Decoder, encoder_of, export_c

PACKAGES = ["model", "sim", "sim.rtl", "hw", "fpga", "explore"]
HERE = Path(__file__).resolve().parent


def parameters(function):
    """Each parameter's name, kind, and whether it must be given."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, p.default is p.empty] for p in found]


def public_names():
    """Every promised function, class and member, with its parameters if it has any."""
    modules = {p: importlib.import_module(f"nbldpc.{p}").__all__ for p in PACKAGES} | NAMED_CLASSES
    found = {}
    for module, names in modules.items():
        for name in names:
            thing = getattr(importlib.import_module(f"nbldpc.{module}"), name)
            found[f"{module}.{name}"] = parameters(thing)
            for base in getattr(thing, "__mro__", ()):
                if base.__module__.startswith("nbldpc") and module in PACKAGES:
                    for member in [*vars(base), *vars(base).get("__annotations__", ())]:
                        value = getattr(thing, member, None)
                        if not member.startswith("_"):
                            method = parameters(value) if inspect.isroutine(value) else None
                            found[f"{module}.{name}.{member}"] = method
    return found


def flags(command=None, path="nbldpc"):
    """For each command: its flags, with their choices, and its arguments."""
    command = command or typer.main.get_command(app)
    options, arguments = {}, []
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            arguments.append(parameter.required)
            continue
        for flag in [*parameter.opts, *parameter.secondary_opts]:
            kind = parameter.type_descriptor.annotation
            choices = sorted(map(str, get_args(kind))) if get_origin(kind) is Literal else []
            options[flag] = {"required": parameter.required, "choices": choices}
    found = {path: {"options": options, "arguments": arguments}}
    for name, child in getattr(command, "commands", {}).items():
        found |= flags(child, f"{path} {name}")
    return found


def json_keys(value, path=""):
    """The path of every key, in nested objects and lists too."""
    if isinstance(value, list):
        return sorted({key for item in value for key in json_keys(item, path)})
    if not isinstance(value, dict):
        return []
    nested = (json_keys(item, f"{path}{key}.") for key, item in value.items())
    return sorted({*(path + key for key in value), *(key for keys in nested for key in keys)})


def ports(component):
    """The direction and width of each port."""
    members = component.signature.flatten(component)
    return {"_".join(path): [member.flow.name, len(value)] for path, member, value in members}


def frames(code, count=12):
    """Random codewords, from clean to hopeless. They come from a hash, and so never change."""
    encoder = encoder_of(code)

    def stream(size, *key):
        return np.frombuffer(hashlib.shake_128(repr(key).encode()).digest(size), np.uint8)

    messages = stream(count * encoder.k, "message").reshape(count, -1).astype(int) % code.q
    signs = 1.0 - 2 * code.to_bits(encoder.encode(messages))
    bell = stream(12 * signs.size, "noise").reshape(12, *signs.shape).sum(0, dtype=int) - 1530
    deviation = np.linspace(0.7, 1.3, count)[:, None] * (1 - 0.65 * encoder.k / code.n)
    return 2 * (signs + deviation * bell / 256) / deviation**2


def digests(rows):
    return [hashlib.sha256(row.astype(np.uint8).tobytes()).hexdigest()[:16] for row in rows]


def decoded(spec, *, costs=False, soft=False):
    """What the decoder makes of `frames`, as LLRs or as symbol costs, and its soft output."""
    code, decoder, llrs = spec.code, Decoder(spec), frames(spec.code)
    if costs:
        by_symbol = llrs.reshape(len(llrs), code.n, 1, -1)
        result = decoder.decode_costs((by_symbol * code.bit_table).sum(-1), soft_bits=soft)
    else:
        result = decoder.decode(llrs, soft_bits=soft)
    return {
        "words": digests(result.symbols),
        "converged": result.converged.tolist(),
        "iterations": result.iterations.tolist(),
        **({"soft": digests(np.rint(result.llrs / spec.llr_step).astype(int))} if soft else {}),
    }


@cache
def interface(core):
    """What a design around the core relies on."""
    decoder = DecoderCore(core)
    return {
        "ports": ports(decoder),
        "encoder_ports": ports(EncoderCore(core)) if core.encoder else None,
        "llr_step": core.decoder.llr_step,
    }


def behaviour(core):
    """A stored core's name, interface and results."""
    forms = {"costs": core.input == "symbols", "soft": core.soft_output}
    results = [decoded(spec, **forms) for spec in core.decoders]
    return {"top": core.name, **interface(core), "decoded": results}


def c_output(caller, core, folder):
    """What the C program `caller` prints, linked with the export of the core's decoders."""
    source, program = export_c(core.decoders, folder, name="ldpc").source, Path(folder) / "caller"
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror"]
    subprocess.run(["gcc", *strict, "-I", folder, caller, source, "-o", program], check=True)
    return subprocess.check_output([program], text=True).splitlines()


def serial_protocol():
    """The board's constants and layouts, and one packet."""
    names = ["VERSION", "HEADER_BYTES", "CRC_BYTES", "REPLY", "REFUSED", "SEED_BYTES"]
    return {
        **{name: getattr(protocol, name) for name in names},
        **{command.name: command.value for command in protocol.Command},
        "identity": [protocol.IDENTITY.format, *protocol.Identity._fields],
        "counts": [protocol.COUNTS.format, *protocol.Counts._fields],
        "packet": protocol.wrap(protocol.MAGIC + b"~}").hex(),
    }


def promises_of(release):
    return json.loads((HERE / release / "promises.json").read_text())


def pin(release):
    """Write the stored files, and promises.json, into the release's folder."""

    def run(line):
        command = [sys.executable, "-P", "-c", "from nbldpc.cli.main import main; main()"]
        return subprocess.run([*command, *line.split()], check=True, stdout=subprocess.PIPE).stdout

    recipe, folder = RECIPES[release], HERE / release
    folder.mkdir(exist_ok=True)
    os.chdir(folder)
    for name, line in recipe.files.items():
        run(f"{line} -o {name}")
    Path("message.hex").write_text("C0FFEE15600D\n")
    word = json.loads(run("encode code.json message.hex --json"))["frames"][0]["codeword"]
    Path("word.hex").write_text(f"{word}\n")
    reports = {}
    with tempfile.TemporaryDirectory() as scratch:
        for line in recipe.reports:
            report = run(f"{line.replace('-o out', f'-o {scratch}/out')} --json")
            reports[line] = json_keys(json.loads(report))
        for name, line in recipe.cores.items():
            reports["generate"] = json_keys(json.loads(run(f"generate {line} -o {name} --json")))
            for path in sorted(Path(name).rglob("*"), reverse=True):
                if path.name != "core.json":
                    path.unlink() if path.is_file() else path.rmdir()
        printed = {c: c_output(c, load_core(core), scratch) for c, core in recipe.callers.items()}
    promises = {
        "names": public_names(),
        "commands": flags(),
        "json_keys": reports,
        "cores": {name: behaviour(load_core(name)) for name in recipe.cores},
        "presets": {name: behaviour(preset(name)) for name in recipe.presets},
        "protocol": serial_protocol(),
        "callers": printed,
    }
    for earlier in map(promises_of, list(RECIPES)[: list(RECIPES).index(release)]):
        for kind in ("names", "commands", "protocol"):
            known = earlier[kind].items()
            promises[kind] = dict(item for item in promises[kind].items() if item not in known)
    parts = (
        f"{json.dumps(kind)}: {{\n"
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        for kind, part in promises.items()
    )
    Path("promises.json").write_text("{\n" + "\n},\n".join(parts) + "\n}\n}\n")


if __name__ == "__main__":
    pin(sys.argv[1])
