"""Minimize a function of the plan that the user has written."""

import random
from collections.abc import Callable
from dataclasses import replace
from math import inf, isnan
from numbers import Real
from time import perf_counter

from petriplan.compile.instance import Instance
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.plan.verify import verify
from petriplan.search.neighbourhoods import Neighbourhood, OnTasks, OnTokens
from petriplan.search.own_objective import SEARCHES
from petriplan.search.random_walk.chain import chains
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget, Progress, Stop
from petriplan.search.table import GENERAL
from petriplan.solve import walks
from petriplan.solve.options import Options
from petriplan.solve.result import Result, verified, with_answer
from petriplan.solve.scheduling import Scheduler

REPORT_EVERY = 0.05
"""The seconds between two calls of `progress` and `stop`."""


def minimize(
    function: Callable[[Plan], float],
    first: Result,
    options: Options,
    progress: Callable[[Progress], None] | None,
    stop: Stop | None,
) -> Result:
    """Go on from a first plan by that result's method. The function only sees plans that pass the verifier."""
    assert first.plan is not None
    net, budget = first.net, Budget(options.seconds, options.evaluations or inf)
    began = reported = perf_counter() - first.seconds
    moves = _neighbourhood(net, first.method, first.plan, options)
    trials = SEARCHES[first.method](moves, random.Random(options.seed))
    best_plan, best_value = first.plan, _checked(function(first.plan))
    history, evaluations, interrupted = [(first.seconds, best_value)], 1, False
    try:
        solution = next(trials)
        while not budget(now := Progress(perf_counter() - began, evaluations, best_value, None)):
            if perf_counter() >= reported + REPORT_EVERY:
                reported = perf_counter()
                if progress:
                    progress(now)
                if stop and stop(now):
                    break
            plan = moves.plan(solution)
            value = _checked(function(plan)) if verify(net, plan) else inf
            evaluations += 1
            if value < best_value:
                best_plan, best_value = plan, value
                history.append((perf_counter() - began, value))
            solution = trials.send(value)
    except KeyboardInterrupt:
        interrupted = True
    result = Result(
        net=net,
        method=first.method,
        status="feasible",
        evaluations=evaluations,
        seconds=perf_counter() - began,
        seed=options.seed,
        history=tuple(history),
        notes=first.notes,
        interrupted=interrupted,
        **verified(net, best_plan),
    )
    return replace(with_answer(result), objectives=(best_value,), has_own_objective=True)


def _neighbourhood(net: Net, method: str, plan: Plan, options: Options) -> Neighbourhood:
    instance = Instance(net)
    on_tokens = walks.unfolds(method, instance)
    state = SearchState(instance, Budget(), options.seed, 1, options.routes_only)
    state.given_plan = plan
    if on_tokens:
        return OnTokens(chains(state)[0])
    scheduler = Scheduler(state, [GENERAL], 1)
    scheduler.start()
    return OnTasks(scheduler.elite)


def _checked(value: object) -> float:
    if not isinstance(value, Real) or isnan(value):
        raise InputError(f"the objective function must return a number, and it returned {value!r}")
    return float(value)
