"""Textbook ways to turn uniforms into other distributions, and how well each fills the tails.

Each sampler takes a numpy Generator, uses nothing of it but uniforms, and gives `size` draws.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.random import Generator
from scipy import stats


def uniforms(rng: Generator, *shape: int) -> np.ndarray:
    """Never 0 or 1, so that logarithms are safe."""
    return np.maximum(rng.random(shape), 2.0**-54)


def until_enough(rng: Generator, size: int, accepted: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
    """Each try takes two uniforms. `accepted` gives the values of the tries that succeed."""
    draws = np.empty(0)
    while len(draws) < size:
        draws = np.append(draws, accepted(*uniforms(rng, 2, size - len(draws))))
    return draws


def accept_reject(rng: Generator, size: int, density: Callable[[np.ndarray], np.ndarray], peak: float) -> np.ndarray:
    """Throws points at a box over 0 to 1 and keeps those under the density. Exact."""
    return until_enough(rng, size, lambda x, height: x[height * peak <= density(x)])


def hastings_cdf(z: np.ndarray) -> np.ndarray:
    """The normal distribution function, to within 1.5e-7."""
    terms = [1, 0.0498673470, 0.0211410061, 0.0032776263, 0.0000380036, 0.0000488906, 0.0000053830]
    tail = 0.5 * polyval(np.abs(z), terms) ** -16
    return np.where(z < 0, tail, 1 - tail)


def hastings_quantile(p: np.ndarray) -> np.ndarray:
    """Its inverse, to within 4.5e-4."""
    t = np.sqrt(-2 * np.log(np.minimum(p, 1 - p)))
    distance = t - polyval(t, [2.515517, 0.802853, 0.010328]) / polyval(t, [1, 1.432788, 0.189269, 0.001308])
    return np.where(p < 0.5, -distance, distance)


def normal_by_hastings_cdf(rng: Generator, size: int) -> np.ndarray:
    """Reads a table of the distribution function backwards."""
    z = np.linspace(-7, 7, 2801)
    return np.interp(uniforms(rng, size), hastings_cdf(z), z)


def normal_by_hastings_quantile(rng: Generator, size: int) -> np.ndarray:
    return hastings_quantile(uniforms(rng, size))


def twelve_uniforms(rng: Generator, size: int) -> np.ndarray:
    """The mean and variance of a standard normal, but thinner tails, which end at -6 and 6."""
    return uniforms(rng, 12, size).sum(axis=0) - 6


def box_muller(rng: Generator, size: int) -> np.ndarray:
    """Two standard normals from a random radius and angle. Exact."""
    u, v = uniforms(rng, 2, (size + 1) // 2)
    radius, angle = np.sqrt(-2 * np.log(u)), 2 * np.pi * v
    return np.concatenate([radius * np.cos(angle), radius * np.sin(angle)])[:size]


def ahrens_dieter(rng: Generator, size: int, shape: float) -> np.ndarray:
    """A gamma with scale 1 and a shape under 1. Exact."""
    if not 0 < shape < 1:
        raise ValueError(f"Ahrens and Dieter's method needs a shape between 0 and 1, not {shape}")
    area = 1 + shape / np.e

    def accepted(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        # The envelope is x^(shape - 1) up to 1 and exp(-x) beyond. Each part is tested by the factor that it lacks.
        p = area * u
        near = p <= 1
        x, chance = np.empty_like(p), np.empty_like(p)
        x[near] = p[near] ** (1 / shape)
        chance[near] = np.exp(-x[near])
        x[~near] = -np.log(area * (1 - u[~near]) / shape)  # area - p, without the cancellation
        chance[~near] = x[~near] ** (shape - 1)
        return x[v <= chance]

    return until_enough(rng, size, accepted)


def cheng(rng: Generator, size: int, shape: float) -> np.ndarray:
    """A gamma with scale 1 and a shape of 1 or more, under a log-logistic envelope. Exact."""
    if shape < 1:
        raise ValueError(f"Cheng's method needs a shape of at least 1, not {shape}")
    root = np.sqrt(2 * shape - 1)

    def accepted(u: np.ndarray, v: np.ndarray) -> np.ndarray:
        logistic = np.log(u / (1 - u)) / root
        x = shape * np.exp(logistic)
        # Cheng first tries a bound that spares the logarithm. It accepts nothing more, and on arrays saves no time.
        return x[shape - np.log(4) + (shape + root) * logistic - x >= np.log(u * u * v)]

    return until_enough(rng, size, accepted)


def poisson_by_gaps(rng: Generator, size: int, mean: float) -> np.ndarray:
    """Counts the arrivals up to time `mean`, when gaps are exponential with mean 1. Exact."""
    counts, clock, running = np.zeros(size, int), np.zeros(size), np.arange(size)
    while running.size:
        clock = clock - np.log(uniforms(rng, running.size))
        running, clock = running[clock <= mean], clock[clock <= mean]
        counts[running] += 1
    return counts


def binomial_by_normal(rng: Generator, size: int, n: int, p: float) -> np.ndarray:
    """The usual advice allows it when n p and n (1 - p) exceed 5. It lacks the binomial's skew."""
    return np.clip(np.floor(n * p + np.sqrt(n * p * (1 - p)) * box_muller(rng, size) + 0.5), 0, n)


def binomial_by_poisson(rng: Generator, size: int, n: int, p: float) -> np.ndarray:
    """For a large n and a small p. Its variance is too large by the factor 1 / (1 - p)."""
    return poisson_by_gaps(rng, size, n * p)


# Each sampler, its arguments, and the distribution that it stands for.
METHODS = {
    "box_muller": (box_muller, (), stats.norm()),
    "accept_reject": (accept_reject, (lambda x: 12 * x * (1 - x) ** 2, 16 / 9), stats.beta(2, 3)),
    "ahrens_dieter": (ahrens_dieter, (0.5,), stats.gamma(0.5)),
    "cheng": (cheng, (2.5,), stats.gamma(2.5)),
    "poisson_by_gaps": (poisson_by_gaps, (8,), stats.poisson(8)),
    "hastings_cdf": (normal_by_hastings_cdf, (), stats.norm()),
    "hastings_quantile": (normal_by_hastings_quantile, (), stats.norm()),
    "twelve_uniforms": (twelve_uniforms, (), stats.norm()),
    "binomial_by_normal": (binomial_by_normal, (100, 0.1), stats.binom(100, 0.1)),
    "binomial_by_poisson": (binomial_by_poisson, (100, 0.05), stats.binom(100, 0.05)),
}


def tails(rng: Generator, method: str, draws: int, tail: float) -> dict[str, float]:
    """The draws in each tail, over the number that the exact distribution would put there."""
    sampler, arguments, exact = METHODS[method]
    values = sampler(rng, draws, *arguments)
    low, high = exact.ppf([tail, 1 - tail])
    up_to_low, up_to_high = exact.cdf([low, high])  # for counts, not quite `tail` and 1 - `tail`
    return {"low_tail": np.mean(values <= low) / up_to_low, "high_tail": np.mean(values > high) / (1 - up_to_high)}
