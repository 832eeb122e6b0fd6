"""OpenTURNS: whole samples through symbolic functions, which it evaluates in C++ on all cores."""

import os
from collections.abc import Callable

import numpy as np
import openturns as ot
from answering import answer
from models import add

# The fastest of 2,000, 10,000 and 100,000.
BATCH = 10_000


def in_batches(simulate: Callable[[int], object], count: int, batch: int = BATCH) -> np.ndarray:
    """As its own simulation algorithms do with their block size; it spares memory and page faults."""
    values = np.empty(count)
    for done in range(0, count, batch):
        values[done : done + batch] = np.asarray(simulate(min(batch, count - done))).ravel()
    return values


def gas(days: int) -> np.ndarray:
    """It has no sum of a random number of draws, so numpy adds up each day."""
    kinds = [ot.Exponential(1 / 8, 3), ot.Exponential(1 / 12, 8), ot.Exponential(1 / 2, 2)]
    gallons = ot.Mixture(kinds, [0.80, 0.15, 0.05])

    def simulate(count: int) -> np.ndarray:
        vehicles = 200 + np.array(ot.RandomGenerator.IntegerGenerate(count, 101))
        sales = np.asarray(gallons.getSample(int(vehicles.sum()))).ravel()
        return np.add.reduceat(sales, vehicles.cumsum() - vehicles)

    return in_batches(simulate, days, BATCH // 250)


def flood(count: int) -> np.ndarray:
    inputs = ot.JointDistribution(
        [
            ot.TruncatedDistribution(ot.Gumbel(558, 1013), 0, ot.TruncatedDistribution.LOWER),
            ot.TruncatedDistribution(ot.Normal(30, 7.5), 0, ot.TruncatedDistribution.LOWER),
            ot.Triangular(49, 50, 51),
            ot.Triangular(54, 55, 56),
        ]
    )
    height = ot.SymbolicFunction(["Q", "Ks", "Zv", "Zm"], ["(Q / (300 * Ks * sqrt((Zm - Zv) / 5000))) ^ 0.6"])
    return in_batches(lambda size: height(inputs.getSample(size)), count)


def block(count: int) -> np.ndarray:
    """Exponentials of a multivariate normal, which spares the quantile functions of a copula."""
    logs = ot.Normal([0] * 10, [0.25] * 10, ot.CorrelationMatrix(0.5 + 0.5 * np.eye(10)))
    names = [f"x{index}" for index in range(10)]
    total = ot.SymbolicFunction(names, [" + ".join(f"exp({name})" for name in names)])
    return in_batches(lambda size: total(logs.getSample(size)), count)


def calls(count: int) -> np.ndarray:
    """`func_sample` spares the conversion of each point."""
    model = ot.PythonFunction(2, 1, func_sample=lambda rows: [[add(a, b)] for a, b in np.asarray(rows).tolist()])
    return in_batches(lambda size: model(ot.Normal(2).getSample(size)), count)


if __name__ == "__main__":
    ot.RandomGenerator.SetSeed(1)
    # Left alone, it may take only half of the cores.
    ot.TBB.SetThreadsNumber(os.cpu_count())
    answer(gas, flood, block, calls)
