"""Where each cost of a symbol lies on the wires."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nbldpc.model import DecoderSpec
from nbldpc.model.basics.arrays import Ints


@dataclass(frozen=True)
class Geometry:
    """The order of a symbol's costs, chosen so that an edge label is a rotation.

    The costs of value 0 come first, one for each variable node. A ring of q - 1 costs follows.
    With `joint`, position p of the ring holds the symbol α^p; with `checks`, position i + E·s holds
    "view i has the value β^s". A symbol takes `fold` clocks, or *phases*: phase f carries the cost
    of 0 and the positions f, f + fold, f + 2·fold, … of the ring.
    """

    spec: DecoderSpec
    fold: int = 1

    @property
    def zeros(self) -> int:
        """The costs of value 0 in a phase."""
        return self.spec.node_shape[0]

    @property
    def ring(self) -> int:
        """The positions of the ring in a phase."""
        return (self.spec.code.q - 1) // self.fold

    @property
    def entries(self) -> int:
        """The costs in a phase."""
        return self.zeros + self.ring

    @property
    def views(self) -> int:
        """The views that the check node serves in a phase."""
        return self.spec.expansion.views // self.fold

    @property
    def rotation_bits(self) -> int:
        """The width of a rotation of the ring."""
        return (self.ring - 1 if self.fold == 1 else self.ring).bit_length()

    @cached_property
    def model_index(self) -> Ints:
        """Shape (fold, entries): where each entry lies in the model's flattened (nodes, values)."""
        spec, position = self.spec, np.arange(self.spec.code.q - 1)
        nodes, values = spec.node_shape
        field = spec.expansion.subfield if spec.has_local_checks else spec.code.field
        ring = position % nodes * values + field.exp[position // nodes]
        zeros = np.tile(np.arange(nodes) * values, (self.fold, 1))
        return np.hstack([zeros, ring.reshape(-1, self.fold).T])

    @cached_property
    def nodes(self) -> list[list[int]]:
        """The entries of each variable node, in the order that breaks ties."""
        return [list(range(node, self.entries, self.zeros)) for node in range(self.zeros)]

    @cached_property
    def by_value(self) -> list[list[int]]:
        """The entry of each value of each variable node, when nothing is folded."""
        table: list[list[int]] = (
            np.argsort(self.model_index[0]).reshape(self.spec.node_shape).tolist()
        )
        return table

    def edge_start(self, label: int) -> tuple[int, int]:
        """The first phase to read on an edge with this label, and the rotation of its ring.

        Later phases count up modulo `fold`; the rotation drops by one when they wrap.
        """
        power = int(self.spec.code.field.log[label])
        phase = -power % self.fold
        return phase, (phase + power) // self.fold


class NaturalGeometry(Geometry):
    """The order of the transform: the cost of x is entry x mod `entries` of phase x div `entries`.

    The value 0 has no entry of its own, and a label is a rotation only if nothing is folded.
    """

    @property
    def zeros(self) -> int:
        return 0

    @property
    def ring(self) -> int:
        return self.spec.code.q // self.fold

    @property
    def rotation_bits(self) -> int:
        return self.spec.code.field.degree

    @cached_property
    def model_index(self) -> Ints:
        return np.arange(self.spec.code.q).reshape(self.fold, -1)

    def edge_start(self, label: int) -> tuple[int, int]:
        """Every edge starts with phase 0. Folded, its "rotation" is the label itself."""
        return 0, label if self.fold > 1 else int(self.spec.code.field.log[label])
