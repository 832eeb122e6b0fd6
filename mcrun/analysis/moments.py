"""Sums of powers about the mean, which can be merged block by block without losing digits."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from mcrun.arrays import Array


@dataclass(frozen=True)
class Moments:
    n: int = 0
    mean: float = 0.0
    m2: float = 0.0
    m3: float = 0.0
    m4: float = 0.0
    low: float = math.inf
    high: float = -math.inf

    @classmethod
    def of(cls, values: Array) -> Self:
        """`values` has no NaN. If one is infinite, only the count and the ends mean anything."""
        n = len(values)
        if not n:
            return cls()
        if values.dtype == np.bool_:
            hits = int(np.count_nonzero(values))
            return cls(n, hits / n, hits * (n - hits) / n, low=float(hits == n), high=float(hits > 0))
        low, high = float(values.min()), float(values.max())
        if not math.isfinite(high - low):
            return cls(n, math.nan, math.nan, low=low, high=high)
        if low == high:
            return cls(n, low, low=low, high=high)
        with np.errstate(all="ignore"):
            mean = float(values.mean())
            offsets = values - mean
            squares = offsets * offsets
            m2, m3 = float(squares.sum()), float(np.multiply(offsets, squares, out=offsets).sum())
            return cls(n, mean, m2, m3, float(np.square(squares, out=squares).sum()), low, high)

    def __add__(self, other: "Moments") -> "Moments":
        """Pébay's formulas."""
        if not (self.n and other.n):
            return self if self.n else other
        n = self.n + other.n
        a, b, gap = self.n / n, other.n / n, other.mean - self.mean
        square = gap * gap
        m2 = self.m2 + other.m2 + square * n * a * b
        m3 = self.m3 + other.m3 + square * gap * n * a * b * (a - b) + 3 * gap * (a * other.m2 - b * self.m2)
        m4 = self.m4 + other.m4 + square * square * n * a * b * (a * a - a * b + b * b)
        m4 += 6 * square * (a * a * other.m2 + b * b * self.m2) + 4 * gap * (a * other.m3 - b * self.m3)
        return Moments(n, self.mean + gap * b, m2, m3, m4, min(self.low, other.low), max(self.high, other.high))

    @property
    def variance(self) -> float:
        return self.m2 / (self.n - 1) if self.n > 1 else math.nan

    @property
    def kurtosis(self) -> float:
        return self.n * (self.m4 / self.m2) / self.m2 if self.m2 else 1.0

    @property
    def skewness(self) -> float:
        return math.sqrt(self.n / self.m2) * self.m3 / self.m2 if self.m2 else 0.0

    @property
    def total(self) -> int:
        """The sum, for values that are whole."""
        return round(self.mean * self.n)
