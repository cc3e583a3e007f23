"""The exact methods. They start from the best of a few dispatch runs, which also shortens their horizon."""

from typing import Any

from petriplan.compile.instance import Instance
from petriplan.exact.worker import Solver
from petriplan.search.random_walk.chain import chains
from petriplan.search.state import SearchState
from petriplan.search.table import GENERAL
from petriplan.search.warm_up.random_walk import warm_up
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.solve.exact_process import run_exact
from petriplan.solve.options import Options
from petriplan.solve.scheduling import first_plan


def prepare(_: str, instance: Instance) -> None:
    if not instance.net.rules_beyond_tokens:
        warm_up(has_constraints=bool(instance.unfolded.constraints))
    elif instance.has_graph:
        warm_up_searches([GENERAL])


def mip(state: SearchState, options: Options) -> None:
    _from_dispatch(state, Solver.MIP, formulation=options.formulation)


def cp(state: SearchState, options: Options) -> None:
    _from_dispatch(state, Solver.CP)


def _from_dispatch(state: SearchState, solver: Solver, **options: Any) -> None:
    if state.net.rules_beyond_tokens:
        first_plan(state)
    else:
        chains(state, 1)[0].start()
    first = state.incumbent
    if not state.over:
        run_exact(state, solver, state.workers, **options)
    if first is not None and state.incumbent is first and not state.proven:
        state.notes.append("the solver did not improve on the plan that it started from")
