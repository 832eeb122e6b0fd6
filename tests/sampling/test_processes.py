import numpy as np
import pytest
from scipy import integrate, stats

from tests.specs import draws, refusal

N = 20_000


def spec(declaration, others=""):
    return f"inputs:\n  x: {declaration}\n  {others}\noutputs: {{y: count(x)}}"


@pytest.mark.parametrize(
    ("profile", "rate"),
    [
        ("rate: 0.5", lambda t: 0.5 + 0 * t),
        ("rate: {times: [0, 2, 5, 20], values: [1, 0, 2, 9]}", lambda t: np.select([t < 2, t < 5], [1, 0], 2)),
        ("rate: {times: [0, 4, 6], values: [0, 3, 1], between: linear}", lambda t: np.interp(t, [0, 4, 6], [0, 3, 1])),
        (
            "mean_gap: {times: [0, 12], values: [2, 0.5], between: linear}",
            lambda t: 1 / np.interp(t, [0, 12], [2, 0.5]),
        ),
    ],
)
def test_arrivals_follow_the_rate(profile, rate):
    arrivals = draws(spec(f"{{dist: poisson_process, horizon: 10, {profile}}}"), 0, N)["x"]
    grid = np.linspace(0, 10, 100_001)
    reached = integrate.cumulative_trapezoid(rate(grid), grid, initial=0)
    assert abs(arrivals.sizes.mean() - reached[-1]) < 4 * np.sqrt(reached[-1] / N)
    assert abs(arrivals.sizes.var() / reached[-1] - 1) < 4 * np.sqrt(2.2 / N)
    assert stats.kstest(arrivals.values, lambda t: np.interp(t, grid, reached / reached[-1])).pvalue > 1e-4


def test_a_random_rate_and_batches():
    others = "level: {dist: uniform, min: 0, max: 2}\n  batch: {dist: discrete, values: [1, 3], size: count(x)}"
    declaration = "{dist: poisson_process, horizon: 4, rate: {times: [0, 1], values: [1, level]}}"
    found = draws(spec(declaration, others), 0, N)
    surprise = found["batch"].sum(axis=-1) - 2 * (1 + 3 * found["level"])
    assert abs(surprise.mean()) < 4 * np.sqrt(5 * 4 / N)
    assert abs(surprise.var() / 20 - 1) < 4 * np.sqrt(3 / N)


def test_every_order_is_equally_likely():
    hands = draws(spec("{dist: without_replacement, population: 4, draws: 3}"), 0, N)["x"]
    orders, counts = np.unique(hands, axis=0, return_counts=True)
    assert len(orders) == 24
    assert stats.chisquare(counts).pvalue > 1e-4


def test_a_longer_hand_begins_with_the_shorter():
    few, all_ = (
        draws(spec(f"{{dist: without_replacement, population: 500, draws: {k}}}"), 0, 5)["x"] for k in (300, 500)
    )
    np.testing.assert_array_equal(few, all_[:, :300])
    assert (np.sort(all_) == np.arange(1, 501)).all()


def test_a_random_number_of_labels():
    declaration = "{dist: without_replacement, values: [a, b, c], draws: k}"
    found = draws(spec(declaration, "k: {dist: discrete_uniform, min: 0, max: 3}"), 0, 50)
    assert [len({*row} & {"a", "b", "c"}) for row in found["x"]] == found["k"].tolist()


@pytest.mark.parametrize(
    ("declaration", "word"),
    [
        ("{dist: poisson_process, horizon: 1, rate: -1}", "rate (-1)"),
        ("{dist: poisson_process, horizon: 1, rate: {times: [1, 2], values: [1, 1]}}", "must be 0"),
        ("{dist: poisson_process, horizon: 1e9, rate: 1}", "limit"),
        ("{dist: poisson_process, horizon: 1, rate: 1, size: 3}", "no size"),
        ("{dist: without_replacement, population: 3, draws: 4}", "draws (4)"),
        ("{dist: normal, mean: 0, sd: 1, size: unlimited}", "only the model"),
    ],
)
def test_refusals(declaration, word):
    assert word in refusal(spec(declaration))


@pytest.mark.parametrize("declaration", ["dist: normal, mean: level, sd: 1", "formula: level + EXPO(1) * RND"])
def test_unlimited_draws_are_the_sized_ones(desk, declaration):
    model = "def lazy(x): return sum(x() for _ in range(70))\ndef eager(x): return sum(x.tolist())"
    text = "inputs: {{level: RND, x: {{{}, size: {}}}}}\nmodel: model.py:{}\nreplications: 600"
    lazy, eager = (desk.run(text.format(declaration, *how), model) for how in (("unlimited", "lazy"), (70, "eager")))
    assert lazy.samples.result.tolist() == eager.samples.result.tolist()
