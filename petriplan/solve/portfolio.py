"""The default method: search on every core, and one core lent to whichever exact solver the net's size allows."""

from contextlib import suppress
from functools import partial
from typing import Any

from petriplan.compile.counting import is_timeless
from petriplan.compile.model import Compiled
from petriplan.compile.objective import MAKESPAN, PEAK
from petriplan.compile.pools import pools
from petriplan.compile.windows import windows
from petriplan.exact import size
from petriplan.exact.session import Scope
from petriplan.net.errors import UnsupportedError
from petriplan.search import rolling
from petriplan.search.chain import chains
from petriplan.search.race import Race
from petriplan.search.team import Team
from petriplan.search.threshold import run_rounds, threshold
from petriplan.search.warm import warm_up
from petriplan.solve import tuned
from petriplan.solve.costing import assignment, assignment_of
from petriplan.solve.options import Options
from petriplan.solve.remote import run_exact

HEAD_START = 0.25
"""Seconds of search before the exact solver starts, since a good plan makes its model small."""
VARIABLES_A_SECOND = 1500
TASKS_A_SECOND = 55
"""A model is built only if it has no more than this for each second that is left, up to ten minutes."""
SHOP_TASK = 8
"""Under the rules of a shop, a task is as hard to place as so many others."""
PROVABLE_TASKS = 65
"""Beside a tuned search, a project this small is given to CP-SAT for all the time there is."""
AFRESH = 0.25
"""The share of the time for CP-SAT without a hint. In a tied shop it may take thrice that for its first plan."""
MANY_STEPS = 2000
WINDOW_FIRINGS = 3000
STALLED = 0.15
"""The search has stalled when it has gained nothing for this share of the time."""


def prepare(name: str, net: Compiled) -> None:
    if assignment_of(net) is None:
        tuned.prepare(special, net) if (special := tuned.best_for(net)) else warm_up(shop=bool(net.shop))


def auto(race: Race, options: Options) -> None:
    if assignment_of(race.net):
        assignment(race, options)
        return
    special = tuned.best_for(race.net)
    if options.evaluations:  # An exact solver beside the search would make the plan depend on timing.
        race.in_parallel(tuned.searchers(special, race)) if special else threshold(race)
    elif special == "beam":  # It gives proofs of its own.
        race.in_parallel(tuned.searchers(special, race))
    elif special:
        race.in_parallel([*tuned.searchers(special, race), partial(_assist_tuned, race)])
    elif len(race.net.steps) > MANY_STEPS and is_timeless(race.net, race.limits):
        run_exact(race, "mip.counting", 1)
    else:
        team = Team()
        race.in_parallel([*(partial(run_rounds, c, team.between_slices) for c in chains(race)), partial(_assist, race)])


def _assist(race: Race) -> None:
    """Try for a proof if the net is small enough. Else let CP-SAT improve parts of the plan."""
    if _wait(race, HEAD_START):
        for solver, options in _provers(race):
            _borrow(race, solver, **options)
    if race.net.shop:
        _assist_shop(race)
    while _wait_for_stall(race) and race.best and len(race.best[1]) <= WINDOW_FIRINGS and len(race.net.jobs) > 2:
        _borrow(race, "cp.windows", patience=3)


def _assist_shop(race: Race) -> None:
    """CP-SAT tries on its own first, unless there are changeovers, with which it is slow to find any plan.

    If that beats the search where waiting limits tie the firings, it gets all cores.
    """
    net = race.net
    if not _wait(race, rolling.seconds(race)) or not race.best:
        return
    if len(race.best[1]) <= 2 * TASKS_A_SECOND * min(race.seconds_left, 600):
        gains = race.foreign_gains
        if not net.shop.units:
            least = AFRESH * min(race.seconds_left, 600)
            _borrow(race, "cp.afresh", least * (3 if net.is_tied else 1), least_seconds=least)
        if net.is_tied and race.foreign_gains > gains and race.workers > 1:
            _borrow(race, "cp.solver", cores=race.workers)
        _borrow(race, "cp.neighbourhoods")


def _assist_tuned(race: Race) -> None:
    """A tuned search is hard to beat, so a larger project gets one try at a proof, once the search has stalled."""
    if not _wait(race, HEAD_START):
        return
    tasks = len(race.best[1]) if race.best else 0
    if tasks <= PROVABLE_TASKS:
        _borrow(race, "cp.solver")
    elif _wait_for_stall(race) and tasks <= TASKS_A_SECOND / 2 * min(race.seconds_left, 600):
        _borrow(race, "cp.solver", race.seconds_left * PROVABLE_TASKS / tasks)


def _borrow(race: Race, solver: str, seconds: float | None = None, cores: int = 1, **options: Any) -> None:
    """Run an exact solver on the last search threads' cores. A lone thread keeps half of the time."""
    if race.workers == 1 and race.best:
        seconds = min(seconds or race.seconds_left, race.seconds_left / 2)
    if not race.over:
        race.lent = cores
        with suppress(UnsupportedError):
            run_exact(race, solver, cores, seconds, **options)
        race.lent = 0


def _wait(race: Race, until: float) -> bool:
    """Return whether the race is still on."""
    while not race.over and race.seconds < until:
        race.halted.wait(0.01)
    return not race.over


def _wait_for_stall(race: Race) -> bool:
    """Return whether enough time is left to do something about it."""
    since, patience = race.seconds, STALLED * min(race.budget.seconds, 600)
    while _wait(race, since + patience) and race.history and race.history[-1][0] > since:
        since = race.history[-1][0]
    return not race.over and race.seconds_left > 2


def _provers(race: Race) -> list[tuple[str, dict[str, Any]]]:
    """The exact solvers worth trying, the most promising first."""
    net, seconds = race.net, min(race.seconds_left, 600) + 2
    if is_timeless(net, race.limits):
        return [("mip.counting", {})]
    if len(net.jobs) > TASKS_A_SECOND * seconds:
        return []
    scope = Scope(net, race.limits, windows(net, race.limits, race.best and race.best[0][0]), None)
    tasks = size.tasks(scope) * (SHOP_TASK if net.shop else 1)
    cp: list[tuple[str, dict[str, Any]]] = [("cp.solver", {})] * (tasks <= TASKS_A_SECOND * seconds)
    mip = [("mip.solver", {"formulation": "time-indexed"})] * (size.time_indexed(scope) <= VARIABLES_A_SECOND * seconds)
    # Pooling removes the symmetry that CP drowns in, and the relaxation is tight for sums over orders.
    first = net.scoring.weights[0]
    pooled = max(map(len, pools(net))) > 3 and not first[MAKESPAN] and not any(first[PEAK:])
    return mip + cp if pooled else cp + mip
