"""Stop criteria: callables that look at the progress so far and say whether it is enough."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf


@dataclass(frozen=True)
class Progress:
    """The state of a solve. `best` and `bound` are values of the first objective, or None so far."""

    seconds: float
    evaluations: int
    best: float | None
    bound: float | None


Stop = Callable[[Progress], bool]


@dataclass(frozen=True)
class Budget:
    """Stop when the time or the evaluations are used up."""

    seconds: float = inf
    evaluations: float = inf

    def __call__(self, progress: Progress) -> bool:
        return progress.seconds >= self.seconds or progress.evaluations >= self.evaluations
