"""What a sweep costs beside one scenario. Run it with: python -m benchmarks.sweeps"""

from benchmarks.measuring import MCRUN, print_table, side_by_side

SPEC = """
parameters: {stock: 100}
inputs:
  demand: {dist: normal, mean: 100, sd: 20}
  price: {dist: triangular, min: 4, mode: 5, max: 7}
outputs:
  profit: price * min(demand, stock) - 2 * stock
  short: demand > stock
keep: all
"""
RUN = [*MCRUN, "run", "spec.yaml", "--quiet", "--no-report"]


def main() -> None:
    costs = side_by_side(
        {
            "1 scenario of 1,000,000": [*RUN, "-n", "1e6"],
            "1,000 scenarios of 1,000": [*RUN, "-n", 1000, "--sweep", "stock=1..1000"],
            "1 scenario of 30,000,000": [*RUN, "-n", "3e7"],
            "30 scenarios of 1,000,000": [*RUN, "-n", "1e6", "--sweep", "stock=91..120"],
        },
        {"spec.yaml": SPEC},
    )
    one = next(iter(costs.values()))
    rows = [
        [
            name,
            f"{cost.seconds:.2f}",
            f"{cost.seconds / one.seconds:.1f}",
            f"{cost.megabytes:.0f}",
            f"{cost.megabytes / one.megabytes:.2f}",
        ]
        for name, cost in costs.items()
    ]
    print_table(["Run", "Seconds", "Times the first", "Peak MB", "Times the first"], rows)


if __name__ == "__main__":
    main()
