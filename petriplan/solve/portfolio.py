"""The default method: choose the searches by the net's structure, and run them on every core."""

from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from functools import lru_cache, partial

from petriplan.compile.counting import is_timeless
from petriplan.compile.instance import Instance
from petriplan.compile.objective import MOVED
from petriplan.exact.worker import Solver
from petriplan.net.errors import UnsupportedError
from petriplan.search.flow_shop import is_flow_shop
from petriplan.search.marking_beam import passes
from petriplan.search.memetic.islands import Island
from petriplan.search.memetic.routes import catalogue
from petriplan.search.random_walk.chain import chains
from petriplan.search.random_walk.cooperation import Cooperation
from petriplan.search.relaxation import relaxed
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.search.table import searches_for
from petriplan.search.tabu.graph import is_job_shop
from petriplan.search.threshold import run_rounds, threshold
from petriplan.search.warm_up.random_walk import warm_up
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.solve import specialists
from petriplan.solve.assistance import (
    assist_specialist,
    assist_walk,
    assist_with_cp,
    assist_with_tight_lags,
    is_tied,
    suits_cp,
)
from petriplan.solve.cost_methods import assignment, assignment_of
from petriplan.solve.exact_process import run_exact
from petriplan.solve.options import Options
from petriplan.solve.scheduling import SHARES, Maker, Scheduler, kernels_for

FEW_TASKS = 40
"""A net this small is left to the walk over its tokens, which can reach every plan."""
UNFOLDED_STEPS, UNFOLDED_TASKS, UNFOLDED_CONSTRAINED_TASKS = 30_000, 2500, 300
"""Up to these sizes a net is also spelt out, for the memetic search and for CP-SAT."""
CP_TASKS, CP_TASKS_WITH_CHOICES, CP_TIED_TASKS = 60, 250, 1000
"""If only CP-SAT could use that, the sizes are these: in any net, where routes are chosen, and where lags tie most."""
LARGE, FEW_CHOICES = 2500, 0.2
"""With more tasks, and at most this share of orders with routes that it lacks, only the graph is searched."""
GRAPH_FIRST = 0.15
"""The share of the budget for the task graph, before a search on the tokens may take its thread."""
MANY_STEPS = 2000
HOLDING_ORDERS = 600
"""Up to so many orders that hold resources, the beam over markings is quick enough to be run for more than a plan."""
LIKE_ORDERS = 4
"""With so many orders to a family, on average, the orders count as alike."""
PROVABLE_FIRINGS = 130
LAST_RESORT = 10.0
"""The seconds for CP-SAT where a search under an evaluation budget has found no plan."""

Job = Callable[[], None]


