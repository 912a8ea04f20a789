"""Modules that have moved since a release. Their old paths import the same modules."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

#: For each package, the old names and where they are now. What is below a folder moves with it.
MOVED = {
    "model": {
        "arrays": "basics.arrays",
        "calls": "basics.checked_calls",
        "decoder": "kernels.fast_decoder",
        "defaults": "configuration.defaults",
        "describe": "expansion.code_summary",
        "diagnosis": "reception.diagnosis",
        "errors": "basics.errors",
        "evidence": "reception.word_evidence",
        "file_decoder": "reception.file_decoder",
        "fitted": "configuration.loss_fit",
        "receiver": "reception.blocks",
        "sources": "basics.source_digest",
        "versions": "basics.format_versions",
    },
    "hw": {
        "check_node": "nodes.check_node",
        "decision": "nodes.decision",
        "encoder_core": "encoder.encoder_core",
        "frontend": "nodes.frontend",
        "local_checks": "nodes.local_checks",
        "permutation": "nodes.permutation",
        "projection": "nodes.projection",
        "syndrome": "core.serial.syndrome",
        "variable_node": "nodes.variable_node",
    },
    "fpga": {
        "placer": "ecp5.placer",
        "ram_registers": "ecp5.ram_registers",
        "write_modes": "ecp5.write_modes",
    },
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        match name.split("."):
            case ["nbldpc", package, old, *rest] if old in MOVED.get(package, ()):
                new = ".".join(["nbldpc", package, MOVED[package][old], *rest])
                return ModuleSpec(name, self, loader_state=new)
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = import_module(module.__spec__.loader_state)


# First, or a module below a moved folder would be loaded a second time, under its old name.
sys.meta_path.insert(0, _Forwarder())
