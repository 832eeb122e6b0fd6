"""Data in, ranked fits out."""

from mcrun.fitting.catalogue import FITTED
from mcrun.fitting.options import FitOptions
from mcrun.fitting.ranking import fit_values, fitted_declaration

__all__ = ["FITTED", "FitOptions", "fit_values", "fitted_declaration"]