def unfolds(name: str, instance: Instance) -> bool:
    """Return whether a method that needs the net spelt out could still add something at this size."""
    if not instance.has_graph:
        return True
    graph, net = instance.graph, instance.net
    if net.rules_beyond_tokens:
        most = CP_TASKS if graph.has_fixed_routes else CP_TASKS_WITH_CHOICES
        return graph.size <= (CP_TIED_TASKS if is_tied(graph) else most)
    if not instance.grid.scoring.is_timed:
        return True
    steps = sum(len(net.reach.explore(order.start)[0]) for order in instance.grid.orders)
    steps *= max(1, len(net.crews.member) // max(1, len(net.crews.members)))
    may_block = graph.holding_share > FEW_CHOICES and (graph.has_waiting_limits or len(net.orders) <= HOLDING_ORDERS)
    if graph.size > LARGE and graph.orders_with_other_routes <= FEW_CHOICES * len(net.orders) and not may_block:
        return False
    if not graph.has_fixed_routes or graph.changing_levels:
        return steps <= 4 * UNFOLDED_STEPS
    is_small = graph.size <= (UNFOLDED_CONSTRAINED_TASKS if net.has_constraints else UNFOLDED_TASKS)
    return steps <= UNFOLDED_STEPS and (is_small or suits_cp(instance))


class _Plan(Enum):
    """What searches a net."""

    FLOW = "minimum-cost flow"
    SPECIALIST = "a search for one structure"
    MARKINGS = "the beam over markings, beside the searches on the task graph"
    GRAPH = "the searches on the task graph"
    TOKENS = "the walk over the tokens"
    BOTH = "the last two, since the graph leaves out choices that the net has, or the walk is as good at them"
    CP = "CP-SAT, since the net has no task graph and the token game cannot keep its rules"


@lru_cache(maxsize=1)
def _plan_for(instance: Instance) -> _Plan:
    if instance.net.rules_beyond_tokens:
        return _Plan.GRAPH if instance.has_graph else _Plan.CP
    if not instance.is_unfolded:
        return _Plan.GRAPH
    net = instance.unfolded
    if assignment_of(net):
        return _Plan.FLOW
    special = specialists.best_for(net) if not instance.has_graph or instance.graph.changing_levels else None
    if special == "marking_beam":
        return _Plan.MARKINGS if instance.limits.firings > FEW_TASKS else _Plan.TOKENS
    if not net.scoring.is_timed or not instance.has_graph:
        return _Plan.SPECIALIST if specialists.best_for(net) else _Plan.TOKENS
    graph = instance.graph
    is_large = graph.firings > FEW_TASKS or (graph.has_fixed_routes and is_job_shop(graph))
    if _is_whole(instance) and is_large and not _has_like_orders_with_routes(instance):
        return _Plan.GRAPH
    if specialists.best_for(net):
        return _Plan.SPECIALIST
    if graph.size > LARGE and graph.orders_with_other_routes <= FEW_CHOICES * len(net.jobs):
        return _Plan.GRAPH
    return _Plan.BOTH if graph.firings > FEW_TASKS else _Plan.TOKENS


def _is_whole(instance: Instance) -> bool:
    """Return whether the searches on the task graph can reach all that the walk over the tokens can."""
    graph = instance.graph
    if instance.grid.scoring.uses(MOVED):
        return False
    if graph.has_fixed_routes:
        return instance.limits.firings == graph.firings
    return len(graph.arrays.routes) > 0 and not graph.orders_with_other_routes


def _has_like_orders_with_routes(instance: Instance) -> bool:
    """Return whether the net is of the paper's kind: a few products, each with several routes and many orders.

    The walk over the tokens changes the routes of many orders in one move there, and the linear relaxation is tight.
    """
    net = instance.unfolded
    if instance.graph.has_fixed_routes or net.constraints:
        return False
    return len(net.jobs) >= LIKE_ORDERS * len(net.order_types)


def _is_project(instance: Instance) -> bool:
    """Return whether the memetic search fits, and has no specialist to compete with."""
    if not instance.is_unfolded or instance.net.rules_beyond_tokens:
        return False
    graph = instance.graph
    has_specialist = graph.has_fixed_routes and (is_job_shop(graph) or is_flow_shop(relaxed(graph)))
    return not has_specialist and specialists.best_for(instance.unfolded) == "memetic"


def _can_dispatch(instance: Instance) -> bool:
    return instance.has_graph and not instance.graph.has_waiting_limits


def prepare(name: str, instance: Instance) -> None:
    plan = _plan_for(instance)
    if plan in (_Plan.GRAPH, _Plan.BOTH) or (plan is _Plan.MARKINGS and _can_dispatch(instance)):
        warm_up_searches(kernels_for(instance.graph))
    if plan in (_Plan.SPECIALIST, _Plan.MARKINGS) or (plan is _Plan.GRAPH and _is_project(instance)):
        specialists.prepare(specialists.best_for(instance.unfolded) or "", instance)
    if plan in (_Plan.TOKENS, _Plan.BOTH):
        warm_up(has_constraints=bool(instance.unfolded.constraints))


def auto(state: SearchState, options: Options) -> None:
    """Search as the net's structure suggests. An evaluation budget keeps out exact solvers, which depend on timing."""
    plan, has_time_limit = _plan_for(state.instance), not options.evaluations
    if plan is _Plan.CP:
        _run_cp(state, None if has_time_limit else LAST_RESORT)
    elif plan is _Plan.FLOW:
        assignment(state, options)
    elif plan is _Plan.SPECIALIST:
        _search_structure(state, has_time_limit)
    elif plan is _Plan.GRAPH and state.net.rules_beyond_tokens:
        _search_graph(state, has_time_limit)
        if not has_time_limit:
            _ask_cp_as_last_resort(state)
    elif plan is _Plan.MARKINGS and _search_markings(state, has_time_limit):
        return
    elif plan is not _Plan.GRAPH or not _search_graph(state, has_time_limit):
        _search_tokens(state, plan, options)


def _run_cp(state: SearchState, seconds: float | None) -> None:
    """A refusal is only an error if the run has no plan that it was given."""
    try:
        run_exact(state, Solver.CP, state.workers, seconds)
    except UnsupportedError as refusal:
        if not state.incumbent:
            raise
        state.note_no_proof(f"no proof, since {refusal}")


def _search_structure(state: SearchState, has_time_limit: bool) -> None:
    special = specialists.best_for(state.unfolded) or ""
    jobs = [*specialists.searchers(special, state)]
    if has_time_limit and special != "beam":
        jobs.append(partial(assist_specialist, state))
    state.in_parallel(jobs)


def _scheduler(state: SearchState, workers: int) -> Scheduler:
    others: dict[str, Maker] = {}
    if _is_project(state.instance):
        project = specialists.structure_of("memetic", state.unfolded)
        others["memetic"] = lambda _, worker: Island(state, project, catalogue(project, None), worker)
    return Scheduler(state, searches_for(state.instance.graph), workers, others)


def _search_graph(state: SearchState, has_time_limit: bool) -> bool:
    """Run the searches on the task graph in every thread. Return False if they have nothing to begin at."""
    scheduler = _scheduler(state, state.workers)
    if not scheduler.start():
        return False
    jobs: list[Job] = [partial(scheduler.work, worker) for worker in range(state.workers)]
    if has_time_limit and state.instance.is_unfolded and (assist := _assistant(state, scheduler.names)):
        jobs.append(assist)
    state.in_parallel(jobs)
    return True


def _assistant(state: SearchState, names: list[str]) -> Job | None:
    graph = state.instance.graph
    if state.net.rules_beyond_tokens:
        return partial(assist_with_cp, state, state.workers if is_tied(graph) else 1)
    if names == ["no_wait"] and graph.size > PROVABLE_FIRINGS:
        return None
    if suits_cp(state.instance):
        return partial(assist_with_tight_lags, state)
    return partial(assist_specialist, state, SHARES.trial)


def _ask_cp_as_last_resort(state: SearchState) -> None:
    if state.instance.is_unfolded and not (state.incumbent or state.infeasible or state.stopped.is_set()):
        state.budget = Budget(state.seconds + LAST_RESORT)
        with suppress(UnsupportedError):
            run_exact(state, Solver.CP, state.workers)


def _search_markings(state: SearchState, has_time_limit: bool) -> bool:
    """Run the beam in every thread. The last keeps to the task graph while that leads. Return False without a plan."""
    layout = specialists.structure_of("marking_beam", state.unfolded)
    scheduler = _scheduler(state, 1) if _can_dispatch(state.instance) else None
    scheduler = scheduler if scheduler and scheduler.start() else None

    def holds_do_not_bind() -> bool:
        return bool(scheduler and scheduler.specialist_leads)

    def work(worker: int) -> None:
        if scheduler and worker == state.workers - 1:
            scheduler.compare(0, GRAPH_FIRST)
            if worker and state.incumbent and scheduler.elite.is_near(state.incumbent.score):
                scheduler.work(0)
        passes.search(state, layout, worker, gives_up=True, should_stop=holds_do_not_bind)
        if scheduler and holds_do_not_bind():
            scheduler.work(worker + 1)

    jobs: list[Job] = [partial(work, worker) for worker in range(state.workers)]
    if has_time_limit and state.limits.firings <= PROVABLE_FIRINGS:
        jobs.append(partial(assist_specialist, state))
    state.in_parallel(jobs)
    return state.over


def _search_tokens(state: SearchState, plan: _Plan, options: Options) -> None:
    has_time_limit = not options.evaluations
    if state.stopped.is_set() or state.infeasible:
        return
    if state.limits.infeasible:
        state.raise_bound(None)
    elif has_time_limit and len(state.unfolded.steps) > MANY_STEPS and is_timeless(state.unfolded, state.limits):
        run_exact(state, Solver.COUNTING, 1)
    elif plan is _Plan.GRAPH and specialists.best_for(state.unfolded) == "marking_beam":
        specialists.prepare("marking_beam", state.instance)
        specialists.run("marking_beam", state, options)
    else:
        warm_up(has_constraints=bool(state.unfolded.constraints))
        _walk(state, _scheduler(state, 1) if plan is _Plan.BOTH else None, has_time_limit)


def _walk(state: SearchState, scheduler: Scheduler | None, has_time_limit: bool) -> None:
    """Walk over the tokens in every thread. With a scheduler, the first works on the task graph while that leads."""
    if scheduler and not scheduler.start():
        scheduler = None
    if not has_time_limit:
        if scheduler:
            scheduler.work(0, GRAPH_FIRST)
            state.share_the_rest()
        threshold(state)
        return
    cooperation, (first, *others) = Cooperation(), chains(state)

    def lead() -> None:
        if scheduler:
            scheduler.compare(0, GRAPH_FIRST)
            if others and state.incumbent and scheduler.elite.is_near(state.incumbent.score):
                scheduler.work(0, 1 - GRAPH_FIRST)
        run_rounds(first, cooperation.between_slices)

    walks = [partial(run_rounds, chain, cooperation.between_slices) for chain in others]
    state.in_parallel([lead, *walks, partial(assist_walk, state)])
