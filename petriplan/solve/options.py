"""The settings of one solve, checked and with their defaults filled in."""

import os
from dataclasses import dataclass
from math import inf

from petriplan.net.errors import InputError, choose

DEFAULT_SECONDS = 10.0
FORMULATIONS = ("time-indexed", "continuous")


@dataclass(frozen=True, kw_only=True)
class Options:
    time_limit: float | None = None
    evaluations: int | None = None
    seed: int = 0
    workers: int | None = None
    routes_only: bool = False
    formulation: str | None = None
    batch: int | None = None

    def __post_init__(self) -> None:
        for name in ("time_limit", "evaluations", "workers", "batch"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"the {name.replace('_', ' ')} must be above 0, not {value}")
        if self.formulation is not None:
            choose("formulation", self.formulation, FORMULATIONS)
        if not -(2**63) <= self.seed < 2**63:
            raise InputError(f"the seed must fit in 64 bits, and {self.seed} does not")

    @property
    def seconds(self) -> float:
        return self.time_limit or (inf if self.evaluations else DEFAULT_SECONDS)

    @property
    def threads(self) -> int:
        """All cores, but one under an evaluation budget, so that the plan is the same on every machine."""
        return self.workers or (1 if self.evaluations else cores())


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
