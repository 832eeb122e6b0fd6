"""The cost of a draw from each family, as a multiple of a normal draw: `python -m benchmarks.draws`."""

import math
import time
import timeit
from typing import Any

import numpy as np

from mcrun.distributions import FAMILIES, Distribution, find_family
from mcrun.sampling import uniforms

TILE = 1 << 15
TILES = 8
ROUNDS = 9
TARGET = 5


def built(dist: str, /, **arguments: Any) -> Any:
    family = find_family(dist)
    for name, kind in family.argument_kinds().items():
        if kind == "components":
            arguments[name] = {label: _component(**part) for label, part in arguments[name].items()}
    return family.build(arguments)


def _component(weight: float, dist: str, **arguments: Any) -> tuple[float, Any]:
    return weight, built(dist, **arguments)


def seconds(distribution: Distribution) -> float:
    start = time.perf_counter()
    for tile in range(TILES):
        distribution.draw(uniforms(1, "x", 0, tile * TILE, TILE))
    return time.perf_counter() - start


def cost(distribution: Distribution) -> tuple[float, float]:
    """Nanoseconds a draw, and its ratio to a normal's. Taking the best of several rounds leaves out set-up."""
    normal = built("normal", mean=10, sd=2)
    own = baseline = math.inf
    for _ in range(ROUNDS):
        own, baseline = min(own, seconds(distribution)), min(baseline, seconds(normal))
    return 1e9 * own / (TILE * TILES), own / baseline


def with_random_arguments() -> None:
    """No table serves a shape that differs for each draw, so each is solved for."""
    rng = np.random.default_rng(1)
    share = rng.uniform(0.2, 0.8, TILE)
    cases = [
        ("normal", {"mean": share, "sd": share}, lambda: rng.normal(share, share)),
        ("poisson", {"mean": 40 * share}, lambda: rng.poisson(40 * share)),
        ("binomial", {"n": 100, "p": share}, lambda: rng.binomial(100, share)),
        ("gamma", {"shape": 10 * share, "scale": 1}, lambda: rng.gamma(10 * share)),
        ("beta", {"alpha": 1 + 4 * share, "beta": 3}, lambda: rng.beta(1 + 4 * share, 3)),
    ]
    print("\n| With random arguments | ns a draw | Times numpy's sampler |\n|---|--:|--:|")
    for name, arguments, plain in cases:
        own = seconds(find_family(name).build(arguments, varies=True)) / TILES
        print(f"| {name} | {1e9 * own / TILE:.0f} | {own / min(timeit.repeat(plain, number=1)):.1f} |")


def main() -> None:
    print("| Family | Slowest example | ns a draw | Times a normal |\n|---|---|--:|--:|")
    over = []
    for name, family in sorted(FAMILIES.items()):
        if not issubclass(family, Distribution):
            continue
        measured = [(*cost(built(name, **example)), example) for example in family.examples]
        nanoseconds, ratio, example = max(measured, key=lambda row: row[1])
        written = str(example).replace("'", "")
        print(f"| {name} | `{written}` | {nanoseconds:.1f} | {ratio:.2f} |", flush=True)
        if ratio > TARGET:
            over.append(name)
    print(f"\nAbove the target of {TARGET}: {', '.join(over) or 'none'}.")
    with_random_arguments()


if __name__ == "__main__":
    main()
