"""Amaranth node processors, decoder cores and Verilog export."""
