// A system around a generated core, for a ULX3S: frames are made and consumed on the chip.
// The file that includes this one defines CORE, LLRS, SYMBOLS and BEATS.
module top(input clk25, input [4:0] keys, output reg [7:0] leds);
  // The oscillator runs at 575 MHz, which gives the core 143.75, and the rest 25.
  wire fast, slow, locked;
  EHXPLLL #(
    .CLKI_DIV(1), .CLKFB_DIV(1), .FEEDBK_PATH("CLKOP"),
    .CLKOP_ENABLE("ENABLED"), .CLKOP_DIV(23), .CLKOS_ENABLE("ENABLED"), .CLKOS_DIV(4)
  ) pll(
    .CLKI(clk25), .CLKFB(slow), .RST(1'b0), .STDBY(1'b0), .CLKOP(slow), .CLKOS(fast), .LOCK(locked)
  );

  reg [3:0] running = 0;
  reg rst = 1;
  reg [4:0] keys_met, limit;
  always @(posedge fast) begin
    running <= {running[2:0], locked};
    rst <= !running[3];
    {limit, keys_met} <= {keys_met, keys};
  end

  // The source sends the zero word with one bit in 64 wrong. Its noise is Wolfram's rule 30.
  localparam CELLS = 3 * `LLRS + 29;
  reg [CELLS-1:0] noise = 1;
  reg [8*`LLRS-1:0] llrs;
  reg [$clog2(`BEATS):0] beat;
  reg [7:0] tag, iterations;
  reg valid, last;
  wire ready;
  integer k;
  always @(posedge fast) begin
    noise <= {noise[0], noise[CELLS-1:1]} ^ (noise | {noise[CELLS-2:0], noise[CELLS-1]});
    if (rst) {valid, last, beat, tag} <= 0;
    else if (ready || !valid) begin
      valid <= 1;
      last <= beat == `BEATS - 1;
      beat <= beat == `BEATS - 1 ? 0 : beat + 1;
      if (last) tag <= tag + 1;
    end
    if (ready || !valid) begin
      if (beat == 0) iterations <= limit;
      for (k = 0; k < `LLRS; k = k + 1)
        llrs[8*k +: 8] <= noise[3*k +: 6] == 0 ? -8'd2 : 8'd2 + noise[3*k +: 2];
    end
  end

  wire [8*`SYMBOLS-1:0] symbols;
  wire [9:0] outcome;
  wire [7:0] decoded_tag;
  wire decoded, decoded_last;
  reg taking;
  `CORE core(
    .clk(fast), .rst(rst),
    .s_axis_tvalid(valid), .s_axis_tready(ready), .s_axis_tdata(llrs), .s_axis_tlast(last),
    .s_axis_tuser(iterations), .s_axis_tid(tag),
    .m_axis_tvalid(decoded), .m_axis_tready(taking), .m_axis_tdata(symbols),
    .m_axis_tlast(decoded_last), .m_axis_tuser(outcome), .m_axis_tid(decoded_tag)
  );

  // The sink pauses now and then. It flips a bit for each wrong beat, and signs each frame.
  reg [`SYMBOLS-1:0] wrong;
  reg taken, ended, any_wrong, signature;
  reg [1:0] flips = 0;
  integer j;
  always @(posedge fast) begin
    taking <= noise[CELLS-1 -: 4] != 0;
    for (j = 0; j < `SYMBOLS; j = j + 1) wrong[j] <= symbols[8*j +: 8] != 0;
    taken <= decoded && taking;
    ended <= decoded && taking && decoded_last;
    any_wrong <= taken && wrong != 0;
    signature <= ^{outcome, decoded_tag};
    flips <= flips ^ {ended && signature, any_wrong};
  end

  // The slow clock counts the flips that it sees, for the LEDs.
  reg [1:0] flips_met, flips_now, flips_before;
  reg [23:0] errors = 0, signatures = 0;
  always @(posedge slow) begin
    {flips_before, flips_now, flips_met} <= {flips_now, flips_met, flips};
    errors <= errors + (flips_now[0] ^ flips_before[0]);
    signatures <= signatures + (flips_now[1] ^ flips_before[1]);
    leds <= {errors[23:20], signatures[23:20]};
  end
endmodule
