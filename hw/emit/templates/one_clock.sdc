# 80 MHz. Set your own period; `nbldpc synth` reports what open tools reach.
create_clock -name clk -period 12.5 [get_ports clk]
