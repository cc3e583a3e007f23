"""Time lags between two steps of an order."""

from dataclasses import dataclass
from fractions import Fraction

POINTS = ("start", "end")


@dataclass(frozen=True)
class Lag:
    """Limits on the time from the start or end of one step to that of another, where an order fires each once."""

    first_point: str
    first: str
    second_point: str
    second: str
    least: Fraction | None = None
    most: Fraction | None = None

    def __str__(self) -> str:
        return f"the lag from the {self.first_point} of {self.first!r} to the {self.second_point} of {self.second!r}"
