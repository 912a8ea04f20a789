"""Array types, named once."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.floating[Any]]
Bools: TypeAlias = NDArray[np.bool_]
#: Integers or floats, as a caller or a file gives them.
Reals: TypeAlias = NDArray[Any]
#: Negative log-likelihoods, lowest most likely: integers in fixed point, else floats.
Costs: TypeAlias = NDArray[Any]
