import pytest
from node_samples import COUNT, drive

from nbldpc.hw.nodes.erasure import ErasureCheck
from nbldpc.model import Code, Field, configure


@pytest.mark.parametrize("width", [1, 4, 12])
def test_erasure_check(width, rng):
    # Frames of 12 and 24 bits, whose messages have 10 and 20.
    rows = [[1] * 6], [[1] * 12, [1, 2] * 6]
    specs = [configure(Code.from_dense(matrix, field=Field(4))) for matrix in rows]
    clocks, wanted = [], []
    for code, spare in rng.integers([0, -2], [2, 3], (COUNT, 2)):
        flags = rng.permutation(12 << code) < (10 << code) + spare
        wanted.append(spare < 0)
        for left, part in reversed(list(enumerate(flags.reshape(-1, width)))):
            clocks += [(0, 1, 1 - code, [1] * width)] * rng.choice([0, 0, 2])
            clocks.append((1, left == 0, code ^ (left > 0), part))
    inputs = dict(zip(["valid", "last", "code", "known"], zip(*clocks, strict=True), strict=True))
    done, erased = drive(ErasureCheck(specs, width=width), ["done", "erased"], **inputs)
    assert done[:, 0].tolist() == [valid and last for valid, last, *_ in clocks]
    assert erased[done == 1].tolist() == wanted
