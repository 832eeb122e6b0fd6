"""Parse, check and evaluate a formula."""

from mcrun.formulas.evaluation import CONSTANTS, as_value, check_calls, evaluate, is_whole
from mcrun.formulas.parser import parse
from mcrun.formulas.program import Formula, FormulaError, Step
from mcrun.formulas.ragged import Ragged, rows_of

__all__ = [
    "CONSTANTS",
    "Formula",
    "FormulaError",
    "Ragged",
    "Step",
    "as_value",
    "check_calls",
    "evaluate",
    "is_whole",
    "parse",
    "rows_of",
]
