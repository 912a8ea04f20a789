"""Splitting cells beforehand must leave nextpnr with the very design that it packs itself."""

import subprocess

from nbldpc.fpga.ecp5.pinning import pin_cells
from nbldpc.fpga.netlist import Netlist
from nbldpc.toolchain.process import yowasp

# The second memory leaves an address pin constant, and feeds a register that has a reset. The
# carries come from a wire and from constants, and leave at the end and from the middle of a
# chain. One sum feeds registers that cannot share a tile.
DESIGN = """
module top(input clk, rst, input [3:0] a, b, input [7:0] d, output reg [7:0] q, output reg [3:0] r,
    output reg [8:0] s, t, output reg less, output [3:0] u, output reg m);
  wire middle;
  reg [7:0] wide [0:15];
  reg [3:0] short [0:7];
  reg [3:0] x, y;
  reg [7:0] z;
  wire [8:0] sum = z + q + x[0];
  CCU2C #(.INIT0(16'h96aa), .INIT1(16'h96aa)) low(.CIN(y[0]), .A0(x[0]), .B0(z[0]), .C0(1'b0),
    .D0(1'b1), .A1(x[1]), .B1(1'b0), .C1(1'b0), .D1(1'b1), .S0(u[0]), .S1(u[1]), .COUT(middle));
  CCU2C #(.INIT0(16'h96aa), .INIT1(16'h96aa)) high(.CIN(middle), .A0(x[2]), .B0(z[2]), .C0(1'b0),
    .D0(1'b1), .A1(x[3]), .B1(1'b1), .C1(1'b0), .D1(1'b1), .S0(u[2]), .S1(u[3]));
  always @(posedge clk) begin
    {x, y, z} <= {a, b, d};
    if (z[0]) wide[x] <= z;
    short[y[2:0]] <= z[5:2];
    q <= wide[y];
    r <= rst ? 0 : short[x[3:1]];
    s <= {rst ? 4'd0 : sum[8:5], sum[4:0]};
    if (y[1]) t <= sum;
    less <= z < q;
    m <= middle;
  end
endmodule
"""


def packed(folder):
    target = ["--25k", "--package", "CABGA381", "--out-of-context", "--json", "netlist.json"]
    command = [*yowasp("nextpnr-ecp5"), *target, "--pack-only", "--write", "packed.json"]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return Netlist(folder / "packed.json")


def circuit(netlist):
    """Each cell's settings, and the pin that drives each of its inputs and the design's outputs."""
    drivers = netlist.drivers()
    wires = {(name, port): drivers.get(wire) for wire, name, port in netlist.pins("input")}
    wires |= {name: list(map(drivers.get, p["bits"])) for name, p in netlist.top["ports"].items()}
    return {name: (cell["type"], cell["parameters"]) for name, cell in netlist.cells.items()}, wires


def test_the_packed_design_is_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr("nbldpc.fpga.ecp5.pinning._FEW_CHAINS", 0)
    (tmp_path / "top.v").write_text(DESIGN)
    script = "read_verilog top.v; synth_ecp5 -top top -json netlist.json"
    subprocess.run([*yowasp("yosys"), "-q", "-p", script], cwd=tmp_path, check=True)
    netlist, whole = Netlist(tmp_path / "netlist.json"), packed(tmp_path)
    assert len(netlist.of_type("CCU2C")) > 10 and len(netlist.of_type("TRELLIS_DPR16X4")) == 3
    pin_cells(netlist, whole, {})
    assert not netlist.of_type("CCU2C", "TRELLIS_DPR16X4")
    netlist.save()
    assert circuit(packed(tmp_path)) == circuit(whole)
