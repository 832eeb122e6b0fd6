"""Ragged against numpy on one row at a time."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.formulas.working import ragged

FULL = [[3.0, -1.0, 2.0], [5.0], [0.0, 4.0], [1.5, -2.5, 7.0]]
GAPPY = [[], *FULL[:2], [], *FULL[2:], []]


@pytest.mark.parametrize("dtype", [float, int, bool])
@pytest.mark.parametrize("name", ["sum", "prod", "mean", "min", "max", "any", "all", "var", "std", "count_nonzero"])
def test_reductions(name, dtype):
    function = getattr(np, name)
    undefined = name in ("mean", "min", "max", "var", "std")
    for rows in (FULL, GAPPY, [[], []], []):
        expected = [np.nan if undefined and not row else function(np.array(row, dtype=dtype)) for row in rows]
        assert_allclose(function(ragged(rows, dtype), axis=-1), np.array(expected, dtype=float), rtol=1e-14)


@pytest.mark.parametrize(
    "model",
    [
        lambda x, a: 2 * x - x**2 / a,
        lambda x, a: a - x,
        lambda x, a: (x > a) | ~(x > 0),
        lambda x, a: np.maximum(np.exp(x), a),
        lambda x, a: np.where(x > 0, x, a),
        lambda x, a: np.clip(x, 0, a),
        lambda x, a: np.clip(x, a_min=0, a_max=a),
        lambda x, a: x.clip(max=a),
        lambda x, a: np.round(x / 3, 1),
        lambda x, a: np.isin(x, [3, 4]),
        lambda x, a: np.divmod(x, 2)[1],
        lambda x, a: np.divide(a, x, out=np.zeros_like(x), where=x != 0),
        lambda x, a: np.cumsum(x > 0, axis=-1),
        lambda x, a: np.sort(x, axis=-1),
        lambda x, a: x - np.sum(x, axis=-1, keepdims=True),
    ],
)
def test_a_model_gives_the_same_numbers_either_way(model):
    a = np.arange(1.0, len(GAPPY) + 1)
    for found, row, single in zip(model(ragged(GAPPY), a[:, None]), GAPPY, a, strict=True):
        assert_allclose(found, model(np.array(row), single), rtol=1e-14)


def test_a_row_is_not_rounded_by_the_rows_before_it():
    x = ragged([[1e20], [1.0, 2.0]])
    assert np.cumsum(x, axis=-1).values.tolist() == [1e20, 1, 3]
    assert np.sum(x, axis=-1).tolist() == [1e20, 3]


def test_items_by_position():
    assert_array_equal(ragged(GAPPY)[..., 1], [row[1] if len(row) > 1 else np.nan for row in GAPPY])
    assert_array_equal(ragged(GAPPY)[:, -1], [row[-1] if row else np.nan for row in GAPPY])


@pytest.mark.parametrize(("start", "stop"), [(0, 7), (2, 5), (3, 3), (7, 7)])
def test_rows(start, stop):
    assert [row.tolist() for row in ragged(GAPPY).rows(start, stop)] == GAPPY[start:stop]


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (np.sum, "axis=-1"),
        (np.asarray, "cannot become a plain array"),
        (np.median, "np.median does not work"),
        (np.add.reduce, "add.reduce does not work"),
        (bool, "neither true nor false"),
        (lambda x: x[0], "cannot be indexed"),
        (lambda x: x[np.arange(4), 0], "cannot be indexed"),
        (lambda x: x * np.ones(4), "where a single input meets a sized one"),
        (lambda x: x + ragged(GAPPY), "same size"),
    ],
)
def test_misuse_is_explained(misuse, message):
    with pytest.raises((TypeError, ValueError), match=message):
        misuse(ragged(FULL))
