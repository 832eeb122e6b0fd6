"""monaco: a case for each replication, in one process, since these cases cost less than sending them to another."""

import math
from collections.abc import Callable
from typing import Any

import monaco
import numpy as np
from answering import answer
from models import add
from scipy import stats

STANDARD_NORMAL = {"dist": stats.norm, "distkwargs": {"loc": 0, "scale": 1}}


def simulate(model: Callable[..., float], inputs: dict[str, dict[str, Any]], count: int) -> np.ndarray:
    steps = monaco.SimulationFunctions(
        preprocess=lambda case: tuple(case.invals[name].val for name in inputs),
        run=lambda *values: (model(*values),),
        postprocess=lambda case, result: case.addOutVal("result", result),
    )
    simulation = monaco.Sim(
        "speed", count, steps, samplemethod="random", seed=1, singlethreaded=True, verbose=False, debug=True
    )
    for name, distribution in inputs.items():
        simulation.addInVar(name, **distribution)
    simulation.runSim()
    return np.array(simulation.outvars["result"].nums)


def gas(days: int) -> np.ndarray:
    """It has no input of random size, so the model draws the vehicles itself."""
    rng = np.random.default_rng(3)
    shares, least, mean_extra = np.array([0.80, 0.95]), np.array([3.0, 8.0, 2.0]), np.array([8.0, 12.0, 2.0])

    def day(vehicles: float) -> float:
        kinds = shares.searchsorted(rng.random(int(vehicles)))
        return (least[kinds] + mean_extra[kinds] * rng.standard_exponential(kinds.size)).sum()

    return simulate(day, {"vehicles": {"dist": stats.randint, "distkwargs": {"low": 200, "high": 301}}}, days)


def flood(count: int) -> np.ndarray:
    def height(probability: float, friction: float, downstream: float, upstream: float) -> float:
        flow = 1013 - 558 * math.log(-math.log(probability))
        return (flow / (300 * friction * math.sqrt((upstream - downstream) / 5000))) ** 0.6

    # It cannot truncate a Gumbel, so the model inverts one.
    below_zero = stats.gumbel_r.cdf(0, 1013, 558)
    inputs = {
        "probability": {"dist": stats.uniform, "distkwargs": {"loc": below_zero, "scale": 1 - below_zero}},
        "friction": {"dist": stats.truncnorm, "distkwargs": {"a": -4, "b": math.inf, "loc": 30, "scale": 7.5}},
        "downstream": {"dist": stats.triang, "distkwargs": {"c": 0.5, "loc": 49, "scale": 2}},
        "upstream": {"dist": stats.triang, "distkwargs": {"c": 0.5, "loc": 54, "scale": 2}},
    }
    return simulate(height, inputs, count)


def block(count: int) -> np.ndarray:
    """Its inputs are independent, so a shared normal gives the correlation."""
    weight = 0.25 * math.sqrt(0.5)

    def total(shared: float, *own: float) -> float:
        return sum(math.exp(weight * (shared + each)) for each in own)

    return simulate(total, {f"z{index}": STANDARD_NORMAL for index in range(11)}, count)


def calls(count: int) -> np.ndarray:
    return simulate(add, {"a": STANDARD_NORMAL, "b": STANDARD_NORMAL}, count)


if __name__ == "__main__":
    answer(gas, flood, block, calls)
