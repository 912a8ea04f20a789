"""Prove that a fault cannot change what a core's neighbours see.

Two whole cores side by side are too much for a model checker. So a random simulation finds the
registers that the fault disturbs, and only those are doubled. ABC's PDR then proves that all other
registers and the ports agree on every clock, which by induction justifies the sharing.
"""

import subprocess
from collections import defaultdict

import numpy as np

from nbldpc.toolchain.process import yowasp

SWITCH = "fault__"
WORDS, CLOCKS = 4, 500


def yosys(script, folder):
    command = [*yowasp("yosys"), "-q", "-p", script]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.stdout + done.stderr


def abc_status(commands, folder):
    """Run ABC's `commands`, and give the words of its verdict."""
    status = folder / "status"
    status.unlink(missing_ok=True)
    (folder / "prove.abc").write_text("\n".join([*commands, "write_status status\n"]))
    # YoWASP offers ABC only through this command, which wants some logic to work on.
    (folder / "gate.v").write_text("module g(input a, output y); assign y = ~a; endmodule")
    log = yosys("read_verilog gate.v; techmap; abc -script prove.abc", folder)
    assert status.exists(), log
    return status.read_text().split()


def observer(top, ports):
    """A module that resets the core on its first clock, and shows handshakes and offered data."""
    inputs = [name for name in ports if name.startswith("s_") != name.endswith("tready")]
    payload = [n for n in ports if n not in inputs and not n.endswith(("tvalid", "tready"))]
    width = sum(ports[name] for name in payload)
    wires = (f"{'input' if n in inputs else 'wire'} [{ports[n] - 1}:0] {n};" for n in ports)
    return f"""
module observer(clk, rst, seen, {", ".join(inputs)});
  input clk, rst; output [{width + 1}:0] seen; {" ".join(wires)}
  reg begun = 0;
  always @(posedge clk) begun <= 1;
  {top} core(.clk(clk), .rst(rst | !begun), {", ".join(f".{n}({n})" for n in ports)});
  wire [{width - 1}:0] offer = m_axis_tvalid ? {{{", ".join(payload)}}} : 0;
  assign seen = begun ? {{s_axis_tready, m_axis_tvalid, offer}} : 0;
endmodule
"""


