"""The default method: search on every core, and one core lent to whichever exact solver the net's size allows."""

from contextlib import suppress
from functools import partial
from threading import Event

from petriplan.compile.objective import MAKESPAN, PEAK
from petriplan.compile.pools import pools
from petriplan.compile.windows import windows
from petriplan.exact import size
from petriplan.exact.session import Scope
from petriplan.net.errors import UnsupportedError
from petriplan.search.chain import Chain, chains
from petriplan.search.race import Race
from petriplan.search.team import Team
from petriplan.search.threshold import run_rounds, threshold
from petriplan.solve.options import Options
from petriplan.solve.remote import run_exact

HEAD_START = 0.25
"""Seconds of search before the exact solver starts, since a good plan makes its model small."""
VARIABLES_A_SECOND = 1500
TASKS_A_SECOND = 55
"""A model is built only if it has no more than this for each second that is left, up to ten minutes."""
WINDOW_FIRINGS = 3000
STALLED = 0.15
"""Windows are solved exactly when the search has gained nothing for this share of the time."""


def auto(race: Race, options: Options) -> None:
    if options.evaluations:
        threshold(race)  # An exact solver beside it would make the plan depend on timing.
        return
    team, free = Team(), Event()
    free.set()

    def between_slices(chain: Chain) -> None:
        while chain.worker == race.workers - 1 and not free.wait(0.02) and not race.over:
            pass
        team.between_slices(chain)

    searches = [partial(run_rounds, chain, between_slices) for chain in chains(race)]
    race.in_parallel([*searches, partial(_assist, race, free)])


def _assist(race: Race, free: Event) -> None:
    """`free` is cleared while an exact solver has the last chain's core."""

    def borrow(solver: str, seconds: float | None = None, **options: object) -> None:
        free.clear()
        with suppress(UnsupportedError):
            run_exact(race, solver, 1, seconds, **options)
        free.set()

    while not race.over and race.seconds < HEAD_START:
        race.halted.wait(0.01)
    for solver, options in [] if race.over else _provers(race):
        if not race.over:
            borrow(solver, race.seconds_left / 2 if race.workers == 1 and race.best else None, **options)
    last_try = race.seconds
    while not race.over:
        race.halted.wait(0.02)
        if race.best and len(race.best[1]) <= WINDOW_FIRINGS and len(race.net.jobs) > 2 and race.seconds_left > 2:
            quiet = race.seconds - max(last_try, race.history[-1][0])
            if quiet > STALLED * min(race.budget.seconds, 600):
                borrow("cp.windows", patience=3)
                last_try = race.seconds


def _provers(race: Race) -> list[tuple[str, dict[str, str]]]:
    """The exact solvers worth trying, the most promising first."""
    net, seconds = race.net, min(race.seconds_left, 600) + 2
    if len(net.jobs) > TASKS_A_SECOND * seconds:
        return []
    scope = Scope(net, race.limits, windows(net, race.limits, race.best and race.best[0][0]), None)
    cp: list[tuple[str, dict[str, str]]] = [("cp.solver", {})] * (size.tasks(scope) <= TASKS_A_SECOND * seconds)
    mip = [("mip.solver", {"formulation": "time-indexed"})] * (size.time_indexed(scope) <= VARIABLES_A_SECOND * seconds)
    # Pooling removes the symmetry that CP drowns in, and the relaxation is tight for sums over orders.
    first = net.scoring.weights[0]
    pooled = max(map(len, pools(net))) > 3 and not first[MAKESPAN] and not any(first[PEAK:])
    return mip + cp if pooled else cp + mip
