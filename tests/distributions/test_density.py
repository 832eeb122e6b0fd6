"""A density given as a formula."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from mcrun.distributions import ArgumentError, Truncated
from tests.desk import agrees
from tests.distributions import checks
from tests.distributions.building import build
from tests.distributions.checks import GRID

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.mark.parametrize(
    ("formula", "low", "high", "reference"),
    [
        ("1", 1e9, 2e9, stats.uniform(1e9, 1e9)),
        ("x", 0, 4e-9, stats.powerlaw(2, scale=4e-9)),
        ("min(x / 0.3, (1 - x) / 0.7)", 0, 1, stats.triang(0.3)),
        ("3 if x * x < 2 else 1", 0, 2, stats.rv_histogram(([3, 1], [0, 2**0.5, 2]), density=True)),
        ("x < 1 or x > 2", 0, 4, stats.rv_histogram(([1, 0, 1], [0, 1, 2, 4]), density=True)),
        ("exp(-((x - 1 / 3) / 1e-6) ** 2 / 2)", -1000, 1000, stats.norm(1 / 3, 1e-6)),
        ("exp(-x)", 0, 1e12, stats.expon()),
        ("x ** -0.95", 0, 1, stats.powerlaw(0.05)),
        ("1 / sqrt(1 - x ** 2)", -1, 1, stats.arcsine(-1, 2)),
        ("x * (1 - x) ** -0.8", 0, 1, stats.beta(2, 0.2)),
    ],
)
def test_matches_a_known_distribution(formula, low, high, reference):
    law = build("density", formula=formula, min=low, max=high)
    for x in (law.quantile(GRID), law.draw(GRID)):
        checks.check_are_quantiles(reference, x, GRID, 1e-7)
        checks.check_are_quantiles(law, x, GRID, 1e-9)
    assert_allclose(law.moments(), (reference.mean(), reference.std()), rtol=0, atol=1e-7 * reference.std())


def test_a_far_tail():
    law = Truncated(build("density", formula="exp(-x * x / 2)", min=-100, max=100), 20, 21)
    assert_allclose(law.quantile(GRID), stats.truncnorm(20, 21).ppf(GRID), rtol=1e-9)


@pytest.mark.parametrize("formula", ["sin(x) / x", "x / (exp(x) - 1)", "(1 - cos(x)) / x ** 2"])
@pytest.mark.parametrize("low", [-1, 0])
def test_a_lone_undefined_point_is_harmless(formula, low):
    def area(end):
        names = {"sin": np.sin, "cos": np.cos, "exp": np.exp}
        return integrate.quad(lambda x: eval(formula, {**names, "x": x}), low, end)[0]

    assert build("density", formula=formula, min=low, max=2).cdf(0.5) == pytest.approx(area(0.5) / area(2), abs=1e-7)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("1 - x", r"negative.* at x = 1\."),
        ("sqrt(1 - x)", r"finite.* at x = 1\."),
        ("0 * x", "is 0 at every x"),
        ("1 / x", "x = 0 that its area is infinite"),
        ("1 / abs(x * x - 2)", "x = 1.414"),
    ],
)
def test_refusals(formula, words):
    with pytest.raises(ArgumentError, match=words):
        build("density", formula=formula, min=0, max=2)


def test_the_formula_sees_parameters_and_inputs(desk):
    run = desk.run("""
        parameters: {powers: [2, 2]}
        inputs:
          k: {dist: bernoulli, p: 0.5}
          x: {dist: density, formula: x ** (k * mean(powers)), min: 0, max: 1}
        outputs: {y: x}
        replications: 4000
    """)
    assert agrees(run, "y.mean", (1 / 2 + 3 / 4) / 2)
