"""The default method for nets whose rules only the list scheduler and the constraint model keep."""

from contextlib import suppress
from functools import partial

from petriplan.compile.instance import Instance
from petriplan.exact.worker import Solver
from petriplan.net.errors import UnsupportedError
from petriplan.search.elite import Turn
from petriplan.search.ruin_recreate.search import RuinAndRecreate
from petriplan.search.state import SearchState
from petriplan.search.table import GENERAL, searches_for
from petriplan.search.unscheduling import Unscheduling
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.solve.assistance import assist_with_cp
from petriplan.solve.exact_process import run_exact
from petriplan.solve.scheduling import Scheduler, kernels_for

PROVABLE_TASKS, UNCERTAIN_TASKS, TIED_TASKS = 60, 250, 1000
"""CP-SAT is asked up to so many tasks: in any net, where the graph leaves out choices, and where lags tie most."""
UNSCHEDULING = 0.5
"""The share of the budget for the serial scheme with unscheduling, from 200 tasks on."""
LAST_RESORT = 10.0
"""The seconds for CP-SAT where a search under an evaluation budget has found no plan."""


def _is_tied(instance: Instance) -> bool:
    return len(instance.graph.rules.lags) >= instance.graph.size


def unfolds(instance: Instance) -> bool:
    if not instance.has_graph:
        return True
    graph = instance.graph
    return graph.size <= (
        TIED_TASKS if _is_tied(instance) else PROVABLE_TASKS if graph.has_fixed_routes else UNCERTAIN_TASKS
    )


def prepare(instance: Instance) -> None:
    if instance.has_graph:
        warm_up_searches(kernels_for(instance.graph))


def search(state: SearchState, is_timed: bool) -> None:
    if not state.instance.has_graph:
        run_exact(state, Solver.CP, state.workers, None if is_timed else LAST_RESORT)
        return
    names = searches_for(state.instance.graph)
    scheduler = Scheduler(state, [GENERAL] if "unscheduling" in names else names, state.workers)
    if not scheduler.start():
        return
    if "unscheduling" in names:
        state.in_parallel([partial(_unschedule, scheduler, worker) for worker in range(state.workers)])
    cores = state.workers if _is_tied(state.instance) else 1
    assists = [partial(assist_with_cp, state, cores)] * (is_timed and state.instance.is_unfolded)
    state.in_parallel([*(partial(scheduler.work, worker) for worker in range(state.workers)), *assists])
    if (
        not is_timed
        and state.instance.is_unfolded
        and not (state.incumbent or state.infeasible or state.stopped.is_set())
    ):
        state.budget = type(state.budget)(state.seconds + LAST_RESORT)
        with suppress(UnsupportedError):
            run_exact(state, Solver.CP, state.workers)


def _unschedule(scheduler: Scheduler, worker: int) -> None:
    """Find a plan within maximum time lags, which the list scheduler and CP-SAT seldom do in a large project."""
    share = UNSCHEDULING * min(1.0, scheduler.elite.graph.size / 200) ** 2
    Unscheduling(scheduler.elite, worker).run(Turn(scheduler.search_state, worker, 1).part(share))


def first_plan(state: SearchState) -> None:
    """Search briefly, so that an exact solver has a plan to start from."""
    if state.instance.has_graph and (scheduler := Scheduler(state, [GENERAL], 1)).start():
        RuinAndRecreate(scheduler.elite, 0).run(Turn(state, 0, min(0.05, 0.1 / state.budget.seconds)))
