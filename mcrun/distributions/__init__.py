"""A family is its forms and its quantile function."""

import importlib
import pkgutil

from mcrun.distributions.arguments import ArgumentError
from mcrun.distributions.base import Block, Distribution, Process
from mcrun.distributions.family import FAMILIES, Family, find_family
from mcrun.distributions.ranges import Clipped, Truncated

# Defining a family registers it, so a new one needs no line anywhere else.
for _module in pkgutil.walk_packages(__path__, f"{__name__}."):
    importlib.import_module(_module.name)

__all__ = [
    "FAMILIES",
    "ArgumentError",
    "Block",
    "Clipped",
    "Distribution",
    "Family",
    "Process",
    "Truncated",
    "find_family",
]
