"""Work a formula out from its text."""

import numpy as np

from mcrun.formulas import Ragged, as_value, check_calls, evaluate, parse


def work_out(text, **values):
    """Arrays stand for inputs, and plain values for parameters."""
    formula = parse(text)
    check_calls(formula)
    ready = {name: v if isinstance(v, np.ndarray | Ragged) else as_value(v) for name, v in values.items()}
    return evaluate(formula, ready)


def ragged(rows, dtype=float):
    values = np.array([item for row in rows for item in row], dtype=dtype)
    return Ragged(values, np.array([len(row) for row in rows], dtype=int))
