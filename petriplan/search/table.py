"""The table of the searches on a task graph: what each supports, and how it is made."""

from collections.abc import Callable
from typing import Any, NamedTuple

from petriplan.compile.objective import MAKESPAN
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.search.annealing.cooling import WHOLE, Annealing
from petriplan.search.annealing.loop import anneal
from petriplan.search.elite import Elite, Search
from petriplan.search.flow_shop import FlowShopSearch, is_flow_shop, permute_flow
from petriplan.search.iterated_greedy import IteratedGreedy, is_permutation_flow_shop, reinsert
from petriplan.search.no_wait import NoWaitSearch, is_no_wait_flow_shop, reroute
from petriplan.search.order_insertion import OrderInsertion, permute
from petriplan.search.relaxation import is_plain, relaxed
from petriplan.search.rolling_horizon import RollingHorizon, has_long_horizon
from petriplan.search.ruin_recreate.loop import ruin_and_recreate
from petriplan.search.ruin_recreate.search import RuinAndRecreate, pays_to_wait
from petriplan.search.single_machine import SingleMachineSearch, is_single_machine, resequence
from petriplan.search.squeaky_wheel import SqueakyWheel
from petriplan.search.tabu.graph import has_long_jobs, has_relaxation, is_job_shop
from petriplan.search.tabu.loop import search
from petriplan.search.tabu.relinking import TabuSearch
from petriplan.search.unscheduling import Unscheduling, serial_scheme, suits_unscheduling
from petriplan.simulate.serial import extend
from petriplan.simulate.simulator import simulate

MANY_TASKS = 800
"""From here on, raising priorities may well beat moving single tasks."""
FEW_FIRINGS = 40
"""Up to here, the general search needs no help from a relaxation."""
GENERAL = "ruin_and_recreate"


class Entry(NamedTuple):
    make: Callable[[Elite, int], Search]
    kernel: Any
    supports: Callable[[TaskGraph], bool]
    """Whether the search is worth a trial. A specialist is asked about the relaxation."""
    is_specialist: bool = True
    suffices: Callable[[TaskGraph], bool] = lambda _: False
    """Whether no other search needs a trial, as the graph has just the structure that this one is made for."""
    fits: Callable[[TaskGraph], bool] = lambda _: True
    misfit: str = ""
    """Whether it can run on a relaxation at all, and what a refusal says if not."""


def _is_pure_job_shop(graph: TaskGraph) -> bool:
    is_pure = is_plain(graph) and is_job_shop(graph) and not is_flow_shop(graph)
    return is_pure and (graph.size <= WHOLE or has_long_jobs(graph))


def _is_pure_hybrid_flow_shop(graph: TaskGraph) -> bool:
    has_parallel_machines = len(graph.arrays.machines) > len(graph.arrays.groups)
    return is_plain(graph) and has_parallel_machines and not graph.grid.net.has_constraints


def _is_pure_permutation(graph: TaskGraph) -> bool:
    net = graph.grid.net
    has_only_sequence = len(net.rules_beyond_tokens) == 1 and not len(graph.arrays.routes) and not graph.changing_levels
    return has_only_sequence and not len(graph.arrays.timetables) and graph.grid.scoring.uses_only(MAKESPAN)


def _needs_general_search(graph: TaskGraph) -> bool:
    """Return False where the relaxation is the whole problem and the annealing is faster, or moves are too few."""
    return graph.firings <= 3 * WHOLE and (not is_plain(graph) or pays_to_wait(graph))


SEARCHES = {
    "no_wait": Entry(
        NoWaitSearch,
        reroute,
        is_no_wait_flow_shop,
        suffices=lambda graph: is_plain(graph) and not graph.arrays.modes["pauses"].any(),
        fits=is_no_wait_flow_shop,
        misfit="the net's orders do not all pass the same single machines without waiting",
    ),
    "single_machine": Entry(
        SingleMachineSearch,
        resequence,
        lambda graph: is_single_machine(graph) and not graph.grid.net.batch_resources,
        suffices=lambda graph: is_plain(graph) and graph.size <= MANY_TASKS,
        fits=is_single_machine,
        misfit="the net's orders are not three or more single steps on one machine",
    ),
    "iterated_greedy": Entry(
        IteratedGreedy,
        reinsert,
        is_permutation_flow_shop,
        suffices=_is_pure_permutation,
        fits=is_permutation_flow_shop,
        misfit="the net is no flow shop of single machines with 'in_order' and a makespan",
    ),
    "flow_shop": Entry(
        FlowShopSearch,
        permute_flow,
        lambda graph: is_flow_shop(graph) and not graph.grid.net.batch_resources,
        suffices=_is_pure_hybrid_flow_shop,
        fits=is_flow_shop,
        misfit="the net's orders do not all visit the same resources in the same sequence",
    ),
    "tabu": Entry(TabuSearch, search, has_relaxation, suffices=_is_pure_job_shop),
    "insertion": Entry(OrderInsertion, permute, lambda graph: graph.has_waiting_limits and graph.size <= WHOLE),
    "rolling_horizon": Entry(RollingHorizon, extend, has_long_horizon),
    "annealing": Entry(Annealing, anneal, lambda graph: graph.size <= WHOLE),
    "unscheduling": Entry(Unscheduling, serial_scheme, suits_unscheduling, is_specialist=False),
    "squeaky_wheel": Entry(SqueakyWheel, simulate, lambda graph: graph.size > MANY_TASKS, is_specialist=False),
    GENERAL: Entry(RuinAndRecreate, ruin_and_recreate, _needs_general_search, is_specialist=False),
}


def searches_for(graph: TaskGraph) -> list[str]:
    """Name the searches that are worth a trial on a graph."""
    names = [
        name for name, entry in SEARCHES.items() if entry.supports(relaxed(graph) if entry.is_specialist else graph)
    ]
    if graph.firings <= FEW_FIRINGS and not is_plain(graph):
        names = [name for name in names if not SEARCHES[name].is_specialist]
    return [name for name in names if SEARCHES[name].suffices(graph)][:1] or names
