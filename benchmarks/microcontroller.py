"""The exported C of fixed-point sum-product, built for a Cortex-M4."""

import re
import subprocess
from tempfile import TemporaryDirectory

from nbldpc.model import DecoderSpec, configure, export_c

from .ledger import digests
from .ledger.figures import Values, figure
from .ledger.pages import block, table
from .subjects import code_named

_BUILD = (
    "arm-none-eabi-gcc -mcpu=cortex-m4 -Os -ffunction-sections -fdata-sections -fcallgraph-info=su "
    "-c x.c",
    "arm-none-eabi-ld -r --gc-sections -e x_decode_bytes x.o -o kept.o",
    "arm-none-eabi-size kept.o",
)


def _decoder(code: str) -> DecoderSpec:
    return configure(code_named(code), algorithm="fft-qspa", arithmetic="fixed")


def _stack(graph: str, function: str) -> int:
    """The bytes of the deepest chain of calls in GCC's call graph, but for the C library's."""
    function = "x.c:read_byte_bits" if function == "__indirect_call" else function
    own = re.search(rf'title: "{re.escape(function)}" label: ".*\\n(\d+) bytes', graph)
    called = re.findall(rf'sourcename: "{re.escape(function)}" targetname: "(.*?)"', graph)
    return (int(own[1]) if own else 0) + max((_stack(graph, name) for name in called), default=0)


@figure(
    rests_on=lambda code, _: [digests.decoder(_decoder(code)), digests.sources("model/c_model")],
    cases=[("beidou-bcnav3", "--soft-output"), ("beidou-bcnav3", "--no-soft-output")],
)
def microcontroller(code: str, flag: str) -> Values:
    """The bytes that `_decode_bytes` needs, by `arm-none-eabi-gcc -mcpu=cortex-m4 -Os`: workspace,
    stack by the compiler's call graph, and the code and tables that the linker keeps.
    """
    with TemporaryDirectory() as folder:
        header, source = export_c(
            _decoder(code), folder, name="x", soft_output=flag == "--soft-output"
        )
        *_, sizes = (subprocess.check_output(step.split(), cwd=folder) for step in _BUILD)
        (workspace,) = re.findall(r"X_WORKSPACE_SIZE (\d+)", header.read_text())
        stack = _stack(source.with_suffix(".ci").read_text(), "x_decode_bytes")
    flash = int(sizes.splitlines()[1].split()[0])
    return {"workspace": int(workspace), "stack": stack, "flash": flash}


@block
def microcontroller_sizes() -> str:
    """The memory of each build."""
    sizes = {name.title(): f"{{{name}:,}}" for name in ("workspace", "stack", "flash")}
    return table(microcontroller.records(), {"Bytes": "`{flag}`", **sizes})
