"""Demand for a part, and how well exponential smoothing forecasts it. Each array has a row for each part."""

import numpy as np

YEAR = 12
PAST = 24  # months before today; the year after today tests the forecasts
MONTH = np.arange(PAST + YEAR)
PATTERNS = {
    "horizontal": np.ones(len(MONTH)),
    "trend": 1 + 0.03 * (MONTH - PAST),
    "seasonal": 1 + 0.5 * np.sin(2 * np.pi * MONTH / YEAR),
}
FEWEST_MONTHS = {"horizontal": 1, "trend": 2, "seasonal": YEAR}


def part(
    level: np.ndarray,
    noise: np.ndarray,
    outlier_month: np.ndarray,
    outlier: float,
    pattern: str,
    months: int,
    method: str,
    alpha: float,
    beta: float,
    gamma: float,
) -> dict[str, np.ndarray]:
    """Errors are shares of the part's level, so that large and small parts count alike."""
    if not FEWEST_MONTHS[method] <= months <= PAST:
        raise ValueError(f"the {method} method needs {FEWEST_MONTHS[method]} to {PAST} months, but has {months}")
    spike = outlier * (outlier_month[:, None] == MONTH + 1)
    demand = level[:, None] * (PATTERNS[pattern] * noise + spike)
    forecast = smooth(demand[:, PAST - months :], months, method, alpha, beta, gamma)
    error = (demand[:, PAST:] - forecast[:, months:]) / level[:, None]
    history = np.round(demand[:, :PAST])
    history[:, : PAST - months] = 0  # before the part was first sold
    return {"squared_error": np.mean(error**2, axis=-1), "history": history}


def smooth(demand: np.ndarray, months: int, method: str, alpha: float, beta: float, gamma: float) -> np.ndarray:
    """Each month's forecast, made a month before, by Holt and Winters' additive method or a part of it."""
    level, slope, season = starting_values(demand[:, :months], method)
    forecast = np.empty_like(demand)
    for month in range(demand.shape[1]):
        forecast[:, month] = level + slope + season[:, month % YEAR]
        error = demand[:, month] - forecast[:, month]
        level = level + slope + alpha * error
        if method != "horizontal":
            slope = slope + alpha * beta * error
        if method == "seasonal":
            season[:, month % YEAR] += (1 - alpha) * gamma * error
    return forecast


def starting_values(history: np.ndarray, method: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Level, slope and seasonal offsets just before the first month, taken from the history."""
    parts, months = history.shape
    level, slope, season = history.mean(axis=-1), np.zeros(parts), np.zeros((parts, YEAR))
    if method == "trend":
        centred = np.arange(months) - (months - 1) / 2
        slope = np.sum(history * centred, axis=-1) / np.sum(centred**2)
        level = level - slope * (months + 1) / 2
    if method == "seasonal":
        season = np.stack([history[:, month::YEAR].mean(axis=-1) - level for month in range(YEAR)], axis=-1)
    return level, slope, season
