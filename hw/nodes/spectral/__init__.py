"""The nodes of sum-product, twins of `nbldpc.model.decoders.sum_product`.

An edge's q numbers pass in `fold` phases of q / `fold` lanes. That of the value x is in phase
x div lanes and lane x mod lanes. Each node is a function from timed lanes to timed lanes.
"""
