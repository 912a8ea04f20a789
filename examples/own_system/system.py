"""Put a preset into top.v, with a PLL, two clocks and pins, and build it for a ULX3S.

python examples/own_system/system.py DIR --preset gigabit --device ecp5-85k
"""

import argparse
import json
import shutil
import sys
from dataclasses import asdict
from pathlib import Path

import nbldpc

HERE = Path(__file__).parent


def write_system(core: nbldpc.CoreSpec, folder: Path) -> list[Path]:
    """Generate the core, and a file that fits top.v to its ports. Return the two."""
    code, verilog = core.decoder.code, nbldpc.generate(core, folder, allow_large=True).verilog
    words = {
        "CORE": core.name,
        "LLRS": core.beat_symbols * code.field.degree,
        "SYMBOLS": core.beat_symbols,
        "BEATS": code.n // core.beat_symbols,
    }
    shutil.copyfile(HERE / "top.v", folder / "top.v")
    defines = "".join(f"`define {name} {value}\n" for name, value in words.items())
    (folder / "system.v").write_text(f'{defines}`include "top.v"\n')
    return [folder / "system.v", verilog]


def build_system(core: nbldpc.CoreSpec, folder: Path, device: str) -> nbldpc.Build:
    """The same as `nbldpc build system.v CORE.v --top top --lpf ulx3s.lpf`."""
    sources, lpf = write_system(core, folder), HERE / "ulx3s.lpf"
    return nbldpc.build_design(sources, folder, top="top", device=device, lpf=lpf, progress=print)


def main(arguments: list[str]) -> None:
    """Build the bitstream, and print its figures as JSON on the last line."""
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path, help="a new directory for all that is built")
    parser.add_argument("--preset", default="gigabit", help="one that holds a single code")
    parser.add_argument("--device", default="ecp5-85k")
    options = parser.parse_args(arguments)
    if options.folder.exists():
        parser.error(f"{options.folder} exists; remove it, or name a new directory")
    core = nbldpc.preset(options.preset)
    if len(core.decoders) > 1:
        parser.error(f"{options.preset} holds several codes; choose a preset with one")
    print(json.dumps(asdict(build_system(core, options.folder, options.device)), default=str))


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except (nbldpc.InputError, nbldpc.ToolError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, nbldpc.InputError) else 1)
