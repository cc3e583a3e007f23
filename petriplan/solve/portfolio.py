"""The default method: choose the searches by the net's structure, and run them on every core."""

from enum import Enum
from functools import lru_cache, partial

from petriplan.compile.instance import Instance
from petriplan.compile.objective import EARLINESS, MOVED
from petriplan.compile.structures.counting import is_timeless
from petriplan.exact.worker import Solver
from petriplan.search.flow_shop import is_flow_shop
from petriplan.search.marking_beam import passes
from petriplan.search.memetic.islands import Island
from petriplan.search.memetic.routes import catalogue
from petriplan.search.random_walk.chain import chains
from petriplan.search.random_walk.cooperation import Cooperation
from petriplan.search.state import SearchState
from petriplan.search.table import searches_for
from petriplan.search.tabu.graph import is_job_shop
from petriplan.search.threshold import run_rounds, threshold
from petriplan.search.warm_up.random_walk import warm_up
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.solve import factory_rules, specialists
from petriplan.solve.assistance import assist_specialist, assist_walk, assist_with_tight_lags, suits_cp
from petriplan.solve.cost_methods import assignment, assignment_of
from petriplan.solve.exact_process import run_exact
from petriplan.solve.options import Options
from petriplan.solve.scheduling import TRIAL, Maker, Scheduler, kernels_for

FEW_TASKS = 40
"""A net this small is left to the walk over its tokens, which can reach every plan."""
UNFOLDED_STEPS, UNFOLDED_TASKS, UNFOLDED_SIDE_TASKS = 30_000, 2500, 300
"""Up to these sizes a net is also spelt out, for the memetic search and for CP-SAT."""
LARGE, FEW_CHOICES = 2500, 0.2
"""With more tasks, and at most this share of orders that have a choice of routes, only the graph is searched."""
GRAPH_FIRST = 0.15
"""The share of the budget for the task graph, before the walk over the tokens may take its thread."""
MANY_STEPS = 2000
HOLDING_ORDERS = 600
"""Up to so many orders that hold resources, the beam over markings is quick enough to be run for more than a plan."""
PROVABLE_FIRINGS = 130


