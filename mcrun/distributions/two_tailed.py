"""A base for families that treat their two tails alike."""

from abc import abstractmethod
from typing import Any

import numpy as np

from mcrun.distributions.base import Distribution


class TwoTailed(Distribution):
    """Defined by `locate` and by the logarithms of its tails."""

    @abstractmethod
    def locate(self, below: Any, above: Any) -> Any:
        """The value with these probabilities on its two sides. Only the smaller needs to be accurate."""

    @abstractmethod
    def log_cdf(self, x: Any) -> Any: ...

    @abstractmethod
    def log_sf(self, x: Any) -> Any: ...

    def quantile(self, u: Any) -> Any:
        return self.locate(u, 1 - u)

    def upper_quantile(self, q: Any) -> Any:
        return self.locate(1 - q, q)

    def cdf(self, x: Any) -> Any:
        return np.exp(self.log_cdf(x))

    def sf(self, x: Any) -> Any:
        return np.exp(self.log_sf(x))
