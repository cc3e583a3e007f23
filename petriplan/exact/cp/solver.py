"""Solve the constraint model, level by level."""

from math import ceil, inf
from typing import Any

from ortools.sat.python import cp_model

from petriplan.compile.objective import PEAK, Score
from petriplan.exact.cp.formulation import build
from petriplan.exact.cp.model import Cp
from petriplan.exact.plans import plan_of
from petriplan.exact.session import Bound, Session
from petriplan.exact.size import MOST_ACTIVITIES, activities
from petriplan.net.errors import UnsupportedError


def solve(session: Session) -> None:
    scope = session.scope()
    if (size := activities(scope)) > MOST_ACTIVITIES:
        raise UnsupportedError(f"the CP model of this net would have {size:,} intervals. Use a search method")
    attempt = _lower_peak if session.net.scoring.peaks and len(session.net.scoring.weights) == 1 else _solve_levels
    if not attempt(build(scope), session):
        attempt(build(session.scope(), strict=True), session)


def new_solver(session: Session, seconds: float) -> Any:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = session.workers
    solver.parameters.random_seed = session.seed
    solver.parameters.catch_sigint_signal = False
    if session.net.scoring.peaks:
        solver.parameters.use_timetable_edge_finding_in_cumulative = True
        solver.parameters.use_overload_checker_in_cumulative = True
    return solver


class Collector(cp_model.CpSolverSolutionCallback):
    def __init__(self, cp: Cp, session: Session) -> None:
        super().__init__()
        self.cp = cp
        self.session = session
        self.solutions = 0
        self.least = session.best.score[0] if session.best else inf
        """The first level of the best score that this model has started from or found."""

    def on_solution_callback(self) -> None:
        self.solutions += 1
        peaks = [self.value(peak) for peak in self.cp.measures[PEAK:]]
        if self.cp.net.original.rules_beyond_tokens:
            found = self.session.submit_plan(plan_of(self.cp.net, self.cp.firings(self), peaks))
        else:
            found = self.session.submit(self.cp.starts(self), peaks)
        if found:
            self.least = min(self.least, found.score[0])


def _lower_peak(cp: Cp, session: Session) -> bool:
    """Keep asking for a better plan. With the peak capped, energetic reasoning refutes what minimizing cannot."""
    if session.best is None:
        return _solve_levels(cp, session)
    cp.model.clear_hints()
    while True:
        best = session.best.score
        cp.model.add(cp.net.scoring.level(0, cp.measures) < best[0])
        status = new_solver(session, session.seconds_left).solve(cp.model, Collector(cp, session))
        if status == cp_model.INFEASIBLE:
            session.report(Bound(best))
        if status != cp_model.OPTIMAL or session.best.score == best:
            return bool(status != cp_model.OPTIMAL)


def _solve_levels(cp: Cp, session: Session) -> bool:
    """Report plans and bounds. False if the model's optimum turned out not to be a plan."""
    settled: Score = ()
    for level in range(len(cp.net.scoring.weights)):
        objective = cp.net.scoring.level(level, cp.measures)
        cp.model.minimize(objective)
        if problem := cp.model.validate():
            raise UnsupportedError(f"the numbers in this net are too large for CP-SAT: {problem.splitlines()[0][:80]}")
        solver = new_solver(session, session.seconds_left)
        solver.best_bound_callback = lambda bound, before=settled: session.report(Bound((*before, ceil(bound - 1e-6))))
        status = solver.solve(cp.model, Collector(cp, session))
        if status == cp_model.INFEASIBLE and not level and not session.best:
            session.report(Bound(None))
        if status != cp_model.OPTIMAL:
            return True
        settled += (solver.value(objective),)
        session.report(Bound(settled))
        if not session.has_reached(settled):
            return False
        cp.model.add(objective <= settled[-1])
        cp.model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            cp.model.add_hint(cp.model.get_int_var_from_proto_index(index), value)
    return True
