"""Options that came after format version 1.

Such an option is a dataclass field with a default, the value that behaves as version 1 did. It is
written down only when it has another value, and only then is the file version 2. So a design that
uses nothing new keeps its text, its digests and its module name, and older releases can read it.
"""

from dataclasses import MISSING, fields
from typing import Any


def later_options(specification: Any) -> dict[str, Any]:
    """The later options of a specification, or of its class, each with its neutral value."""
    return {f.name: f.default for f in fields(specification) if f.default is not MISSING}


def written_options(specification: Any, *, without: tuple[str, ...]) -> dict[str, Any]:
    """The fields of `specification`, less later options that are not in use."""
    neutral = later_options(specification)
    values = {f.name: getattr(specification, f.name) for f in fields(specification)}
    return {k: v for k, v in values.items() if k not in without and v != neutral.get(k, MISSING)}


def format_version(*specifications: Any) -> int:
    """The oldest format version that can hold these specifications."""
    return 1 + any(later_options(s).keys() & s.options().keys() for s in specifications)
