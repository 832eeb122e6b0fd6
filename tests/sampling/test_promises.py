"""A draw is a function of seed, name, replication and item, and of nothing else."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

from mcrun.formulas import Ragged
from tests.specs import draws, sampler_from

PARTS = "{a: {weight: 4, dist: exponential, mean: 11}, b: {weight: 1, dist: weibull, shape: 2, scale: %s}}"
BLOCK = "dist: multivariate_normal, sd: [1, 2, 3], correlation: 0.3"
INPUTS = [
    "n: {dist: discrete_uniform, min: 0, max: 45}",
    "rare: {dist: discrete, values: [1, 3000], weights: [60, 1]}",
    "label: {dist: discrete, values: [a, b, c]}",
    "u: {dist: triangular, min: 1, mode: 2, max: 5}",
    "cut: {dist: lognormal, mean: 5, sd: 2, truncate: {min: u}}",
    "tail: {dist: normal, mean: 0, sd: 1, truncate: {min: 6}, size: 17}",
    "solved: {dist: weibull, mean: u, sd: 1}",
    f"mixed: {{dist: mixture, size: n, of: {PARTS % 3}}}",
    f"moving: {{dist: mixture, of: {PARTS % 'u'}}}",
    "long: {dist: normal, mean: u, sd: 1, size: rare}",
    f"block: {{{BLOCK}, names: [a, b, c], mean: [0, 1, 2]}}",
    f"shifted: {{{BLOCK}, names: [p, q, r], mean: [0, 1, rare], size: 2}}",
    "total: sum(mixed) + mean(long) + sum(block) + sum(tail)",
]


def spec(lines, seed=3):
    return f"seed: {seed}\ninputs:\n" + "".join(f"  {line}\n" for line in lines)


def rows(value):
    if isinstance(value, Ragged):
        return [row.tolist() for row in np.split(value.values, np.cumsum(value.sizes))[:-1]]
    return value.tolist()


def table(found):
    return {name: rows(value) for name, value in found.items()}


@pytest.fixture(scope="module")
def whole():
    return table(draws(spec(INPUTS), 0, 400))


@pytest.mark.parametrize("edges", [(0, 200, 400), (0, 1, 2, 2, 19, 147, 399, 400), range(0, 401, 25)])
def test_any_cutting_on_any_threads_gives_the_same_bits(whole, edges):
    sampler = sampler_from(spec(INPUTS))
    with ThreadPoolExecutor(2) as pool:
        chunks = list(pool.map(lambda span: table(sampler.draw(*span).found), pairwise(edges)))
    for name, expected in whole.items():
        assert [row for chunk in chunks for row in chunk[name]] == expected, name


def test_a_longer_run_begins_with_the_shorter(whole):
    for name, found in table(draws(spec(INPUTS) + "replications: 1500", 0, 1500)).items():
        assert found[:400] == whole[name], name


@pytest.mark.parametrize("lines", [INPUTS[::-1], ["new: {dist: bernoulli, p: 0.5}", *INPUTS], INPUTS[3:7]])
def test_other_inputs_leave_draws_alone(whole, lines):
    found = table(draws(spec(lines), 0, 400))
    assert len(found) >= 4
    for name in found.keys() - {"new"}:
        assert found[name] == whole[name], name


@pytest.mark.parametrize("size", [1, 12, 16, 17, 41, "n", "rare"])
def test_items_are_shared_when_the_size_changes(size):
    line = "x: {dist: uniform, min: 0, max: 1, size: %s}"
    longest = draws(spec([line % 3000]), 100, 400)["x"]
    found = rows(draws(spec([*INPUTS[:2], line % size]), 100, 400)["x"])
    assert max(map(len, found)) == {"n": 45, "rare": 3000}.get(size, size)
    assert found == [row[: len(items)].tolist() for row, items in zip(longest, found, strict=True)]


def test_any_replication_alone(whole):
    sampler = sampler_from(spec(INPUTS))
    for row in (399, 0, 137, whole["rare"].index(3000), whole["n"].index(0)):
        assert table(sampler.draw(row, row + 1).found) == {name: [values[row]] for name, values in whole.items()}
    far = 10**12
    assert rows(sampler.draw(far, far + 1).found["mixed"]) == rows(sampler.draw(far - 2, far + 1).found["mixed"])[2:]


def test_some_inputs_alone(whole):
    found = table(sampler_from(spec(INPUTS)).draw(0, 400, ["cut", "b"]).found)
    assert found == {name: whole[name] for name in ["u", "cut", "block", "a", "b", "c"]}


def test_another_seed_gives_other_draws(whole):
    assert not set(draws(spec(INPUTS, seed=4), 0, 400)["u"].tolist()) & set(whole["u"])
