"""Run a template's own method in the race, like any other."""

from collections.abc import Callable
from math import ceil
from random import Random
from typing import Any

from petriplan.compile.schedule import from_plan, score
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.search.race import Race
from petriplan.solve.result import Result, verified


class RaceAttempt:
    def __init__(self, race: Race, solve: Callable[..., Result]) -> None:
        self.net = race.net.net
        self.random = Random(race.seed)
        self.offered: list[Plan] = []
        self._race = race
        self._solve = solve

    @property
    def over(self) -> bool:
        return self._race.halted.is_set() or self.seconds_left <= 0

    @property
    def seconds_left(self) -> float:
        return self._race.seconds_left

    def offer(self, plan: Plan) -> None:
        verified(self.net, plan)
        self.offered.append(plan)
        schedule = from_plan(self._race.net, plan)
        self._race.offer(score(self._race.net, schedule), schedule)

    def prove(self, bound: int | None) -> None:
        self._race.raise_bound(None if bound is None else (ceil(bound / self._race.net.scoring.units[0]),))

    def solve(self, net: Net, method: str, seconds: float, **options: Any) -> tuple[str, Plan | None]:
        race = self._race
        result = self._solve(
            net, method, time_limit=max(seconds, 0.01), seed=race.seed, stop=lambda _: self.over, **options
        )
        return result.status, result.plan
