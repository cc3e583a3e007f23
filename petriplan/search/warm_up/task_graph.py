"""Compile or load the kernels of the searches on a task graph before the clock starts."""

from collections.abc import Iterable
from functools import cache

import numpy as np

from petriplan.compile.instance import Instance
from petriplan.net.builder import Builder
from petriplan.processes import Parent
from petriplan.search.elite import Elite, Rank, Turn
from petriplan.search.ruin_recreate.loop import ruin_and_recreate
from petriplan.search.ruin_recreate.search import Walker
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.search.table import SEARCHES
from petriplan.search.tabu.projections import new_projections, project
from petriplan.simulate.compiling import compiling, is_ready, second_process
from petriplan.simulate.paths import earliest_ends, latest_starts, longest_paths
from petriplan.simulate.policies.listing import ActivityList
from petriplan.simulate.simulator import Simulator, simulate
from petriplan.simulate.solution import measure, new_solution


def warm_up_simulator() -> None:
    warm_up_searches([])


def warm_up_searches(names: Iterable[str]) -> None:
    """Load the simulator and these searches. On the first run, a second process compiles the small kernels meanwhile.

    The general search stays in this process, where the simulator's rules have just been compiled.
    """
    wanted = [name for name in SEARCHES if name in names and not SEARCHES[name].kernel.signatures]
    if simulate.signatures and not wanted:  # type: ignore[attr-defined]
        return
    own = [name for name in wanted if SEARCHES[name].kernel in (simulate, ruin_and_recreate)]
    cold = [name for name in wanted if name not in own and not is_ready(SEARCHES[name].kernel)]
    is_busy = not all(map(is_ready, [simulate, *(SEARCHES[name].kernel for name in own)]))
    helped = cold if is_busy else cold[1:]
    with compiling(simulate, *(SEARCHES[name].kernel for name in wanted)):
        with second_process(compile_beside, helped, is_needed=bool(helped) or not is_ready(simulate)):
            graph = _instance().graph
            Simulator(graph).dispatch(np.zeros(graph.size), graph.arrays.tasks["release"])
            for name in (name for name in wanted if name not in helped):
                _touch(name)
        _touch_paths()
        for name in helped:
            _touch(name)


def _touch_paths() -> None:
    arrays = _instance().graph.arrays
    longest_paths(arrays)
    earliest_ends(arrays)
    latest_starts(arrays, arrays.orders["due"], 0)


@cache
def _instance() -> Instance:
    """Return a tiny net. Kernels are compiled for types, and these are the same for every net."""
    builder = Builder("sample")
    builder.transition("first", results=builder.part("half"), takes=1, uses=builder.resource("one"))
    builder.transition("second", "half", builder.part("done"), takes=1, uses=builder.resource("other"))
    builder.order("a", goal="done")
    builder.order("b", goal="done")
    return Instance(builder.build())


class _Untimed(Elite):
    """Takes no lists, so that a search can be compiled without the simulator."""

    def offer(self, activities: ActivityList, worker: int) -> Rank:
        assert self.best is not None
        return self.best.rank


def _touch(name: str) -> None:
    """Run a search for a few moves, from a solution that is written down."""
    entry, graph = SEARCHES[name], _instance().graph
    if entry.kernel.signatures:
        return
    elite, solution = _Untimed(SearchState(_instance(), Budget(evaluations=20), 0, 1), graph), new_solution(graph)
    solution.machines[:], solution.starts[:], solution.ends[:] = (0, 1, 0, 1), (0, 1, 2, 3), (1, 2, 3, 4)
    measure(graph.arrays, solution)
    elite.add(solution, 0)
    elite.first = elite.best
    if entry.kernel is ruin_and_recreate:
        walker = Walker(elite, 0)
        ruin_and_recreate(walker.simulator.schedule, walker.walk, 0, 0, False)
    else:
        entry.make(elite, 0).run(Turn(elite.search_state, 0, 1.0))
    if name == "tabu":
        project(new_projections(graph, elite.paths, solution.machines, graph.arrays.tasks["shortest"]), 0, 0.0)


def compile_beside(parent: Parent) -> None:
    with compiling():
        _touch_paths()
        for name in parent.receive():
            _touch(name)
