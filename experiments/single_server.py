"""A queue with one server, first come first served, that starts empty."""

import numpy as np


def queue(gap: np.ndarray, service: np.ndarray) -> dict[str, np.ndarray]:
    """Each array has an item for each customer. `gap` is the time until the next one arrives."""
    # Lindley's rule, next delay = max(0, delay + service - gap), without a loop:
    # a delay is how far the running total has risen from its lowest point.
    surplus = np.append(0, np.cumsum(service - gap)[:-1])
    delay = surplus - np.minimum.accumulate(surplus)
    return {"time_in_system": delay + service, "delay": delay, "waits": delay > 0}
