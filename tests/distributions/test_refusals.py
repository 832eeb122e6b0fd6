import re

import numpy as np
import pytest

from mcrun.distributions import ArgumentError, Clipped, Truncated, find_family
from tests.distributions.building import build

REFUSALS = [
    ("nromal", {}, "Did you mean 'normal'?"),
    ("zzz", {}, "Choose from"),
    ("normal", {"mean": 1}, "normal cannot be set by mean. Give mean, sd; or two quantiles"),
    ("normal", {"quantiles": {0.5: 1}}, "cannot be set by one quantile"),
    ("normal", {"mean": 1, "sd": -2}, "sd (-2) must not be below 0"),
    ("normal", {"mean": np.nan, "sd": 1}, "mean (nan) must be a finite number"),
    ("normal", {"quantiles": {10: 1, 90: 2}}, "0.9 for 90 %"),
    ("normal", {"quantiles": {0.1: 5, 0.9: 2}}, "the 0.1 quantile (5) must be below the 0.9 quantile (2)"),
    ("uniform", {"min": 5, "max": 2}, "min (5) must not be above max (2)"),
    ("uniform", {"min": 5, "quantiles": {0.9: 2}}, "min (5) must be below the 0.9 quantile (2)"),
    ("triangular", {"min": 1, "mode": 9, "max": 5}, "mode (9) must lie between min (1) and max (5)"),
    ("triangular", {"mode": 50, "quantiles": {0.1: 1, 0.9: 2}}, "with these quantiles, mode (50)"),
    ("exponential", {"min": 3, "mean": 2}, "min (3) must be below mean (2)"),
    ("exponential", {"rate": 0}, "rate (0) must be above 0"),
    ("lognormal", {"log_mean": 5000, "log_sd": 1}, "write mean"),
    ("lognormal", {"mode": 10, "quantiles": {0.9: 5}}, "no lognormal has mode 10 and a 0.9 quantile of 5"),
    ("weibull", {"mode": 10, "quantiles": {0.9: 5}}, "no Weibull has mode 10 and a 0.9 quantile of 5"),
    ("weibull", {"mean": 1, "sd": 1e-9}, "out of a Weibull's reach"),
    ("bernoulli", {"p": 30}, "p (30) must lie between 0 and 1"),
    ("discrete_uniform", {"min": 0.5, "max": 3}, "min (0.5) must be a whole number"),
    ("discrete", {"values": [1, 2], "probabilities": [0.5, 0.4]}, "add up to 0.9, not 1"),
    ("discrete", {"values": [1, 2], "weights": [1]}, "weights has 1 entry but values has 2"),
    ("discrete", {"values": [1, 2], "weights": [1, -1]}, "must not be negative"),
    ("discrete", {"values": [1, 2], "weights": [0, 0]}, "must not all be 0"),
    ("discrete", {"values": []}, "values must not be empty"),
    ("discrete", {"values": [1, "a"]}, "all numbers or all text"),
    ("discrete", {"values": ["a", 1]}, "all numbers or all text"),
    ("mixture", {"of": {}}, "at least one component"),
    ("mixture", {"of": {"a": {"weight": 1, "dist": "discrete", "values": ["x"]}}}, "not text"),
    ("multivariate_normal", {"mean": [0, 0], "covariance": [[1, 0], [0]]}, "same length"),
    ("multivariate_normal", {"mean": [0, 0], "covariance": [[1]]}, "2 rows of 2 numbers"),
    ("multivariate_normal", {"mean": [0, 0], "covariance": [[1, 0.5], [0.2, 1]]}, "is 0.5 and its mirror 0.2"),
    ("multivariate_normal", {"mean": [0, 0], "covariance": [[1, 0], [0, -1]]}, "cannot be negative"),
    ("multivariate_normal", {"mean": [0, 0], "covariance": [[1, 3], [3, 1]]}, "smallest eigenvalue is -2"),
    ("multivariate_normal", {"mean": [0, 0], "sd": [1, 1], "correlation": 1.5}, "(1.5) must lie between -1 and 1"),
    ("multivariate_normal", {"mean": [0, 0], "sd": [1, 1], "correlation": [[2, 0], [0, 1]]}, "must be all 1"),
    # With sd equal to mean, the least correlation is (exp(-log 2) - 1) / 1.
    ("multivariate_lognormal", {"mean": [1, 1], "sd": [1, 1], "correlation": -0.9}, "they reach -0.5 to 1"),
    ("multivariate_lognormal", {"mean": [1] * 3, "sd": [1] * 3, "correlation": -0.45}, "nearest valid matrix"),
]


@pytest.mark.parametrize(("name", "arguments", "message"), REFUSALS)
def test_refusals(name, arguments, message):
    with pytest.raises(ArgumentError, match=re.escape(message)):
        build(name, **arguments)


@pytest.mark.parametrize(("name", "message"), [("min", "truncate: {min"), ("sigma", "'sd'"), ("qq", "Give mean, sd")])
def test_unknown_arguments(name, message):
    with pytest.raises(ArgumentError, match=re.escape(message)):
        find_family("normal").check_name(name)


@pytest.mark.parametrize("written", ["Discrete Uniform", "discrete-uniform", " DISCRETE_UNIFORM "])
def test_names_ignore_case_spaces_and_hyphens(written):
    assert find_family(written).name == "discrete_uniform"


def test_the_first_draw_at_fault_is_named():
    with pytest.raises(ArgumentError, match=re.escape("sd (-3)")) as caught:
        build("normal", True, mean=0, sd=np.array([1, 2, -3, -4]))
    assert caught.value.index == 2


@pytest.mark.parametrize(
    ("wrapper", "values", "ends", "message"),
    [
        (Truncated, [1, 5], (6, 9), "runs from 1 to 5"),
        (Truncated, [1, 5], (2, 4), "nothing to draw"),
        (Truncated, [1, 5], (1.2, 1.8), "nothing to draw"),
        (Clipped, [1, 5], (4, 2), "must not be above its max"),
        (Clipped, ["a"], (0, 1), "does not apply to text"),
    ],
)
def test_ranges(wrapper, values, ends, message):
    with pytest.raises(ArgumentError, match=message):
        wrapper(build("discrete", values=values), *ends)
