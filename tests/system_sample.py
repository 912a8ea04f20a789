"""A small system with none of our cores: pins, a PLL, two clocks, RAMs, products and wide LUTs."""

VERILOG = """
(* keep_hierarchy *) module filter(input clk, input [11:0] x, output reg [15:0] y);
  (* no_rw_check *) reg [15:0] line [0:511];
  reg [8:0] at = 0;
  reg [15:0] read, late;
  reg signed [15:0] u, v;
  reg signed [31:0] product;
  always @(posedge clk) begin
    at <= at + 1;
    line[at] <= y;
    read <= line[at ^ x[8:0]];
    late <= read;
    {u, v} <= {late + x, y ^ late};
    product <= u * v;
    y <= product[29:14] + product[15:0];
  end
endmodule
module system(input clk25, input [3:0] keys, output reg [3:0] leds);
  wire fast;
  EHXPLLL #(.CLKI_DIV(1), .CLKFB_DIV(4), .CLKOP_DIV(6), .CLKOP_ENABLE("ENABLED"),
    .FEEDBK_PATH("CLKOP")) pll(.CLKI(clk25), .CLKFB(fast), .CLKOP(fast), .RST(1'b0), .STDBY(1'b0));
  reg [31:0] slow = 1;
  reg [11:0] crossed;
  reg [3:0] small_ram [0:15];
  wire [15:0] y;
  filter filter(fast, crossed, y);
  always @(posedge fast) crossed <= slow[11:0];
  always @(posedge clk25) begin
    slow <= {slow[30:0], slow[y[4:0]] ^ slow[31] ^ slow[{keys, y[5]}]};
    small_ram[slow[3:0]] <= y[11:8] ^ y[15:12];
  end
  always @(negedge clk25) leds <= small_ram[slow[7:4]] ^ {y[7:6], y[7:6]};
endmodule
"""
_PINS = {"clk25": "G2"} | {f"keys[{k}]": pin for k, pin in enumerate(["R1", "T1", "R18", "V1"])}
_PINS |= {f"leds[{k}]": pin for k, pin in enumerate(["B2", "C2", "C1", "D2"])}
LPF = 'FREQUENCY PORT "clk25" 25 MHZ;\n' + "".join(
    f'LOCATE COMP "{port}" SITE "{pin}";\n' for port, pin in _PINS.items()
)
