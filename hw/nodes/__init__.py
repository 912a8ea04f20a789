"""The node processors. Each states its latency and has a twin in the model.

Costs lie in the order of α's powers, so a label's `permutation` is a barrel shift. `projection`
and its lift are butterflies of minima and maxima. A `check_node` takes two minima over GF(2);
otherwise it takes three convolutions, or one and a half if every row has four edges. Min-max
messages of up to 4 bits are thermometer-coded. `local_checks` run on a symbol's last visit in an
iteration. `bounded` has smaller forms of the variable node, for posteriors that cannot saturate.
"""
