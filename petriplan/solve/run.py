"""Run one method on one net."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from math import inf
from time import perf_counter

from petriplan.compile.bounds import lower_bound
from petriplan.compile.limits import Limits
from petriplan.compile.schedule import from_plan, score, to_plan
from petriplan.compile.unfold import compile_net
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.plan.model import Firing, Plan
from petriplan.plan.verify import require_valid, verify
from petriplan.search.race import Race
from petriplan.search.stop import Budget, Progress, Stop
from petriplan.solve.attempt import TemplateAttempt
from petriplan.solve.methods import Method, TemplateMethod, method_for
from petriplan.solve.options import Options
from petriplan.solve.result import Result, Status, plan_fields, verified, with_answer
from petriplan.solve.rules import Stricter, apply_rules
from petriplan.templates.problem import BuiltIn, problem_of

CLOSING = 2e-4
"""Seconds for each firing that are kept back to verify a large plan."""

Watcher = Callable[[Progress], None]


def solve(
    net: Net,
    method: str = "auto",
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    warm_start: Iterable[Firing] | None = None,
    routes_only: bool = False,
    formulation: str | None = None,
    batch: int | None = None,
    alone: str | None = None,
    one_at_a_time: str | None = None,
    tie_supplies: bool = False,
    progress: Watcher | None = None,
    stop: Stop | None = None,
) -> Result:
    """Find a plan, for at most 10 seconds unless another limit is given.

    `progress` and `stop` are called about twenty times a second. Ctrl-C returns the best plan so far.
    """
    options = Options(
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        workers=workers,
        routes_only=routes_only,
        formulation=formulation,
        batch=batch,
    )
    net = net if objective is None else net.with_objective(objective)
    chosen, problem = method_for(net, method, options), problem_of(net)
    stricter = apply_rules(net, alone, one_at_a_time, tie_supplies) if alone or one_at_a_time or tie_supplies else None
    if stricter and (warm_start is not None or isinstance(chosen, TemplateMethod)):
        raise InputError("shop rules cannot be combined with a warm start, or with a template's own method")
    if isinstance(chosen, TemplateMethod):
        chosen.problem.warm_up(method)
        attempt = TemplateAttempt(net, options, solve)
        if warm_start is not None:
            attempt.offer(_checked(net, warm_start))
        interrupted = supervise(attempt, lambda: chosen.problem.methods()[method](attempt), progress, stop)
        return _explained(with_answer(attempt.result(method, interrupted), attempt.offered), options)
    race = new_race(stricter.net if stricter else net, options, chosen)
    if warm_start is not None:
        _start_from(race, _checked(net, warm_start))

    def run() -> None:
        if isinstance(problem, BuiltIn) and not stricter and not race.given and (first := problem.first_plan()):
            _start_from(race, first)
        chosen.run(race, options)

    result = result_of(race, method, supervise(race, run, progress, stop))
    if method == "auto" and isinstance(problem, BuiltIn) and not stricter:
        result = _tidied(result, problem)
    return _explained(with_answer(_under_rules(result, net, stricter) if stricter else result), options)


def solve_from(net: Net, old: Plan, method: str, options: Options, progress: Watcher | None) -> Result:
    """Begin at a plan that need not be valid."""
    chosen = method_for(net, method, options)
    assert isinstance(chosen, Method)
    race = new_race(net, options, chosen)
    _start_from(race, old)
    return result_of(race, method, supervise(race, lambda: chosen.run(race, options), progress, None))


def new_race(net: Net, options: Options, method: Method) -> Race:
    """Compiling the net counts against the time limit. Compiling the kernels does not."""
    began = perf_counter()
    compiled = compile_net(net)
    limits, bound = Limits(compiled), lower_bound(compiled)
    preparing = perf_counter() - began
    method.warm_up(compiled, options)
    closing = min(options.seconds / 3, CLOSING * max(0, limits.firings - 1000))
    budget = Budget(options.seconds - closing, options.evaluations or inf)
    race = Race(compiled, limits, budget, options.seed, options.threads, options.routes_only)
    race.started -= preparing
    race.raise_bound(bound)
    return race


def supervise(
    race: Race | TemplateAttempt, run: Callable[[], None], progress: Watcher | None, stop: Stop | None
) -> bool:
    """Run in a thread, so that this one is free for callbacks and Ctrl-C. Return whether that was pressed."""
    if race.infeasible:
        return False
    interrupted = False
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(run)
        try:
            while not wait([running], timeout=0.05).done:
                if progress:
                    progress(race.progress())
                if stop and stop(race.progress()):
                    break
        except KeyboardInterrupt:
            interrupted = True
        finally:
            race.halted.set()
        running.result()
    return interrupted


def result_of(race: Race, method: str, interrupted: bool) -> Result:
    net, best = race.net, race.best
    status: Status = "infeasible" if race.infeasible else "unknown"
    fields = {}
    if best:
        status = "optimal" if score(net, best[1]) <= race.bound else "feasible"
        fields = verified(net.net, to_plan(net, best[1]))
    bound = fields["objectives"][0] if status == "optimal" else race.value(race.bound)
    return Result(
        net=net.net,
        method=method,
        status=status,
        bound=None if status == "infeasible" else bound,
        evaluations=race.evaluations,
        seconds=race.seconds,
        seed=race.seed,
        history=tuple(race.history),
        notes=tuple(race.notes),
        interrupted=interrupted,
        **fields,
    )


def _checked(net: Net, warm_start: Iterable[Firing]) -> Plan:
    require_valid(net, plan := tuple(warm_start), "the warm start is not a valid plan")
    return plan


def _tidied(result: Result, problem: BuiltIn) -> Result:
    if result.plan is None or (plan := problem.tidy(result.plan)) is result.plan:
        return result
    verdict = verify(result.net, plan)
    no_worse = verdict and tuple(map(float, verdict.objectives)) <= result.objectives
    return replace(result, **plan_fields(plan, verdict)) if no_worse else result


def _explained(result: Result, options: Options) -> Result:
    """Let the template say why there is no solution, in the time that is left."""
    problem, seconds = problem_of(result.net), max(0.1, min(options.seconds - result.seconds, 60))
    if result.status != "infeasible" or not isinstance(problem, BuiltIn):
        return result
    reason = problem.explain(TemplateAttempt(result.net, replace(options, time_limit=seconds), solve))
    return replace(result, notes=(*result.notes, reason)) if reason else result


def _start_from(race: Race, plan: Plan) -> None:
    race.given = from_plan(race.net, plan)
    if verify(race.net.net, to_plan(race.net, race.given)):
        race.offer(score(race.net, race.given), race.given)


def _under_rules(result: Result, net: Net, stricter: Stricter) -> Result:
    """What is proven under the rules is not proven for the whole net, so it becomes a note."""
    proofs = {
        "optimal": ["no plan that obeys the shop rules is better"],
        "infeasible": ["no plan obeys the shop rules"],
    }
    notes = (*result.notes, *proofs.get(result.status, ()))
    if result.plan is None:
        return replace(result, net=net, status="unknown", bound=None, notes=notes)
    return replace(
        result, net=net, status="feasible", bound=None, notes=notes, **verified(net, stricter.translate(result.plan))
    )