def unfolds(name: str, instance: Instance) -> bool:
    """Return whether a method that needs the net spelt out could still add something at this size."""
    if instance.net._factory_rules:
        return factory_rules.unfolds(instance)
    if not instance.has_graph or not instance.grid.scoring.is_timed:
        return True
    graph, net = instance.graph, instance.net
    steps = sum(len(net._reach.explore(order.start)[0]) for order in instance.grid.orders)
    steps *= max(1, len(net._crews.member) // max(1, len(net._crews.members)))
    may_block = graph.holding_share > FEW_CHOICES and (graph.has_waiting_limits or len(net.orders) <= HOLDING_ORDERS)
    if graph.size > LARGE and graph.orders_with_other_routes <= FEW_CHOICES * len(net.orders) and not may_block:
        return False
    if not graph.has_fixed_routes or graph.changing_levels:
        return steps <= 4 * UNFOLDED_STEPS
    is_small = graph.size <= (UNFOLDED_SIDE_TASKS if net._has_side_constraints else UNFOLDED_TASKS)
    return steps <= UNFOLDED_STEPS and (is_small or suits_cp(instance))


class _Plan(Enum):
    """What searches a net."""

    FLOW = "minimum-cost flow"
    SPECIALIST = "a search for one structure"
    MARKINGS = "the beam over markings, beside the dispatcher if that does not deadlock"
    GRAPH = "the searches on the task graph"
    TOKENS = "the walk over the tokens"
    BOTH = "the last two, since the graph leaves out choices that the net has"


@lru_cache(maxsize=1)
def _plan_for(instance: Instance) -> _Plan:
    if not instance.is_unfolded:
        return _Plan.GRAPH
    net = instance.compiled
    if assignment_of(net):
        return _Plan.FLOW
    special = specialists.best_for(net) if not instance.has_graph or instance.graph.changing_levels else None
    if special == "marking_beam":
        return _Plan.MARKINGS if instance.limits.firings > FEW_TASKS else _Plan.TOKENS
    if not net.scoring.is_timed or not instance.has_graph:
        return _Plan.SPECIALIST if specialists.best_for(net) else _Plan.TOKENS
    graph = instance.graph
    is_whole = graph.has_fixed_routes and not graph.changing_levels and instance.limits.firings == graph.firings
    is_whole = is_whole and not net.scoring.uses(MOVED) and not net.scoring.uses(EARLINESS)
    if is_whole and (graph.size > FEW_TASKS or is_job_shop(graph)):
        return _Plan.GRAPH
    if specialists.best_for(net):
        return _Plan.SPECIALIST
    if graph.size > LARGE and graph.orders_with_other_routes <= FEW_CHOICES * len(net.jobs):
        return _Plan.GRAPH
    return _Plan.BOTH if graph.size > FEW_TASKS else _Plan.TOKENS


def _is_project(instance: Instance) -> bool:
    """Return whether the memetic search fits, and has no specialist to compete with."""
    has_specialist = is_job_shop(instance.graph) or is_flow_shop(instance.graph)
    return instance.is_unfolded and not has_specialist and specialists.best_for(instance.compiled) == "memetic"


def _can_dispatch(instance: Instance) -> bool:
    return instance.has_graph and not instance.graph.has_waiting_limits


def prepare(name: str, instance: Instance) -> None:
    if instance.net._factory_rules:
        factory_rules.prepare(instance)
        return
    plan = _plan_for(instance)
    if plan in (_Plan.GRAPH, _Plan.BOTH) or (plan is _Plan.MARKINGS and _can_dispatch(instance)):
        warm_up_searches(kernels_for(instance.graph))
    if plan in (_Plan.SPECIALIST, _Plan.MARKINGS) or (plan is _Plan.GRAPH and _is_project(instance)):
        specialists.prepare(specialists.best_for(instance.compiled) or "", instance)
    if plan in (_Plan.TOKENS, _Plan.BOTH):
        warm_up(has_side_constraints=bool(instance.compiled.side_constraints))


def auto(state: SearchState, options: Options) -> None:
    """Search as the net's structure suggests. An evaluation budget keeps out exact solvers, which depend on timing."""
    if state.net._factory_rules:
        factory_rules.search(state, not options.evaluations)
        return
    plan, is_timed = _plan_for(state.instance), not options.evaluations
    if plan is _Plan.FLOW:
        assignment(state, options)
    elif plan is _Plan.SPECIALIST:
        special = specialists.best_for(state.compiled) or ""
        assists = [partial(assist_specialist, state)] * (is_timed and special != "beam")
        state.in_parallel([*specialists.searchers(special, state), *assists])
    elif plan is _Plan.MARKINGS and _search_markings(state, is_timed):
        return
    elif plan is _Plan.GRAPH and (scheduler := _scheduler(state, state.workers)).start():
        assist = (
            partial(assist_with_tight_lags, state)
            if suits_cp(state.instance)
            else partial(assist_specialist, state, TRIAL)
        )
        is_large = scheduler.names == ["no_wait"] and state.instance.graph.size > PROVABLE_FIRINGS
        assists = [assist] * (is_timed and state.instance.is_unfolded and not is_large)
        state.in_parallel([*(partial(scheduler.work, worker) for worker in range(state.workers)), *assists])
    elif state.stopped.is_set() or state.infeasible:
        return
    elif state.limits.infeasible:
        state.raise_bound(None)
    elif is_timed and len(state.compiled.steps) > MANY_STEPS and is_timeless(state.compiled, state.limits):
        run_exact(state, Solver.COUNTING, 1)
    elif plan is _Plan.GRAPH and specialists.best_for(state.compiled) == "marking_beam":
        specialists.prepare("marking_beam", state.instance)
        specialists.run("marking_beam", state, options)
    else:
        warm_up(has_side_constraints=bool(state.compiled.side_constraints))
        _walk(state, _scheduler(state, 1) if plan is _Plan.BOTH else None, is_timed)


def _scheduler(state: SearchState, workers: int) -> Scheduler:
    others: dict[str, Maker] = {}
    if _is_project(state.instance):
        project = specialists.structure_of("memetic", state.compiled)
        others["memetic"] = lambda _, worker: Island(state, project, catalogue(project, None), worker)
    return Scheduler(state, searches_for(state.instance.graph), workers, others)


def _search_markings(state: SearchState, is_timed: bool) -> bool:
    """Run the beam in every thread. The last keeps to the dispatcher while that leads. Return False without a plan."""
    layout = specialists.structure_of("marking_beam", state.compiled)
    scheduler = _scheduler(state, 1) if _can_dispatch(state.instance) else None
    scheduler = scheduler if scheduler and scheduler.start() else None

    def work(worker: int) -> None:
        if scheduler and worker == state.workers - 1:
            scheduler.work(0, GRAPH_FIRST)
            if worker and state.incumbent and scheduler.elite.is_near(state.incumbent.score):
                scheduler.work(0)
        passes.search(state, layout, worker, gives_up=True)

    assists = [partial(assist_specialist, state)] * (is_timed and state.limits.firings <= PROVABLE_FIRINGS)
    state.in_parallel([*(partial(work, worker) for worker in range(state.workers)), *assists])
    return state.over


def _walk(state: SearchState, scheduler: Scheduler | None, is_timed: bool) -> None:
    """Walk over the tokens in every thread. With a scheduler, the first works on the task graph while that leads."""
    if scheduler and not scheduler.start():
        scheduler = None
    if not is_timed:
        if scheduler:
            scheduler.work(0, GRAPH_FIRST)
            state.share_the_rest()
        threshold(state)
        return
    cooperation, (first, *others) = Cooperation(), chains(state)

    def lead() -> None:
        if scheduler:
            scheduler.work(0, GRAPH_FIRST)
            if others and state.incumbent and scheduler.elite.is_near(state.incumbent.score):
                scheduler.work(0, 1 - GRAPH_FIRST)
        run_rounds(first, cooperation.between_slices)

    state.in_parallel(
        [lead, *(partial(run_rounds, c, cooperation.between_slices) for c in others), partial(assist_walk, state)]
    )
