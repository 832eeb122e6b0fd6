"""A default fit, bootstrap included, beside importing scipy.stats. Run it with: python -m benchmarks.fit_speed"""

import sys

import numpy as np

from benchmarks.measuring import MCRUN, print_table, side_by_side

TARGETS = {250: 5, 100_000: 30}
BASELINE = "import scipy.stats"


def main() -> None:
    generator, files, targets = np.random.default_rng(1), {}, {}
    commands: dict[str, list[str]] = {BASELINE: [sys.executable, "-c", BASELINE]}
    for n, target in TARGETS.items():
        # Whole numbers cost more, since both kinds of family are tried.
        for kind, values in {"measurements": generator.gamma(2.5, 4, n), "counts": generator.poisson(12, n)}.items():
            name, file = f"{n:,} {kind}", f"{kind}_{n}.csv"
            files[file] = "\n".join(["x", *map(str, values.tolist())])
            commands[name], targets[name] = [*MCRUN, "fit", file], target
    costs = side_by_side(commands, files)
    rows = [
        [
            name,
            f"{cost.seconds:.2f}",
            f"{cost.seconds / costs[BASELINE].seconds:.1f}",
            targets.get(name, ""),
            f"{cost.megabytes:.0f}",
        ]
        for name, cost in costs.items()
    ]
    print_table(["Run", "Seconds", "Times the import", "Target", "Peak MB"], rows)


if __name__ == "__main__":
    main()
