"""Formulas over sized inputs, against plain Python on each row."""

from itertools import accumulate

import numpy as np
import pytest
from numpy import nan
from numpy.testing import assert_allclose, assert_array_equal

from tests.formulas.working import ragged, work_out

BY_ROW = {
    "sum(x)": lambda x, a: sum(x),
    "mean(x)": lambda x, a: sum(x) / len(x) if x else nan,
    "min(x)": lambda x, a: min(x, default=nan),
    "max(x)": lambda x, a: max(x, default=nan),
    "count(x)": lambda x, a: len(x),
    "any(x > 1)": lambda x, a: any(v > 1 for v in x),
    "all(x > -1)": lambda x, a: all(v > -1 for v in x),
    "sum(-1 < x < a)": lambda x, a: sum(-1 < v < a for v in x),
    "kth(x, 2)": lambda x, a: sorted(x)[1] if len(x) > 1 else nan,
    "kth(x, a)": lambda x, a: sorted(x)[a - 1] if 1 <= a <= len(x) else nan,
    "x[a]": lambda x, a: x[a] if a < len(x) else nan,
    "x[-2] if count(x) > 1 else 0": lambda x, a: x[-2] if len(x) > 1 else 0,
    "max(cumsum(x))": lambda x, a: max(accumulate(x), default=nan),
    "sum(max(x, a) * x)": lambda x, a: sum(max(v, a) * v for v in x),
    "sum(x if x > 0 else a)": lambda x, a: sum(v if v > 0 else a for v in x),
    "sum(x - max(x))": lambda x, a: sum(v - max(x) for v in x),
    "sum(x * sum(prices))": lambda x, a: 60 * sum(x),
    "prices[a]": lambda x, a: [30, 10, 20][a],
    "kth(prices, a + 1)": lambda x, a: [10, 20, 30][a],
}
FIXED = {"narrow": (6, 3), "wide": (6, 40), "one row": (1, 3), "no items": (6, 0), "no rows": (0, 3)}
RAGGED = {"mixed": [0, 3, 1, 0, 20, 2, 0], "full": [2, 1, 4], "no items": [0, 0], "no rows": []}


def check(text, rows, items):
    a = np.arange(len(rows)) % 3
    expected = [BY_ROW[text](row, int(value)) for row, value in zip(rows, a, strict=True)]
    found = work_out(text, x=items, a=a, prices=[30, 10, 20])
    assert found.shape == (len(rows),)
    assert_allclose(found, expected, rtol=1e-12, atol=1e-12)


@pytest.mark.parametrize("shape", FIXED)
@pytest.mark.parametrize("text", BY_ROW)
def test_fixed_size(text, shape):
    items = np.random.default_rng(1).normal(size=FIXED[shape])
    check(text, items.tolist(), items)


@pytest.mark.parametrize("sizes", RAGGED)
@pytest.mark.parametrize("text", BY_ROW)
def test_random_size(text, sizes):
    rng = np.random.default_rng(2)
    rows = [rng.normal(size=size).tolist() for size in RAGGED[sizes]]
    check(text, rows, ragged(rows))


@pytest.mark.parametrize("make", [np.array, ragged])
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        *(("sum(x)", [nan, nan]), ("min(x)", [nan, nan]), ("kth(x, 1)", [nan, nan]), ("count(x)", [2, 2])),
        *(("any(x > 0)", [1, nan]), ("all(x > 0)", [nan, 0]), ("x[0]", [1, -1])),
    ],
)
def test_missing_items(make, text, expected):
    assert_array_equal(work_out(text, x=make([[1, nan], [-1, nan]])), expected)


def test_text_items():
    kinds = ragged([["car", "van", "car"], []], dtype=object)
    assert work_out("sum(kind == 'car')", kind=kinds).tolist() == [2, 0]
    assert work_out("kind[1]", kind=kinds).tolist() == ["van", None]


def test_a_list_meets_every_row():
    assert work_out("sum(x * weights)", x=np.array([[1, 2], [3, 4]]), weights=[10, 1]).tolist() == [12, 34]
