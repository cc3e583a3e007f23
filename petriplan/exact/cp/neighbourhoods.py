"""Improve the best plan with CP-SAT's large neighbourhood search."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from petriplan.exact.cp.formulation import build
from petriplan.exact.cp.solver import Collector, new_solver
from petriplan.exact.session import Scope, Session

LEAST_SECONDS = 1.0
"""For one model, before it is built anew around a better plan from elsewhere."""


def solve(session: Session) -> None:
    while session.seconds_left and _improve(session) in (cp_model.FEASIBLE, cp_model.UNKNOWN):
        pass


def _improve(session: Session) -> Any:
    solver, collector = prepared(session, session.scope())
    solver.parameters.use_lns_only = True
    solver.parameters.filter_subsolvers.append("*lns")  # Without a filter, one worker runs no neighbourhoods.
    return run(solver, collector, LEAST_SECONDS, lambda: bool(session.best and session.best.score[0] < collector.least))


def prepared(session: Session, scope: Scope) -> tuple[Any, Collector]:
    """Build the model for the first level of the objective, without the reasoning that only pays in a long search."""
    cp = build(scope)
    cp.model.minimize(session.net.scoring.level(0, cp.measures))
    solver = new_solver(session, session.seconds_left)
    parameters = solver.parameters
    parameters.linearization_level = parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.max_presolve_iterations = 1
    return solver, Collector(cp, session)


def run(solver: Any, collector: Collector, seconds: float, is_enough: Callable[[], bool]) -> Any:
    """Solve for so many seconds, and on until it is enough. Return the solver's status."""
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, collector.cp.model, collector)
        wait([running], seconds)
        while not wait([running], 0.05).done:
            if is_enough():
                solver.stop_search()
    return running.result()
