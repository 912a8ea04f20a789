  // A line with to_program set is for the port `program`. Any other says what `loaded` must be.
  wire frame_tready, program_tready;
  wire program_tvalid = s_axis_tvalid && to_program;
  assign program_tlast = s_axis_tlast;
  assign s_axis_tready = to_program ? program_tready : frame_tready;
  always @(posedge clk)
    if (rst ? program_tready !== 0 : s_axis_tvalid && !to_program && loaded !== is_loaded) begin
      $$display("FAIL: loaded is wrong, or program_tready is not low during reset");
      $$fatal;
    end
