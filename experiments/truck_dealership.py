"""Trucks served in order of arrival at a dealership with several bays."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Sequence


def serve(
    *,
    bays: int,
    trucks: int,
    in_stock: Sequence[float],
    lead_time: Sequence[float],
    gap: Callable[[], float],
    work: Callable[[], float],
    parts: Callable[[], int],
    source: Callable[[], int],
    stock_check: Callable[[], float],
) -> dict[str, list[float]]:
    """Follow each truck from arrival to departure. Each call of an input gives its next draw."""

    def wait_for_one_part() -> float:
        supplier = source()
        return 0.0 if stock_check() < in_stock[supplier] else lead_time[supplier]

    days: dict[str, list[float]] = defaultdict(list)
    free_at = [0.0] * bays  # a heap: the bay that comes free first is at the front
    arrival = 0.0
    for _ in range(trucks):
        arrival += gap()
        yard_wait = max(free_at[0] - arrival, 0.0)
        parts_wait = max(wait_for_one_part() for _ in range(parts()))  # all are ordered at once
        work_time = work()
        total_time = yard_wait + parts_wait + work_time
        heapq.heapreplace(free_at, arrival + total_time)

        days["yard_wait"].append(yard_wait)
        days["parts_wait"].append(parts_wait)
        days["work_time"].append(work_time)
        days["total_time"].append(total_time)
    return days
