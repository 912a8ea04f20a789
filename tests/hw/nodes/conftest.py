"""Each node processor is tested alone, against its twin in the model, for each of these."""

import numpy as np
import pytest

from nbldpc.hw.nodes.geometry import Geometry
from nbldpc.model import Code, Field
from nbldpc.model.configuration.defaults import released_decoder

CASES = {
    "gf16-over-4": (16, 1, {"subfield": 4}),
    "gf16-over-2": (16, 1, {"subfield": 2, "message_bits": 3, "scale": 0.75}),
    "gf8-classical-wide": (8, 1, {"subfield": 8, "message_bits": 5}),
    "gf16-checks": (16, 1, {"subfield": 4, "local_code": "checks", "delta": 0.4, "psi": 0.6}),
    "gf8-checks": (8, 1, {"subfield": 2, "local_code": "checks", "delta": 0.0}),
    "gf64-max-log-folded": (64, 9, {"subfield": 8, "algorithm": "max-log"}),
    "gf16-part-folded": (16, 5, {"subfield": 2, "message_bits": 2}),
}


@pytest.fixture(params=CASES)
def geometry(request):
    q, fold, options = CASES[request.param]
    return Geometry(released_decoder(Code.from_dense([[1, 1]], field=Field(q)), **options), fold)


@pytest.fixture
def rng():
    return np.random.default_rng(7)
