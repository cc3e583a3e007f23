"""Compile or load the kernels of the searches on a task graph before the clock starts."""

import sys
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np

from petriplan.compile.instance import Instance
from petriplan.net.builder import Builder
from petriplan.search.annealing.cooling import Annealing
from petriplan.search.annealing.loop import anneal
from petriplan.search.elite import Elite, Search, Turn
from petriplan.search.flow_shop import FlowShopSearch, permute_flow
from petriplan.search.iterated_greedy import IteratedGreedy, reinsert
from petriplan.search.list_annealing.loop import ListAnnealing, anneal_list
from petriplan.search.no_wait import NoWaitSearch, reroute
from petriplan.search.order_insertion import OrderInsertion, permute
from petriplan.search.rolling_horizon import RollingHorizon
from petriplan.search.single_machine import SingleMachineSearch, resequence
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.search.tabu.loop import search
from petriplan.search.tabu.relinking import Pool, TabuSearch
from petriplan.search.unscheduling import Unscheduling, serial_scheme
from petriplan.search.warm_up.compiling import compiling, is_ready, second_process
from petriplan.simulate.decoder import Decoder
from petriplan.simulate.dispatcher.events import dispatch
from petriplan.simulate.list_scheduler.loop import schedule
from petriplan.simulate.list_scheduler.scheduler import ListScheduler
from petriplan.simulate.list_scheduler.state import new_genes
from petriplan.simulate.serial import extend, fill_gaps, follow, new_serial
from petriplan.simulate.solution import measure, new_solution

SEARCHES: dict[str, tuple[Any, Callable[[Elite, int], Search]]] = {
    "flow_shop": (permute_flow, FlowShopSearch),
    "no_wait": (reroute, NoWaitSearch),
    "single_machine": (resequence, SingleMachineSearch),
    "insertion": (permute, OrderInsertion),
    "rolling_horizon": (extend, RollingHorizon),
    "iterated_greedy": (reinsert, IteratedGreedy),
    "unscheduling": (serial_scheme, Unscheduling),
    "tabu": (search, lambda elite, worker: TabuSearch(elite, worker, Pool())),
    "annealing": (anneal, Annealing),
    "list_annealing": (anneal_list, ListAnnealing),
}


def warm_up_searches(names: Iterable[str]) -> None:
    """Load the dispatcher and these searches. A second process shares the first compilation."""
    wanted = [name for name in SEARCHES if name in names and not SEARCHES[name][0].signatures]
    cold = [name for name in wanted if not is_ready(SEARCHES[name][0])]
    helped = cold[-1:] if len(cold) + (not is_ready(dispatch)) > 1 else []
    with compiling(dispatch, follow, *(SEARCHES[name][0] for name in wanted)):
        with second_process(__name__, *helped, is_needed=bool(helped)):
            if not follow.signatures:  # type: ignore[attr-defined]
                decoder, keys = Decoder(_sample().graph), np.zeros(4, np.int64)
                decoder.dispatch(keys, keys)
                decoder.insert(keys, keys)
            for name in (name for name in wanted if name not in (*helped, "rolling_horizon")):
                _touch(name)
        for name in wanted:
            _touch(name)


def warm_up_list_scheduler() -> None:
    with compiling(schedule):
        ListScheduler(_instance().graph).schedule(new_genes(_instance().graph))


def warm_up_repair() -> None:
    warm_up_list_scheduler()
    with compiling(fill_gaps):
        graph, none = _instance().graph, np.zeros(0, np.int64)
        fill_gaps(graph.arrays.for_thread(), new_serial(graph), new_solution(graph), none, none)


@cache
def _instance() -> Instance:
    """Return a tiny net. Kernels are compiled for types, and these are the same for every net."""
    builder = Builder("sample")
    builder.transition("first", results=builder.part("half"), takes=1, uses=builder.resource("one"))
    builder.transition("second", "half", builder.part("done"), takes=1, uses=builder.resource("other"))
    builder.order("a", goal="done")
    builder.order("b", goal="done")
    return Instance(builder.build())


def _sample() -> Elite:
    return Elite(SearchState(_instance(), Budget(evaluations=20), 0, 1), _instance().graph)


def _touch(name: str) -> None:
    """Run a search for a few moves, from a solution that is written down and needs no dispatcher."""
    kernel, make = SEARCHES[name]
    if not kernel.signatures:
        elite = _sample()
        solution = new_solution(elite.graph)
        solution.machines[:], solution.starts[:], solution.ends[:] = (0, 1, 0, 1), (0, 1, 2, 3), (1, 2, 3, 4)
        measure(elite.graph.arrays, solution)
        elite.add(solution, 0)
        elite.first = elite.best
        if name in ("list_annealing", "iterated_greedy", "unscheduling"):
            warm_up_list_scheduler()
        make(elite, 0).run(Turn(elite.search_state, 0, 1.0))


if __name__ == "__main__":
    with compiling():
        _touch(sys.argv[1])
