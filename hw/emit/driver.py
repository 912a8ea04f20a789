"""The C driver of a peripheral."""

from collections.abc import Iterator

from ..system.registers import RegisterMap
from .testbench import fill_template


def driver_files(layout: RegisterMap, top: str) -> dict[str, str]:
    """The driver's header and source, by file name."""
    names = {"top": top, "TOP": top.upper()}
    definitions = "\n".join(
        f"#define {top.upper()}_BUS_{name:20} {value:#010x}u /* {meaning} */"
        for name, value, meaning in _definitions(layout)
    )
    loads = "PROGRAM" in layout.registers
    header, source = (fill_template(f"driver_load.{kind}", **names) * loads for kind in "hc")
    return {
        f"{top}_driver.h": fill_template("driver.h", definitions=definitions, load=header, **names),
        f"{top}_driver.c": fill_template("driver.c", load=source, **names),
    }


def _definitions(layout: RegisterMap) -> Iterator[tuple[str, int, str]]:
    yield "IDENTITY", layout.identity, "what ID reads"
    for name, register in layout.registers.items():
        yield name, layout.offsets[name], f"{register.access}: {register.meaning}"
        for flag, meaning in register.flags.items():
            yield f"{name}_{flag}", register.mask(flag), meaning
    for name, size in layout.buffers.items():
        yield name, layout.offsets[name], f"the {name.lower()} buffer"
        yield f"{name}_BYTES", size, "its size: the longest frame's"
