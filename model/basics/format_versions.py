"""Options that came after format version 1.

Such an option is a dataclass field with a default, the value that behaves as version 1 did. It is
written down only when it has another value, and only then does the file need its version. So a
design that uses nothing new keeps its text, its digests and its module name, and older releases
can read it.
"""

from collections.abc import Iterable
from dataclasses import MISSING, fields
from typing import TYPE_CHECKING

from .options import Settings, options_of

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

#: The newest version of -core, -config and -results files: the highest that any option or rule has.
NEWEST_VERSION = 3


def later_options(specification: "DataclassInstance | type[DataclassInstance]") -> Settings:
    """The later options of a specification, or of its class, each with its neutral value."""
    return {f.name: f.default for f in fields(specification) if f.default is not MISSING}


def written_options(specification: "DataclassInstance") -> Settings:
    """The options of `specification`, less later ones that are not in use."""
    neutral = later_options(specification)
    values = {name: getattr(specification, name) for name in options_of(type(specification))}
    return {name: value for name, value in values.items() if value != neutral.get(name, MISSING)}


def version_holding(specification: type, written: Iterable[str]) -> int:
    """The oldest format version that has all the `written` options of a class of specification."""
    options = options_of(specification)
    return max((options[name].version for name in written if name in options), default=1)
