"""Improve the best plan with CP-SAT's large neighbourhood search for schedules."""

from concurrent.futures import ThreadPoolExecutor, wait
from math import ceil
from typing import Any

from ortools.sat.python import cp_model

from petriplan.exact.cp.constraints import build
from petriplan.exact.cp.solver import Collector, new_solver
from petriplan.exact.session import Bound, Scope, Session

AFRESH = 0.25
"""The share of the time for a search without a hint. That beats ours where waiting limits tie many firings."""
LEAST_SECONDS = 1.0
"""For one model, before it is built anew around a better plan from elsewhere."""


def solve(session: Session) -> None:
    if not session.net.shop.units:  # Without a hint, CP-SAT is slow to find any plan with changeovers.
        solver, collector = _prepared(session, session.scope()._replace(warm=None), AFRESH)
        solver.best_bound_callback = lambda bound: session.report(Bound((ceil(bound - 1e-6),)))
        if solver.solve(collector.cp.model, collector) == cp_model.OPTIMAL:
            session.report(Bound((round(solver.objective_value),)))
            return
    while session.seconds_left and _improve(session) in (cp_model.FEASIBLE, cp_model.UNKNOWN):
        pass


def _improve(session: Session) -> Any:
    """Until the search has a better plan. Return the solver's status."""
    solver, collector = _prepared(session, session.scope(), 1)
    solver.parameters.use_lns_only = True
    solver.parameters.filter_subsolvers.append("*lns")  # Without a filter, one worker runs no neighbourhoods.
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(solver.solve, collector.cp.model, collector)
        wait([running], LEAST_SECONDS)
        while not wait([running], 0.05).done:
            if session.best and session.best.score[0] < collector.least:
                solver.stop_search()
    return running.result()


def _prepared(session: Session, scope: Scope, share: float) -> tuple[Any, Collector]:
    """For the first level of the objective, without the reasoning that only pays in a long search."""
    cp = build(scope)
    cp.model.minimize(session.net.scoring.level(0, cp.measures))
    solver = new_solver(session, share * session.seconds_left)
    parameters = solver.parameters
    parameters.linearization_level = parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.max_presolve_iterations = 1
    return solver, Collector(cp, session)
