// Two unrelated clocks for the SoC, and a terminal for its UART.
module bench;
  localparam END_OF_TRANSMISSION = 4, PATIENCE = 5_000_000;
  reg cpu_clock = 0, decoder_clock = 0, reset = 1;
  always #10 cpu_clock = !cpu_clock;
  always #7 decoder_clock = !decoder_clock;
  initial #505 reset = 0;

  wire valid;
  wire [7:0] character;
  soc soc (
    .cpu_clock(cpu_clock), .decoder_clock(decoder_clock), .reset(reset),
    .serial_source_valid(valid), .serial_source_ready(1'b1), .serial_source_data(character),
    .serial_sink_valid(1'b0), .serial_sink_ready(), .serial_sink_data(8'd0)
  );

  integer quiet = 0;
  always @(posedge cpu_clock) if (!reset) begin
    quiet <= valid ? 0 : quiet + 1;
    if (valid && character == END_OF_TRANSMISSION) $finish;
    else if (valid) $write("%c", character);
    if (quiet == PATIENCE) $fatal(1, "the program has stopped printing");
  end
endmodule
