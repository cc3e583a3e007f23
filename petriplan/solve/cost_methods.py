"""The exact methods for nets in which only cost matters: assignment by flow, and counting by the state equation."""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from petriplan.compile.instance import Instance
from petriplan.compile.model import UnfoldedNet
from petriplan.compile.schedule import in_turn, score
from petriplan.compile.structures.assignment import FREE, Assignment, as_assignment
from petriplan.exact.worker import Solver
from petriplan.net.errors import UnsupportedError
from petriplan.search.state import SearchState
from petriplan.solve.exact_process import run_exact
from petriplan.solve.options import Options


@lru_cache(maxsize=1)
def assignment_of(net: UnfoldedNet) -> Assignment | None:
    with suppress(UnsupportedError):
        return as_assignment(net)
    return None


def prepare(name: str, instance: Instance) -> None:
    """Load nothing, as neither method needs a kernel."""


def counting(state: SearchState, options: Options) -> None:
    run_exact(state, Solver.COUNTING, 1)


def assignment(state: SearchState, options: Options) -> None:
    from petriplan.exact.flow import cheapest_flow

    net = state.unfolded
    wants, supplies, choices = assignment_of(net) or as_assignment(net)
    amount = sum(wants.values())
    supplies = {**supplies, FREE: amount}
    row, column = ({place: index for index, place in enumerate(side)} for side in (wants, supplies))
    steps = [step for step, (want, _) in enumerate(choices) if want in wants]
    table = np.array([(row[choices[s][0]], column[choices[s][1]], net.steps[s].cost) for s in steps], np.int64)
    left, right = (np.array(list(side.values()), np.int64) for side in (wants, supplies))
    rows, columns, costs = table.reshape(-1, 3).T
    flows = cheapest_flow(left, right, rows, columns, costs, amount)
    if flows is None:
        state.raise_bound(None)
        return
    schedule = in_turn(net, np.repeat(steps, flows).tolist())
    optimum = score(net, schedule)
    state.update_incumbent(optimum, schedule)
    state.raise_bound(optimum)
