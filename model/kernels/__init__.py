"""Decoders that hold one frame in each SIMD lane, compiled by Numba.

`shape` says what a kernel is specialised for. The nodes are in `row_updates`, `symbol_updates`,
`view_costs` and `spectra`, the iterations in `layered` and `flooding`, and the loop that refills
the lanes in `driver`. `intake` and `soft_output` are a frame's first and last steps, and
`lane_decoder` is the way in, for `fast_decoder`. `one_frame` spreads a single frame over the
lanes instead.
"""
