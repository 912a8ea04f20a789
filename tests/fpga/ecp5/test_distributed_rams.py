"""Splitting distributed RAMs beforehand must leave nextpnr with the very design that it packs."""

import subprocess

from nbldpc.fpga.ecp5.distributed_rams import split_distributed_rams
from nbldpc.fpga.netlist import Netlist
from nbldpc.toolchain.process import yowasp

# The second memory leaves an address pin constant, and feeds a register that has a reset.
DESIGN = """
module top(input clk, rst, input [3:0] a, b, input [7:0] d, output reg [7:0] q, output reg [3:0] r);
  reg [7:0] wide [0:15];
  reg [3:0] short [0:7];
  reg [3:0] x, y;
  reg [7:0] z;
  always @(posedge clk) begin
    {x, y, z} <= {a, b, d};
    if (z[0]) wide[x] <= z;
    short[y[2:0]] <= z[5:2];
    q <= wide[y];
    r <= rst ? 0 : short[x[3:1]];
  end
endmodule
"""


def packed(folder):
    target = ["--25k", "--package", "CABGA381", "--out-of-context", "--json", "netlist.json"]
    command = [*yowasp("nextpnr-ecp5"), *target, "--pack-only", "--write", "packed.json"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return Netlist(folder / "packed.json")


def circuit(netlist):
    """Each cell's settings, and the pin that drives each of its inputs."""
    drivers = {wire: (name, port) for wire, name, port in netlist.pins("output")}
    wires = {(name, port): drivers.get(wire) for wire, name, port in netlist.pins("input")}
    return {name: (cell["type"], cell["parameters"]) for name, cell in netlist.cells.items()}, wires


def test_the_packed_design_is_the_same(tmp_path):
    (tmp_path / "top.v").write_text(DESIGN)
    script = "read_verilog top.v; synth_ecp5 -top top -json netlist.json"
    subprocess.run([*yowasp("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
    netlist, whole = Netlist(tmp_path / "netlist.json"), packed(tmp_path)
    wanted = circuit(whole)
    split_distributed_rams(netlist, whole)
    assert sum(cell["type"] == "TRELLIS_RAMW" for cell in netlist.cells.values()) >= 2
    netlist.save()
    assert circuit(packed(tmp_path)) == wanted
