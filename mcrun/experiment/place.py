"""Where in a spec something was written."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from mcrun.errors import SpecError


class PlacedError(SpecError):
    """An error whose message already says where it is."""


@dataclass(frozen=True)
class Place:
    file: str
    line: int | None = None
    path: str = ""

    def __str__(self) -> str:
        where = f"{self.file}:{self.line}" if self.line else self.file
        return f"{where}: {self.path}" if self.path else where

    def error(self, message: str) -> PlacedError:
        return PlacedError(f"{self}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this place to any error inside that has none."""
        try:
            yield
        except PlacedError:
            raise
        except SpecError as error:
            raise self.error(str(error)) from None
