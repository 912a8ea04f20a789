"""Decoders that hold one frame in each SIMD lane, compiled by Numba.

`vector`, `memory` and `control` are a small language for writing LLVM vector code in Python, and
`compiler` turns functions written in it into cached machine code. `shape` says what a kernel is
specialised for. The nodes are in `check_nodes`, `symbol_nodes` and `projection`, the iterations
in `layered` and `flooding`, and the loop that refills the lanes in `driver`. `lanes` is the way in.
"""
