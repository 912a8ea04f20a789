  // The master. Wishbone has no back-pressure on responses.
  reg active = 1;
  assign wb_cyc = active && (reads || writes), wb_stb = wb_cyc, wb_we = writes;
  assign wb_adr = offset[${top_bit}:2], wb_sel = strobes, wb_dat_w = data;
  wire accepts = wb_ack, ended = wb_ack;
  wire [31:0] got = wb_dat_r;
  always @(posedge clk) if (!wb_cyc || wb_ack) active <= offers;
