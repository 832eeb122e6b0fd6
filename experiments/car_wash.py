"""A day at a car wash, as an ordinary SimPy model. Times are minutes after opening."""

from collections.abc import Callable, Generator

import numpy as np
import simpy

PART_EDGES = np.array([0, 240, 480, 720])  # morning, afternoon, evening


def day(
    bays: int, arrivals: np.ndarray, group_size: Callable[[], int], wash_time: Callable[[], float]
) -> dict[str, np.ndarray | float]:
    """A car counts in the part of the day in which it arrives. All who come before closing are washed."""
    env = simpy.Environment()
    wash = simpy.Resource(env, capacity=bays)
    visits: list[tuple[float, float, float]] = []

    def car() -> Generator[simpy.Event, None, None]:
        arrived = env.now
        with wash.request() as turn:
            yield turn
            started = env.now
            yield env.timeout(wash_time())
        visits.append((arrived, started, env.now))

    def traffic() -> Generator[simpy.Event, None, None]:
        for time in arrivals:
            yield env.timeout(time - env.now)
            for _ in range(group_size()):
                env.process(car())

    env.process(traffic())
    env.run()
    return by_part_of_day(bays, *np.reshape(visits, (-1, 3)).T)


def by_part_of_day(
    bays: int, arrived: np.ndarray, started: np.ndarray, finished: np.ndarray
) -> dict[str, np.ndarray | float]:
    def totals(values: np.ndarray) -> np.ndarray:
        return np.histogram(arrived, PART_EDGES, weights=values.astype(float))[0]

    cars, at_once = totals(np.ones_like(arrived)), totals(started == arrived)
    washed_by_edge = np.clip(PART_EDGES[:, None] - started, 0, finished - started).sum(axis=1)
    return {
        "cars": cars,
        "no_wait": at_once,
        "no_wait_share": at_once / np.where(cars > 0, cars, np.nan),
        "total_wait": totals(started - arrived),
        "idle": np.diff(bays * PART_EDGES - washed_by_edge),
        "overtime": finished.max(initial=PART_EDGES[-1]) - PART_EDGES[-1],
    }
