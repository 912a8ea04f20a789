"""Plain Verilog identifiers, as close to the names in the design's source as they can be."""

import re
from collections import Counter
from collections.abc import Iterable

from ...core.names import DIALECT_WORDS, KEYWORDS
from .gates import Gate, Logic, Net, Nets, bounds, is_constant

#: Names that say nothing about a signal.
_VAGUE = ("", "stage", "net", "like", "signal", "signature")
_CLAIMED = {*KEYWORDS.split(), *DIALECT_WORDS.split()}
_RESULTS = {
    "~": "inverse",
    "&": "both",
    "|": "either",
    "^": "differ",
    "?": "choice",
    "if": "next",
    "reg": "stage",
    "+": "sum",
    "-": "difference",
    "*": "product",
    "<<": "shifted",
    "==": "equal",
    "!=": "unequal",
    "<": "less",
    "<=": "at_most",
    ">": "greater",
    ">=": "at_least",
    "r&": "all",
    "r|": "any",
    "r^": "parity",
    "index": "picked",
    "read": "word",
    "x": "unknown",
}


def plain(name: str) -> str:
    """One of Amaranth's names, without its serial number and with single underscores."""
    words = re.findall(r"[A-Za-z0-9]+", re.sub(r"\$\d+$|^\$signature__", "", name))
    return "_".join(["n", *words] if words and words[0][0].isdigit() else words)


class Scope:
    """Hands out each identifier once."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._taken, self._uses = set(taken), Counter[str]()

    def reserve(self, name: str) -> None:
        """Never hand out `name`."""
        self._taken.add(name)

    def claim(self, wish: str) -> str:
        """`wish`, or the like."""
        wish = wish or "net"
        name = f"{wish}_" if wish in _CLAIMED else wish
        while name in self._taken:
            self._uses[wish] += 1
            name = f"{wish}_n{self._uses[wish] + 1}"
        self._taken.add(name)
        return name


class Labels:
    """What the source calls a module's nets."""

    def __init__(self, logic: Logic) -> None:
        self._logic = logic
        self._exact = {nets: plain(name) for name, nets in logic.titles}
        #: For each net, the best signal that holds it: its name, its rank, and the net's position.
        self.holders: dict[Net, tuple[str, int, int]] = {}
        # The ports of memories and streams come after the names that the designer chose.
        ranked = sorted(
            logic.signals, key=lambda s: (plain(s[0]) in _VAGUE, s[0][0] == "$", "__" in s[0])
        )
        for rank, (written, nets) in enumerate(ranked):
            name = plain(written)
            if name not in _VAGUE:
                self._exact.setdefault(nets, name)
            for position, net in enumerate(nets):
                self.holders.setdefault(net, (name, rank, position))

    def given(self, gate: Gate) -> str | None:
        """The name of a signal that is exactly this gate's output."""
        return self._exact.get(gate.outputs)

    def wish(self, gate: Gate) -> str:
        """A name for any gate. A nameless copy of `x`, two clocks late, is `x_d2`."""
        nets = gate.outputs
        subject = self._exact.get(gate.inputs[0]) if gate.inputs else None
        if nets not in self._exact and subject and gate.op == "~":
            return f"not_{subject}"
        if nets not in self._exact and subject and gate.op == "==" and is_constant(gate.inputs[1]):
            return f"{subject}_is_{bounds(gate.inputs[1])[0]}"[:60]
        passed = {nets}
        while nets not in self._exact and (earlier := self._before(nets)) and earlier not in passed:
            passed.add(nets := earlier)
        held = self.holders.get(nets[0], ("",))[0] if nets[0] not in (0, 1) else ""
        name = self._exact.get(nets, held)
        if name in _VAGUE:
            return _RESULTS[gate.op.removeprefix("s")]
        return f"{name}_d{len(passed) - 1}" if len(passed) > 1 else name

    def _before(self, nets: Nets) -> Nets | None:
        """What the register with these outputs takes when it is not being reset."""
        gate = self._gate(nets)
        if gate is None or gate.op != "reg":
            return None
        nets = gate.inputs[1]
        while (gate := self._gate(nets)) and gate.op == "if" and is_constant(gate.inputs[1]):
            nets = gate.inputs[2]
        return nets

    def _gate(self, nets: Nets) -> Gate | None:
        source, _ = self._logic.sources.get(nets[0], (None, 0))
        return source if isinstance(source, Gate) and source.outputs == nets else None
