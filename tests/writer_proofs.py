"""Prove that Verilog behaves as Amaranth's own back end says that a component does.

Yosys reads both and joins them in a miter. Its ABC then shows, by induction over the signals that
correspond, that the outputs agree on every clock after a first reset, for all inputs and later
resets. Both start with all registers at zero, since ours have no initial values; the benches that
start from X show that none is needed. A word beyond a memory's end reads as zero.
"""

import re

from amaranth.back import rtlil
from fault_proofs import abc_status, yosys

from nbldpc.hw.emit.verilog import port_signals

_TO_GATES = (
    "hierarchy -top miter; setattr -mod -unset keep_hierarchy; proc -norom; flatten -noscopeinfo; "
    "setattr -unset init; memory_collect; memory_map; opt_clean; setundef -undriven -zero; "
    "setundef -zero -init; techmap; dffunmap; setundef -zero; aigmap; opt_clean; "
    "write_aiger -zinit miter.aig"
)


def miter(text):
    """A module whose output is set when `ours`, in `text`, and `theirs` differ."""
    top = text.split("endmodule")[0]
    ports = re.findall(r"(?m)^ *(input|output) (\[\d+:0\] )?(\w+);", top)
    inputs = {name: span for way, span, name in ports if way == "input"}
    outputs = {name: span for way, span, name in ports if way == "output"}
    given = {name: name for name in inputs} | ({"rst": "rst | !begun"} if "rst" in inputs else {})
    free = (f"input {span}{name}" for name, span in ({"clk": ""} | inputs).items())
    lines = [f"module miter({', '.join(free)}, output differs);", "reg begun = 0;"]
    for side in ("ours", "theirs"):
        lines += [f"wire {span}{side}_{name};" for name, span in outputs.items()]
        wires = given | {name: f"{side}_{name}" for name in outputs}
        lines.append(f"{side} {side}({', '.join(f'.{p}({w})' for p, w in wires.items())});")
    differences = " || ".join(f"ours_{name} != theirs_{name}" for name in outputs)
    lines += ["always @(posedge clk) begun <= 1;", f"assign differs = begun && ({differences});"]
    return "\n".join([*lines, "endmodule\n"]), set(inputs) | set(outputs)


def equivalent(text, component, folder):
    """Whether the module `ours` in `text` equals `component`.

    It fails if it cannot tell, as when a difference lies deep enough to exhaust ABC's stack.
    """
    signals = {name: value for name, value in port_signals(component).items() if len(value)}
    ports = {name: (value, None) for name, value in signals.items()}
    wrapper, compared = miter(text)
    assert compared - {"clk", "rst"} == signals.keys()
    (folder / "theirs.il").write_text(rtlil.convert(component, name="theirs", ports=ports))
    (folder / "ours.v").write_text(text + wrapper)
    (folder / "miter.aig").unlink(missing_ok=True)
    log = yosys(f"read_rtlil theirs.il; read_verilog ours.v; {_TO_GATES}", folder)
    assert (folder / "miter.aig").exists(), log
    result = abc_status(["read miter.aig", "lcorr", "scorr", "dprove -T 60"], folder)[0]
    assert result in ("snl_UNSAT", "snl_SAT"), "the prover gave up"
    return result == "snl_UNSAT"
