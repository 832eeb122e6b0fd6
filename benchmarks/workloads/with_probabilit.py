"""probabilit: a graph of whole-array operations, with the samples of inner nodes freed as it goes.

A node has one value for each replication, so gas, with its random number of vehicles, cannot be written.
"""

import numpy as np
from answering import answer
from models import add
from probabilit import Exp, Log, MultivariateDistribution, Normal, Triangular, TruncatedNormal, Uniform
from probabilit.modeling import Add, Node, Sqrt, scalar_transform


def sample(node: Node, count: int) -> np.ndarray:
    return node.sample(count, random_state=np.random.default_rng(2), gc_strategy=[])


def flood(count: int) -> np.ndarray:
    # It truncates only normals, so the Gumbel is inverted by hand.
    flow = 1013 - 558 * Log(-Log(Uniform(np.exp(-np.exp(1013 / 558)), 1)))
    friction = TruncatedNormal(30, 7.5, low=0)
    slope = (Triangular(54, 55, 56) - Triangular(49, 50, 51)) / 5000
    return sample((flow / (300 * friction * Sqrt(slope))) ** 0.6, count)


def block(count: int) -> np.ndarray:
    """A multivariate normal, which spares the reordering that `correlate` does."""
    logs = MultivariateDistribution("multivariate_normal", mean=np.zeros(10), cov=0.25**2 * (0.5 + 0.5 * np.eye(10)))
    return sample(Add(*map(Exp, logs)), count)


def calls(count: int) -> np.ndarray:
    return sample(scalar_transform(add)(Normal(), Normal()), count)


if __name__ == "__main__":
    answer(flood, block, calls)
