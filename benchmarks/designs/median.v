// The median of nine lines of an image, by a sorting network, and a CRC-32 of the result.
module median(input clk, rst, input [7:0] pixel, output reg [31:0] crc);
  localparam LINES = 9;
  reg [9:0] at, ahead;
  reg [7:0] newest;
  wire [7:0] value [0:LINES * (LINES + 1) - 1];
  always @(posedge clk) {at, ahead, newest} <= {ahead, rst ? 10'd0 : ahead + 10'd1, pixel};
  assign value[0] = newest;
  genvar k, step;
  for (k = 1; k < LINES; k = k + 1) begin : line
    reg [7:0] store [0:1023];
    reg [7:0] read, held;
    always @(posedge clk) begin
      store[at] <= value[k - 1];
      {read, held} <= {store[ahead], read};
    end
    assign value[k] = held;
  end
  for (step = 0; step < LINES; step = step + 1) begin : sort
    for (k = 0; k < LINES; k = k + 1) begin : place
      localparam OTHER = (k + step) % 2 ? (k ? k - 1 : k) : (k < LINES - 1 ? k + 1 : k);
      wire [7:0] own = value[LINES * step + k], other = value[LINES * step + OTHER];
      reg [7:0] kept;
      always @(posedge clk) kept <= (k < OTHER ? own > other : other > own) ? other : own;
      assign value[LINES * (step + 1) + k] = kept;
    end
  end
  reg [31:0] next;
  integer n;
  always @(posedge clk) begin
    next = crc ^ value[LINES * LINES + LINES / 2];
    for (n = 0; n < 8; n = n + 1) next = next >> 1 ^ (next[0] ? 32'hedb88320 : 0);
    crc <= rst ? ~0 : next;
  end
endmodule
