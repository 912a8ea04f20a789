  // The master. A write's address and its data each wait for a time of their own.
  reg address_on = 1, data_on = 0, address_taken = 0, data_taken = 0, takes = 0;
  assign s_axi_awvalid = writes && address_on, s_axi_arvalid = reads && address_on;
  assign s_axi_wvalid = writes && data_on, s_axi_bready = takes, s_axi_rready = takes;
  assign s_axi_awaddr = offset[${top_bit}:0], s_axi_araddr = offset[${top_bit}:0];
  assign s_axi_wdata = data, s_axi_wstrb = strobes;
  wire accepts = s_axi_awready || s_axi_wready || s_axi_arready;
  wire ended = takes && (s_axi_bvalid && s_axi_bresp == 0 || s_axi_rvalid && s_axi_rresp == 0);
  wire [31:0] got = s_axi_rdata;
  always @(posedge clk) begin
    takes <= !rst && {28'd0, random[9:6]} < TAKES;
    if (!address_taken && offers) address_on <= 1;
    if (!data_taken && {28'd0, random[14:11]} < OFFERS) data_on <= 1;
    if (s_axi_awvalid && s_axi_awready || s_axi_arvalid && s_axi_arready)
      {address_on, address_taken} <= 2'b01;
    if (s_axi_wvalid && s_axi_wready) {data_on, data_taken} <= 2'b01;
    if (ended) {address_on, address_taken, data_on, data_taken} <= 0;
  end
