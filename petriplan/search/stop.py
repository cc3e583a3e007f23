"""Stop criteria: callables that look at the progress so far and say whether it is enough."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Progress:
    """The state of a solve."""

    seconds: float
    """The time that has been used."""
    evaluations: int
    """The plans that have been tried."""
    best: float | None
    """The first objective of the best plan so far, if there is one."""
    bound: float | None
    """A value that no plan can beat, if one is known."""


Stop = Callable[[Progress], bool]


@dataclass(frozen=True)
class Budget:
    """Stop when the time or the evaluations are used up."""

    seconds: float = inf
    evaluations: float = inf

    def __call__(self, progress: Progress) -> bool:
        return progress.seconds >= self.seconds or progress.evaluations >= self.evaluations
