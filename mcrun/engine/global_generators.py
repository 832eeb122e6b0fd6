"""The generators of `random` and `numpy.random`, which a model may use without asking."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from mcrun.sampling import model_seed


class SharedGeneratorsError(Exception):
    """The model drew from a global generator that other threads share."""


def seed_globals(seed: int, replication: int) -> None:
    words = model_seed(seed, replication)
    # Different halves, since both are Mersenne Twisters and one key would give both the same numbers.
    random.seed(words >> 128)
    np.random.seed([(words >> shift) & 0xFFFFFFFF for shift in (0, 32, 64, 96)])


def globals_state() -> Any:
    legacy: Any = np.random.get_state(legacy=False)
    inner = {name: np.asarray(part).tobytes() if np.ndim(part) else part for name, part in legacy["state"].items()}
    return random.getstate(), inner, legacy["has_gauss"]


@contextmanager
def globals_restored() -> Iterator[None]:
    """Leave the calling program's own random numbers as they were."""
    python, legacy = random.getstate(), np.random.get_state(legacy=False)
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(legacy)
