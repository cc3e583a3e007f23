"""Run an exact solver beside a search, on cores that it lends: for a proof, or once the search has stalled."""

from contextlib import suppress
from typing import Any

from petriplan.compile.bounds.windows import windows
from petriplan.compile.calendars import FAR
from petriplan.compile.counting import is_timeless
from petriplan.compile.instance import Instance
from petriplan.compile.objective import FLOW, LATE, LATENESS, MAKESPAN, PEAK, TARDINESS
from petriplan.compile.structures.pools import pools
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.exact import size
from petriplan.exact.session import Scope
from petriplan.exact.worker import Solver
from petriplan.net.errors import UnsupportedError
from petriplan.search.state import SearchState
from petriplan.solve.exact_process import run_exact

HEAD_START = 0.25
"""Seconds of search before the exact solver starts, since a good plan makes its model small."""
VARIABLES_A_SECOND = 1500
TASKS_A_SECOND = 55
"""A model is built only if it has no more than this for each second that is left, up to ten minutes."""
CONSTRAINED_TASK = 8
"""Under constraints, a task is as hard to place as so many others."""
PROVABLE_TASKS = 65
"""Beside a specialist search, a project this small is given to CP-SAT for all the time there is."""
TIED_TASKS = 1000
WITHOUT_HINT = 0.25
"""The share of the time for CP-SAT without a hint. It may take thrice that for its first plan."""
RELAXATION = 0.7
LEAST_RELAXATION = 3
"""The most time for the linear relaxation as a share, unless that is below so many seconds."""
RELAXED_PLACES = 60
"""The most parts of all families for which it is solved."""
WINDOW_FIRINGS = 3000
STALLED = 0.15
"""The search has stalled when it has gained nothing for this share of the time."""


def assist_walk(state: SearchState) -> None:
    """Try for a proof if the net is small enough. Else let CP-SAT improve parts of the plan."""
    # The search has its head start while the solver's process is starting, and then sends its best plan.
    if _relaxation_pays(state) and _wait(state, HEAD_START / 5):
        seconds = max(LEAST_RELAXATION, RELAXATION * min(state.seconds_left, 600))
        _run_on_search_cores(state, Solver.RELAXATION, seconds)
    if _wait(state, HEAD_START):
        for solver, options in _provers(state):
            _run_on_search_cores(state, solver, **options)
    if state.unfolded.constraints:
        _assist_constraints(state)
    while (
        wait_for_stall(state)
        and state.incumbent
        and len(state.incumbent.schedule) <= WINDOW_FIRINGS
        and len(state.unfolded.jobs) > 2
    ):
        _run_on_search_cores(state, Solver.CP_WINDOWS, patience=3)


def _relaxation_pays(state: SearchState) -> bool:
    """Return whether the objective is a sum over orders that are alike, and too many for a quick proof."""
    net, first = state.unfolded, state.unfolded.scoring.weights[0]
    if not (first[TARDINESS] or first[FLOW] or first[LATE]) or net.running or state.limits.partial:
        return False
    places = sum(len(net.jobs[members[0]].places) for members in net.order_types)
    return state.limits.firings > 25 and places <= RELAXED_PLACES and len(net.jobs) <= RELAXED_PLACES * 10


def _assist_constraints(state: SearchState) -> None:
    """Let CP-SAT search its large neighbourhoods around the best plan."""
    if (
        wait_for_stall(state)
        and state.incumbent
        and len(state.incumbent.schedule) <= 2 * TASKS_A_SECOND * min(state.seconds_left, 600)
    ):
        _run_on_search_cores(state, Solver.CP_NEIGHBOURHOODS)


def is_tied(graph: TaskGraph) -> bool:
    """Return whether there are about as many time lags as tasks."""
    return len(graph.rules.lags) >= graph.size


