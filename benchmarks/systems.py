"""Clock rates in other people's designs: our cores among other logic, and designs without them."""

import json
import re
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

from nbldpc.fpga.ecp5.stand_in import stand_in
from nbldpc.fpga.timing import read_timing
from nbldpc.toolchain.process import run, yowasp

from .cores import synth, verilog
from .ledger import digests
from .ledger.digests import ROOT
from .ledger.figures import SCRATCH, Values, figure
from .ledger.pages import block, table

_DESIGNS = Path(__file__).with_name("designs")
_OWN_SYSTEM, _LITEX = "examples/own_system", "examples/litex_soc"


def _fresh(name: str) -> Path:
    shutil.rmtree(SCRATCH / name, ignore_errors=True)
    SCRATCH.mkdir(parents=True, exist_ok=True)
    return SCRATCH / name


def _example(script: str, *arguments: str | Path) -> str:
    """All that an example prints."""
    command = [sys.executable, ROOT / script, *arguments]
    return subprocess.check_output(command, stderr=subprocess.STDOUT, text=True)


@figure(
    rests_on=lambda core: [
        verilog(core),
        digests.flow("ecp5-85k"),
        (ROOT / _OWN_SYSTEM / "top.v").read_text(),
    ],
    cases=["gigabit"],
)
def own_system(core: str) -> Values:
    """examples/own_system on `ecp5-85k`, with seed 1: the core's clock, which asks for 143.75."""
    printed = _example(f"{_OWN_SYSTEM}/system.py", _fresh(f"system-{core}"), "--preset", core)
    built = json.loads(printed.splitlines()[-1])
    clock = max(built["required_mhz"], key=built["required_mhz"].get)
    return {"luts": built["luts"], "fmax_mhz": built["clocks"][clock]}


@figure(
    rests_on=lambda core: [verilog(core), digests.flow("ecp5-85k"), digests.sources(_LITEX)],
    cases=["paper-c2"],
)
def beside_a_cpu(core: str) -> Values:
    """examples/litex_soc with `--board --decoder-mhz 125` and the stand-in: the core's clock."""
    nextpnr = Path(sys.executable).with_name("nbldpc-nextpnr-ecp5")
    options = ["--board", "--preset", core, "--decoder-mhz", "125", "--nextpnr", str(nextpnr)]
    log = _example(f"{_LITEX}/soc.py", _fresh(f"litex-{core}"), *options)
    return {
        "luts": int(re.findall(r"TRELLIS_COMB: +(\d+)/", log)[-1]),
        "fmax_mhz": float(re.findall(r"([\d.]+) MHz \(\w+ at 125\.", log)[-1]),
    }


def _source(design: str) -> str:
    """VexRiscv comes with the extra `litex`."""
    home = files("pythondata_cpu_vexriscv") / "verilog" if design == "VexRiscv" else _DESIGNS
    return (home / f"{design}.v").read_text()


@figure(
    rests_on=lambda design: [design == "VexRiscv" or _source(design), digests.flow("ecp5-25k")],
    cases=["VexRiscv", "products", "median"],
)
def foreign(design: str) -> Values:
    """A plain `synth_ecp5`, out of context on `ecp5-25k` with seed 1: nextpnr, and the stand-in."""
    (work := _fresh(f"foreign-{design}")).mkdir()
    (work / "top.v").write_text(_source(design))
    script = f"synth_ecp5 -top {design} -json top.json"
    run([*yowasp("yosys"), "-p", script, "top.v"], log=work / "yosys.log")
    options = ["--25k", "--package", "CABGA381", "--out-of-context", "--seed", "1", "--quiet"]
    options += ["--freq", "150", "--timing-allow-fail"]
    alone = ["--json", "top.json", "--report", "alone.json"]
    run([*yowasp("nextpnr-ecp5"), *options, *alone], log=work / "nextpnr.log")
    stand_in([*options, f"--json={work / 'top.json'}", f"--report={work / 'ours.json'}"], print)
    used = json.loads((work / "ours.json").read_text())["utilization"]
    rates = {
        f"{name}_mhz": min(clock.mhz for clock in read_timing(work / f"{name}.json").values())
        for name in ("alone", "ours")
    }
    return {"luts": used["TRELLIS_COMB"]["used"], **rates}


@block
def systems() -> str:
    """Each design's clock through our flow, against what it is compared with."""
    places = {"in examples/own_system": own_system, "beside a LiteX CPU": beside_a_cpu}
    rows = [
        (alone := synth.record(core := str(row.values["core"]), "ecp5-85k"))
        | row
        | {"design": f"`{core}` {place}", "peer": "`synth`", "peer_mhz": alone["fmax_mhz"]}
        for place, measured in places.items()
        for row in measured.records()
    ]
    rows += [
        row | {"fmax_mhz": row["ours_mhz"], "peer": "nextpnr alone", "peer_mhz": row["alone_mhz"]}
        for row in foreign.records()
    ]
    columns = {"Design": "{design}", "LUTs": "{luts:,}", "MHz": "{fmax_mhz:.0f}"}
    return table(rows, {**columns, "Against": "{peer}", "MHz there": "{peer_mhz:.0f}"})
