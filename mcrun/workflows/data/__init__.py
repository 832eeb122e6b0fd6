"""The work that starts from a data file and needs no spec: fit and analyze."""
