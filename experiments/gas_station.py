"""A day at a gas station."""

from typing import Any

import numpy as np


def day(gallons: np.ndarray) -> dict[str, Any]:
    """`gallons` has a row for each day and an item for each vehicle."""
    return {"total": np.sum(gallons, axis=-1)}
