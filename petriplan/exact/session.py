"""What an exact solver is given, and how it reports what it finds."""

from collections.abc import Callable, Iterable, Sequence
from math import inf
from time import perf_counter
from typing import NamedTuple

from petriplan.compile.bounds.firings import Limits
from petriplan.compile.bounds.windows import Windows, windows
from petriplan.compile.instants import sequence
from petriplan.compile.model import Schedule, Start, UnfoldedNet
from petriplan.compile.objective import Score
from petriplan.compile.schedule import from_plan, score, to_plan
from petriplan.plan.model import Plan
from petriplan.plan.verify import verify

PARTIAL = (
    "no proof, as any number of needless firings might bridge a changeover, delay a completion or clear a place. "
    "Give the orders start tokens, or let each step use up a stock"
)


class Found(NamedTuple):
    score: Score
    schedule: Schedule
    plan: Plan | None = None
    """Given where the starts alone do not say all."""


class Bound(NamedTuple):
    """No plan scores lower. None means that there is no plan."""

    score: Score | None


class Note(NamedTuple):
    text: str


class NoProof(NamedTuple):
    """A note on why the solver gives no proof."""

    text: str


class Scope(NamedTuple):
    net: UnfoldedNet
    limits: Limits
    windows: Windows
    warm: Schedule | None


Finding = Found | Bound | Note | NoProof


class Session:
    def __init__(
        self,
        net: UnfoldedNet,
        report: Callable[[Finding], None],
        seconds: float = inf,
        seed: int = 0,
        workers: int = 1,
        best: Found | None = None,
    ) -> None:
        self.net = net
        self._report = report
        self.deadline = perf_counter() + seconds
        self.seed = seed % 2**31
        self.workers = workers
        self.best = best
        self.limits = Limits(net)

    @property
    def seconds_left(self) -> float:
        return max(0.0, min(1e7, self.deadline - perf_counter()))

    def report(self, finding: Finding) -> None:
        """Pass a finding on. A bound holds for the plans within the limits, so partial limits give none."""
        if isinstance(finding, Bound) and not self.net.constraints.is_exact:
            finding = NoProof("no proof, as a lot that is running now is only passed on at its end")
        self._report(NoProof(PARTIAL) if self.limits.partial and isinstance(finding, Bound) else finding)

    def scope(self, pinned: Sequence[Start] = (), horizon: int | None = None) -> Scope:
        """Return what a model has to cover: the plans that keep the pinned firings and are as good as the best."""
        best = self.best
        within = windows(self.net, self.limits, best.score[0] if best else None, pinned, horizon)
        return Scope(self.net, self.limits, within, best.schedule if best else None)

    def learn(self, found: Found) -> bool:
        """Keep a plan if it is the best so far."""
        better = self.best is None or found.score < self.best.score
        if better:
            self.best = found
        return better

    def submit(self, starts: Iterable[Start] | None, peaks: Iterable[int] = ()) -> Found | None:
        """Turn a model's solution into a verified plan and report it. None if it is no plan.

        A model may allow starts at one instant that would each have to come before the other.
        """
        schedule = None if starts is None else sequence(self.net, starts, peaks)
        if schedule is None or not verify(self.net.original, to_plan(self.net, schedule)):
            return None
        return self._offer(Found(score(self.net, schedule), schedule))

    def submit_plan(self, plan: Plan | None) -> Found | None:
        if plan is None or not (verdict := verify(self.net.original, plan)):
            return None
        levels = zip(verdict.objectives, self.net.scoring.units, self.net.constraints.spent, strict=True)
        return self._offer(
            Found(tuple(value // unit - spent for value, unit, spent in levels), from_plan(self.net, plan), plan)
        )

    def _offer(self, found: Found) -> Found:
        if self.learn(found):
            self.report(found)
        return found

    def has_reached(self, bound: Score) -> bool:
        return self.best is not None and self.best.score[: len(bound)] <= bound
