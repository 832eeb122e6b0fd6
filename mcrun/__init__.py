"""Monte Carlo experiments from a short YAML spec."""
