"""From stored samples to a summary: estimates, comparisons, drivers, and the verdicts on goals and precision."""
