"""How uniforms are spread over the replications."""

from mcrun.arrays import Array
from mcrun.sampling.streams import uniforms


class Design:
    """Independent uniforms."""

    def __init__(self, seed: int) -> None:
        self.seed = seed

    def rows(self, name: str, part: int, start: int, rows: int, width: int) -> Array:
        """`width` uniforms for each replication from `start`."""
        return uniforms(self.seed, name, part, start * width, rows * width).reshape(rows, width)

    def single(self, name: str, start: int, rows: int) -> Array:
        return self.rows(name, 0, start, rows, 1).reshape(rows)