class Prover:
    """A core as AND gates and inverters. In `text`, undriven wires `fault__K` switch faults on.

    Signals are AIGER's literals: twice a variable, plus one if it is inverted.
    """

    def __init__(self, text, top, ports, folder):
        self.folder = folder
        (folder / "observer.v").write_text(text + observer(top, ports))
        # -zinit takes each register's value at power-up from an input of its own.
        log = yosys(
            "read_verilog observer.v; hierarchy -top observer; setattr -mod -unset keep_hierarchy; "
            f"proc; flatten -noscopeinfo; expose -input w:*{SWITCH}*; memory_collect; memory_map; "
            "opt -fast -keepdc -nodffe -nosdff; techmap; dffunmap; aigmap; "
            "setundef -undriven -anyseq; opt_clean; write_aiger -ascii -zinit -symbols core.aag",
            folder,
        )
        assert (folder / "core.aag").exists(), log
        header, *lines = (folder / "core.aag").read_text().splitlines()
        self.size, *counts = map(int, header.split()[1:6])
        rows = iter(lines)
        inputs, latches, outputs, self.gates = (
            [tuple(map(int, next(rows).split())) for _ in range(count)] for count in counts
        )
        self.inputs, self.outputs = [row[0] for row in inputs], [row[0] for row in outputs]
        self.next = {row[0]: row[1] for row in latches}
        symbols = (line[1:].split()[:2] for line in rows if line.startswith("i"))
        self.names = {self.inputs[int(index)]: name for index, name in symbols}
        self.switches = [literal for literal, name in self.names.items() if SWITCH in name]

    def _switches_of(self, number):
        on = {s for s in self.switches if self.names[s].endswith(f"{SWITCH}{number}")}
        assert on, "the fault has no switch"
        return on

    def verdict(self, number, *, seconds=120):
        """Whether a fault is "harmless", "harmful" or "undecided".

        The first holds for every state at power-up, and all inputs and resets after it.
        """
        on, doubled = self._switches_of(number), self.disturbed(number)
        if doubled is None:
            return "harmful"
        while True:
            claims = self._write_miter(on, doubled)
            if not claims:
                return "harmless"
            commands = ["read_blif miter.blif", "strash", f"pdr -T {seconds}"]
            result, *details = abc_status(commands, self.folder)
            if result == "snl_UNSAT":
                return "harmless"
            if result != "snl_SAT" or (missed := claims[int(details[2])]) is None:
                return "undecided"
            doubled.add(missed)

    def disturbed(self, number):
        """The registers that a fault changes on random inputs; None if it changes a port."""
        on = self._switches_of(number)
        rng, depth, layers = np.random.default_rng(0), defaultdict(int), defaultdict(list)
        for gate in self.gates:
            depth[gate[0] >> 1] = level = 1 + max(depth[gate[1] >> 1], depth[gate[2] >> 1])
            layers[level].append(gate)
        layers = [np.array(layers[level]).T for level in sorted(layers)]
        values = np.zeros((2 * self.size + 2, 2, WORDS), dtype=np.uint64)
        values[1::2] = ~values[::2]

        def put(literals, new):
            values[literals], values[literals + 1] = new, ~new

        def bits(odds):
            return np.packbits(rng.random(odds.shape) < odds, axis=1).view(np.uint64)[:, None]

        free = np.array([literal for literal in self.inputs if literal not in self.switches])
        put(free, bits(np.full((len(free), 64 * WORDS), 0.5)))
        put(np.array(list(on)), np.array([[0], [2**64 - 1]], dtype=np.uint64))
        # In each run, each port's bit is mostly low, mostly high, or neither.
        ports = np.array([p for p in free if "_axis_" in self.names.get(p, "")])
        odds = rng.choice([0.03, 0.5, 0.97], (len(ports), 64 * WORDS))
        odds[["tuser" in self.names[p] for p in ports]] /= 4
        reset = np.array([literal for literal, name in self.names.items() if name == "rst"])
        registers, following = np.array(list(self.next.items())).T
        differed = np.zeros(len(registers), dtype=bool)
        for _ in range(CLOCKS):
            put(ports, bits(odds))
            put(reset, bits(np.full((1, 64 * WORDS), 1 / CLOCKS)))
            for outputs, a, b in layers:
                put(outputs, values[a] & values[b])
            if (values[self.outputs, 0] != values[self.outputs, 1]).any():
                return None
            put(registers, state := values[following])
            differed |= (state[:, 0] != state[:, 1]).any(axis=1)
        return set(registers[differed].tolist())

    def _write_miter(self, on, doubled):
        """Return what each output says is equal: a register's next value, or None for a port."""
        lines, twin = [".names n0", ".names f0", "1"], dict.fromkeys(on, "f0")

        def table(output, *rows):
            """The OR of rows, each the AND of two wires, given as a name and an inversion."""
            lines.append(f".names {' '.join(name for name, _ in rows[0])} {output}")
            lines.extend("".join(str(1 - flip) for _, flip in row) + " 1" for row in rows)

        def sound(literal):
            return "n0" if literal & ~1 in self.switches else f"n{literal & ~1}", literal & 1

        def faulty(literal):
            return twin.get(literal & ~1, sound(literal)[0]), literal & 1

        twin |= {register: f"f{register}" for register in doubled}
        for output, a, b in self.gates:
            table(f"n{output}", [sound(a), sound(b)])
            if a & ~1 in twin or b & ~1 in twin:
                twin[output] = f"f{output}"
                table(twin[output], [faulty(a), faulty(b)])
        for register, following in self.next.items():
            for side in [sound, faulty][: 1 + (register in doubled)]:
                name = side(register)[0]
                table(f"{name}_next", [side(following)])
                lines.append(f".latch {name}_next {name} 0")
        shared = [(r, following) for r, following in self.next.items() if r not in doubled]
        claims = [c for c in [*((None, o) for o in self.outputs), *shared] if c[1] & ~1 in twin]
        for index, (_, literal) in enumerate(claims):
            a, b = sound(literal)[0], faulty(literal)[0]
            table(f"differs{index}", [(a, 0), (b, 1)], [(a, 1), (b, 0)])
        inputs = " ".join(f"n{literal}" for literal in self.inputs)
        outputs = " ".join(f"differs{index}" for index in range(len(claims)))
        head = [".model miter", f".inputs {inputs}", f".outputs {outputs}"]
        (self.folder / "miter.blif").write_text("\n".join([*head, *lines, ".end\n"]))
        return [register for register, _ in claims]
