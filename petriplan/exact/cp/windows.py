"""Improve the best plan by solving a few neighbouring orders exactly, while all other firings stay."""

from random import Random

from ortools.sat.python import cp_model

from petriplan.compile.model import SHARED
from petriplan.compile.objective import FLOW
from petriplan.compile.schedule import completions
from petriplan.exact.cp.formulation import build
from petriplan.exact.cp.solver import Collector, new_solver
from petriplan.exact.session import Session

SECONDS = 0.6
"""For one window. Windows grow while they are solved in this time, and shrink while they are not."""


def solve(session: Session, patience: int) -> None:
    """Stop after `patience` windows in a row that gained nothing."""
    net, random, width, idle = session.net, Random(session.seed), 2, 0
    while session.best and session.seconds_left and idle < patience:
        before = session.best
        done = completions(net, before.schedule)
        first = random.randrange(max(1, len(done) - width + 1))
        free = {SHARED, *sorted(range(len(done)), key=done.__getitem__)[first : first + width]}
        cp = build(session.scope([start for start in before.schedule if net.steps[start.step].order not in free]))
        # Among equal plans the one that finishes sooner leaves more to gain in the next window.
        cp.model.minimize(100 * net.scoring.level(0, cp.measures) + cp.measures[FLOW])
        status = new_solver(session, min(SECONDS, session.seconds_left)).solve(cp.model, Collector(cp, session))
        width = min(width + 1, len(done)) if status == cp_model.OPTIMAL else max(1, width - 1)
        idle = 0 if session.best.score < before.score else idle + 1
