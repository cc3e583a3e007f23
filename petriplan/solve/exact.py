"""The exact methods. They start from the best of a few dispatch runs, which also shortens their horizon."""

from typing import Any

from petriplan.compile.instance import Instance
from petriplan.exact.worker import Solver
from petriplan.search.random_walk.chain import chains
from petriplan.search.state import SearchState
from petriplan.search.warm_up.random_walk import warm_up
from petriplan.solve import factory_rules
from petriplan.solve.exact_process import run_exact
from petriplan.solve.options import Options


def prepare(_: str, instance: Instance) -> None:
    if instance.net._factory_rules:
        factory_rules.prepare(instance)
    else:
        warm_up(has_side_constraints=bool(instance.compiled.side_constraints))


def mip(state: SearchState, options: Options) -> None:
    _from_dispatch(state, Solver.MIP, formulation=options.formulation)


def cp(state: SearchState, options: Options) -> None:
    _from_dispatch(state, Solver.CP)


def _from_dispatch(state: SearchState, solver: Solver, **options: Any) -> None:
    factory_rules.first_plan(state) if state.net._factory_rules else chains(state, 1)[0].start()
    first = state.incumbent
    if not state.over:
        run_exact(state, solver, state.workers, **options)
    if first is not None and state.incumbent is first and not state.proven:
        state.notes.append("the solver did not improve on the plan that it started from")
