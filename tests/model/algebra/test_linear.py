import numpy as np
import pytest

from nbldpc.model import Field
from nbldpc.model.algebra.linear import matmul, row_reduce


def product(field, a, b):
    total = np.zeros((len(a), b.shape[1]), dtype=int)
    for column, row in zip(a.T, b, strict=True):
        total = field.add[total, field.mul[column[:, None], row]]
    return total


@pytest.mark.parametrize("q", [2, 4, 8, 16, 32, 256])
@pytest.mark.parametrize(("inner", "width"), [(131, 1), (3, 2101)])
def test_a_tall_product_equals_the_schoolbook_one(q, inner, width):
    rng = np.random.default_rng(q)
    a, b = (rng.integers(q, size=s, dtype=np.uint8) for s in ((257, inner), (inner, width)))
    assert np.array_equal(matmul(Field(q), a, b), product(Field(q), a, b))


@pytest.mark.parametrize("q", [2, 9, 16, 64])
def test_a_tall_matrix_reduces_to_the_echelon_form_that_it_was_made_from(q):
    field, rng = Field(q), np.random.default_rng(q)
    # The second panel has no pivot, and the last is narrow.
    pivots = np.sort(rng.choice(np.r_[:128, 256:400], size=150, replace=False))
    echelon = rng.integers(q, size=(150, 400)) * (np.arange(400) > pivots[:, None])
    echelon[:, pivots] = np.eye(150)
    matrix = product(field, rng.integers(q, size=(260, 150)), echelon)
    reduced, found = row_reduce(field, np.hstack([matrix, np.eye(260)]), 400)
    assert np.array_equal(found, pivots)
    assert np.array_equal(reduced[:, :400], np.vstack([echelon, np.zeros((110, 400))]))
    assert np.array_equal(product(field, reduced[:, 400:], matrix), reduced[:, :400])
    assert len(row_reduce(field, reduced[150:, 400:])[1]) == 110
