# 80 MHz for the core and 100 for the ports. Set your own periods.
create_clock -name clk -period 12.5 [get_ports clk]
create_clock -name stream_clk -period 10.0 [get_ports stream_clk]

# Single flags and Gray-coded pointers cross through two registers, and a queue's words are read
# only after their pointer. So a crossing needs no phase relation, but it must take less than the
# shorter period. In Vivado, add -datapath_only. Do not put the two clocks into asynchronous
# groups, which would overrule these limits.
set_max_delay -from [get_clocks clk] -to [get_clocks stream_clk] 10.0
set_max_delay -from [get_clocks stream_clk] -to [get_clocks clk] 10.0
set_false_path -hold -from [get_clocks clk] -to [get_clocks stream_clk]
set_false_path -hold -from [get_clocks stream_clk] -to [get_clocks clk]
