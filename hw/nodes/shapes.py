"""Names for the bundles of wires that the nodes exchange."""

from typing import TypeAlias

from amaranth import Value

from ..pipeline.timed import Timed

#: One phase of a symbol's costs, as plain numbers in the order of `Geometry`. A posterior and a
#: message differ only in their width.
CostWires: TypeAlias = list[Value]
#: For each view of a phase, the cost of each value of the subfield, in the check node's code.
ViewWires: TypeAlias = list[list[Value]]
#: One phase of an edge's numbers in sum-product, with its time.
TimedLanes: TypeAlias = Timed[list[Value]]
#: A signed LLR for each channel bit of a symbol, first bit first.
Llrs: TypeAlias = list[Value]
