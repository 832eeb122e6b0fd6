"""A power of a gamma variable."""

from typing import Any

import numpy as np
from scipy import special

from mcrun.distributions.arguments import Number, positive, require
from mcrun.distributions.base import Distribution
from mcrun.distributions.numerics import quiet_log

# Below this, P(G <= g) is g^shape / shape!, whose logarithm survives where g itself would underflow.
_TINY = 1e-30


class GeneralizedGamma(Distribution):
    """min + scale G^(1 / power) for a gamma G. Power 1 is the gamma, and shape 1 the Weibull."""

    name = "generalized_gamma"
    slow = True
    examples = ({"shape": 2, "power": 1.5, "scale": 3},)

    def __init__(self, shape: Number, power: Number, scale: Number, min: Number = 0.0) -> None:
        positive(shape=shape, scale=scale)
        require(power != 0, "power must not be 0; the limit there is a lognormal")
        self.shape, self.power, self.scale, self.min = shape, power, scale, min

    def _value(self, tail: Any, gamma_below: Any) -> Any:
        """Where G has probability `tail` below it, or else above it."""
        with np.errstate(all="ignore"):
            g = _either(gamma_below, special.gammaincinv, special.gammainccinv, self.shape, tail)
            log_below = np.where(gamma_below, np.log(tail), np.log1p(-tail))
            log_g = np.where(g > _TINY, np.log(g), (log_below + special.gammaln(self.shape + 1)) / self.shape)
            return self.min + self.scale * np.exp(log_g / self.power)

    def _tail(self, x: Any, gamma_below: Any) -> Any:
        with np.errstate(all="ignore"):
            log_g = self.power * quiet_log(np.maximum(x - self.min, 0) / self.scale)
            log_below = self.shape * log_g - special.gammaln(self.shape + 1)
            return np.where(
                log_g > np.log(_TINY),
                _either(gamma_below, special.gammainc, special.gammaincc, self.shape, np.exp(log_g)),
                np.where(gamma_below, np.exp(log_below), -np.expm1(log_below)),
            )

    def quantile(self, u: Any) -> Any:
        return self._value(u, self.power > 0)

    def upper_quantile(self, q: Any) -> Any:
        return self._value(q, self.power < 0)

    def cdf(self, x: Any) -> Any:
        return self._tail(x, self.power > 0)

    def sf(self, x: Any) -> Any:
        return self._tail(x, self.power < 0)

    def support(self) -> tuple[Any, Any]:
        return self.min, np.inf

    def moments(self) -> tuple[Any, Any]:
        step = 1 / self.power
        with np.errstate(all="ignore"):
            mean = np.where(self.shape + step > 0, special.poch(self.shape, step), np.inf)
            variance = mean * (special.poch(self.shape + step, step) - mean)
            return self.min + self.scale * mean, self.scale * np.sqrt(
                np.where(self.shape + 2 * step > 0, variance, np.inf)
            )


def _either(test: Any, first: Any, second: Any, *arguments: Any) -> Any:
    """Calls both functions only if both are needed: they are costly."""
    if np.ndim(test):
        return np.where(test, first(*arguments), second(*arguments))
    return (first if test else second)(*arguments)
