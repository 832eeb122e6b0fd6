"""The Python models, the same for mcrun, the baselines and the peers."""

import math


def add(a: float, b: float) -> float:
    return a + b


def add_given_rng(a: float, b: float, rng: object) -> float:
    """Draws nothing, so that the time added is that of supplying the generator."""
    return a + b


def wander(a: float, b: float) -> float:
    position = a
    for step in range(400_000):
        position = 0.5 * position + math.sin(b + step)
    return position
