"""The shipped examples against theory."""

import numpy as np

from tests.desk import agrees


def test_gas_station(desk):
    # By Fourier inversion of the compound distribution.
    exact = {"mean": 3000, "sd": 379.539, "p1": 2270.99, "p5": 2405.88, "p50": 2996.39, "p95": 3610.0, "p99": 3777.73}
    result = desk.example("gas_station")
    assert all(agrees(result, f"total.{name}", value) for name, value in exact.items())
    assert agrees(result, "runs_dry.proportion", 0.105056)


def test_portfolio(desk):
    result = desk.example("portfolio")
    spread = np.array([500 * 0.18, 300 * 0.05, 200 * 0.12])
    correlation = np.array([[1, 0.1, 0.5], [0.1, 1, 0.2], [0.5, 0.2, 1]])
    assert agrees(result, "value.mean", 500 * 1.07 + 300 * 1.03 + 200 * 1.05)
    assert agrees(result, "value.sd", np.sqrt(spread @ correlation @ spread))


def test_project_cost_draws_what_the_experts_said(desk):
    samples = desk.example("project_cost").samples
    shares = [(samples.building < 620).mean(), (samples.building > 880).mean(), (samples.ground_works > 500).mean()]
    assert np.abs(np.array(shares) - 0.1).max() < 4 * np.sqrt(0.09 / len(samples))
