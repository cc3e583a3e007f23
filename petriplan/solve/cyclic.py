"""The rolling MIP of Weigert, Henlich and Klemmt: plan a few orders exactly, fix their firings, and go on."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from petriplan.compile.bounds.firings import Limits
from petriplan.compile.instance import Instance
from petriplan.compile.model import Schedule, UnfoldedNet
from petriplan.compile.objective import PEAK
from petriplan.compile.schedule import from_plan, measures, score
from petriplan.exact.worker import Solver
from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net
from petriplan.net.objective import Objective, Term
from petriplan.plan.model import Plan
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.simulate.token_simulator import Simulator
from petriplan.solve.exact_process import run_exact
from petriplan.solve.options import Options

K = 100
"""How much more the objective counts than finishing early: the K of the paper's equation 18."""
LEAST_SECONDS = 1.0
"""A batch gets this long even if later ones must then go without."""


def cyclic(state: SearchState, options: Options) -> None:
    state.unfolded.refuse_constraints("the method 'cyclic' does not fit: ")
    net, size = state.net, options.batch or 3
    queue = sorted(
        net.orders, key=lambda o: (min(t for t in (o.due, o.deadline, float("inf")) if t is not None), o.release)
    )
    plan: Plan = ()
    planned = 0
    reserve = 2 * state.seconds  # Adding the last orders takes about as long as setting up did.
    while planned < len(queue) and not state.over and (not planned or state.seconds_left > reserve):
        batches_left = -((planned - len(queue)) // size)
        seconds = max(state.seconds_left / batches_left, min(LEAST_SECONDS, state.seconds_left))
        first = replace(net, orders=tuple(queue[: planned + size]), locator=None)
        longer = _solve_batch(state, Instance(_hurried(first)), plan, seconds, options.formulation)
        if longer is None:
            break
        plan, planned = longer, len(first.orders)
    if planned < len(queue):
        state.notes.append(f"the MIP planned {planned} of {len(queue)} orders, and the rest were added by due date")
    rest = _extend(state.unfolded, state.limits, plan)[0] if planned < len(queue) else from_plan(state.unfolded, plan)
    if rest is not None:
        state.update_incumbent(score(state.unfolded, rest), rest)


def _hurried(net: Net) -> Net:
    """Add equation 18: among equally good plans, the one that is done soonest leaves most to the next batch."""
    terms = [replace(term, weight=K * term.weight) for term in net.objective.levels[0]]
    return replace(net, objective=Objective(((*terms, Term("lead_time", Fraction(len(net.orders)))),)))


def _solve_batch(
    state: SearchState, instance: Instance, plan: Plan, seconds: float, formulation: str | None
) -> Plan | None:
    net = instance.unfolded
    batch = SearchState(instance, Budget(seconds), state.seed, 1, parent=(state, 0))
    start, pinned = _extend(net, batch.limits, plan)
    if start is not None:
        batch.update_incumbent(score(net, start), start)
    try:
        run_exact(batch, Solver.MIP, 1, formulation=formulation, pinned=pinned)
    except UnsupportedError as refusal:
        if not plan:
            raise
        state.notes.append(str(refusal))
        return None
    return batch.incumbent.plan if batch.incumbent else None


def _extend(net: UnfoldedNet, limits: Limits, plan: Plan) -> tuple[Schedule | None, Schedule]:
    """Add the orders that the plan lacks, each on its shortest route. Also return the plan's own part of that."""
    simulator = Simulator(net, max(0, limits.firings) + len(plan), (0,))
    fixed = from_plan(net, plan)
    choices, routes = simulator.choices(fixed, measures(net, fixed)[PEAK:]), simulator.routes()
    done = {net.steps[step].order for step, _ in fixed}
    steps = routes.steps[: routes.size[0]]
    new = steps[(steps < len(net.steps)) & ~np.isin(simulator.arrays.steps["order"][steps], list(done))]
    choices.steps[choices.size[0] : choices.size[0] + len(new)] = new
    choices.size[0] += len(new)
    choices.limits[:] = routes.limits
    if simulator.play(choices) is None:
        return None, fixed
    schedule = simulator.schedule(choices)
    return schedule, [start for start in schedule if net.steps[start.step].order in done]