def suits_cp(instance: Instance) -> bool:
    """Return whether maximum time lags tie most tasks, and the objective or the size lets CP-SAT make use of that."""
    graph, first = instance.graph, instance.grid.scoring.weights[0]
    has_tight_lags = (graph.arrays.links["most"] < FAR).sum() >= graph.size and not instance.net.changeovers
    return bool(
        has_tight_lags and graph.size <= (TIED_TASKS if first[MAKESPAN] or first[LATENESS] else TIED_TASKS // 8)
    )


def assist_with_tight_lags(state: SearchState) -> None:
    """Let CP-SAT search on its own. If that beats the search, it gets all cores, and else the search gets them back."""
    gains, least = state.external_gains, WITHOUT_HINT * min(state.seconds_left, 600)
    _wait(state, HEAD_START)
    _run_on_search_cores(state, Solver.CP_WITHOUT_HINT, 3 * least, least_seconds=least)
    if state.external_gains > gains:
        _run_on_search_cores(state, Solver.CP, cores=state.workers)


def assist_with_cp(state: SearchState, cores: int) -> None:
    """Give CP-SAT so many cores for all the time there is, once the search has had its head start."""
    if _wait(state, HEAD_START):
        _run_on_search_cores(state, Solver.CP, cores=cores)


def assist_specialist(state: SearchState, after: float = 0.0) -> None:
    """Give CP-SAT a small net at once, and a larger one once the search has stalled."""
    if not _wait(state, HEAD_START):
        return
    tasks = (len(state.incumbent.schedule) if state.incumbent else 0) * (
        CONSTRAINED_TASK if state.unfolded.constraints.units else 1
    )
    if tasks <= PROVABLE_TASKS:
        _run_on_search_cores(state, Solver.CP)
    elif (
        _wait(state, after * min(state.budget.seconds, 600))
        and wait_for_stall(state)
        and tasks <= TASKS_A_SECOND / 2 * min(state.seconds_left, 600)
    ):
        _run_on_search_cores(state, Solver.CP, state.seconds_left * PROVABLE_TASKS / tasks)


def _run_on_search_cores(
    state: SearchState, solver: Solver, seconds: float | None = None, cores: int = 1, **options: Any
) -> None:
    """Run an exact solver on the last search threads' cores. A lone thread keeps half of the time."""
    if state.workers == 1 and state.incumbent:
        seconds = min(seconds or state.seconds_left, state.seconds_left / 2)
    if not state.over:
        state.reserved_cores = cores
        with suppress(UnsupportedError):
            run_exact(state, solver, cores, seconds, **options)
        state.reserved_cores = 0


def _wait(state: SearchState, until: float) -> bool:
    """Block until so many seconds of the run have passed. Return False if it has ended."""
    while not state.over and state.seconds < until:
        state.stopped.wait(0.01)
    return not state.over


def wait_for_stall(state: SearchState) -> bool:
    """Block until the incumbent has stopped improving. Return False if too little time is left to act on that."""
    since, patience = state.seconds, STALLED * min(state.budget.seconds, 600)
    while _wait(state, since + patience) and state.history and state.history[-1][0] > since:
        since = state.history[-1][0]
    return not state.over and state.seconds_left > 2


def _provers(state: SearchState) -> list[tuple[Solver, dict[str, Any]]]:
    """Return the exact solvers worth trying, the most promising first."""
    net, seconds = state.unfolded, min(state.seconds_left, 600) + 2
    if is_timeless(net, state.limits):
        return [(Solver.COUNTING, {})]
    if len(net.jobs) > TASKS_A_SECOND * seconds:
        return []
    scope = Scope(
        net, state.limits, windows(net, state.limits, state.incumbent.score[0] if state.incumbent else None), None
    )
    tasks = size.tasks(scope) * (CONSTRAINED_TASK if net.constraints else 1)
    provers: list[tuple[Solver, dict[str, Any]]] = []
    if tasks <= TASKS_A_SECOND * seconds:
        provers.append((Solver.CP, {}))
    if size.time_indexed(scope) <= VARIABLES_A_SECOND * seconds:
        provers.append((Solver.MIP, {"formulation": "time-indexed"}))
    # Pooling removes the symmetry that CP drowns in, and the relaxation is tight for sums over orders.
    first = net.scoring.weights[0]
    pooled = max(map(len, pools(net))) > 3 and not first[MAKESPAN] and not any(first[PEAK:])
    return provers[::-1] if pooled else provers
