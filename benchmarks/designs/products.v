// Twelve stages of butterflies, products and comparisons, fed back through a large RAM.
module products(input clk, we, input [12:0] address, input [15:0] x, output reg [15:0] y);
  localparam STAGES = 12;
  reg [15:0] store [0:8191];
  reg [15:0] read, held, first;
  reg [12:0] at;
  reg writing;
  wire signed [15:0] s [0:STAGES], t [0:STAGES];
  always @(posedge clk) begin
    {at, writing, first, held} <= {address, we, x, read};
    if (writing) store[at] <= y; else read <= store[at];
    y <= s[STAGES] ^ t[STAGES];
  end
  assign s[0] = held, t[0] = first;
  genvar k;
  for (k = 0; k < STAGES; k = k + 1) begin : stage
    reg signed [15:0] sum, difference, mixed, late, high, low, larger;
    reg signed [31:0] product;
    always @(posedge clk) begin
      {sum, difference, mixed} <= {s[k] + t[k], s[k] - t[k], t[k] ^ s[k / 2]};
      product <= sum * difference;
      late <= mixed;
      {high, low} <= {product[29:14] + late, product[15:0] - late};
      larger <= high > low ? high : low;
    end
    assign s[k + 1] = larger, t[k + 1] = low;
  end
endmodule
