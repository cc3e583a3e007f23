"""Run one method on one net."""

from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction
from functools import partial
from importlib import import_module
from math import inf
from time import perf_counter
from typing import Any

from petriplan.compile.bounds.deadlocks import certain_deadlock
from petriplan.compile.bounds.lower import lower_bound
from petriplan.compile.instance import Instance
from petriplan.compile.schedule import score, to_plan
from petriplan.net.constraints import refuse_rules_beyond_tokens
from petriplan.net.errors import InputError
from petriplan.net.memory import without_collection
from petriplan.net.model import Net
from petriplan.net.numbers import Number, to_time
from petriplan.plan.model import Firing, Plan, past_of
from petriplan.plan.verify import require_valid, verify
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget, Progress, Stop
from petriplan.solve.interrupts import on_interrupt
from petriplan.solve.methods import Method, TemplateMethod, method_for
from petriplan.solve.notes import notes_on
from petriplan.solve.options import DEFAULT_SECONDS, Options
from petriplan.solve.problem import BuiltIn, is_shop, problem_of
from petriplan.solve.restrictions import Restricted, restrict
from petriplan.solve.result import Result, Status, plan_fields, verified, with_answer
from petriplan.solve.surplus import without_surplus

MANY_FIRINGS = 1000
CLOSING = 0.8
"""To verify a plan of many firings takes about this share of the time that it took to compile the net."""

FIRST_LOOK, SECOND_LOOK = 50_000, 3_000_000
"""The effort to prove a deadlock before a run, and after one that has found no plan."""

Watcher = Callable[[Progress], None]


def solve(
    net: Net,
    method: str = "auto",
    *,
    objective: str | Callable[[Plan], float] | None = None,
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
    release_buffer: Number | None = None,
    progress: Watcher | None = None,
    stop: Stop | None = None,
) -> Result:
    r"""Find a plan, for at most 10 seconds unless another limit is given. Ctrl-C returns the best plan so far.

    Args:
        net: The net.
        method: The name of a method, such as `threshold`, `ga`, `mip` or `cp`. `auto` chooses and combines them.
        objective: What to minimize in place of the net's objective, such as `"tardiness, lead_time"`. For `ga` and
            `threshold`, it may be a function that gives a number for each plan.
        time_limit: The seconds to search for.
        evaluations: The number of plans to try. Without a time limit, the result is then the same every time.
        seed: The seed of all random choices.
        workers: The number of threads. The default is one for each core.
        warm_start: A valid plan to start from.
        routes_only: Whether to search only each order's route, and dispatch by due date.
        formulation: For the MIP, `time-indexed` or `continuous`. By default, the net's size decides.
        batch: The orders in each step of the method `cyclic`. The default is 3.
        alone: A resource of which one token does all of an order.
        one_at_a_time: A resource whose tokens each finish an order before the next.
        tie_supplies: Whether the n-th delivery is for the n-th order.
        release_buffer: If given, work starts as late as it can while each order is complete this long before it is due.
        progress: Called with a `Progress` about twenty times a second.
        stop: Called like `progress`. The search ends when it returns true.

    Returns:
        The status, and the verified plan with its figures if one was found. `optimal` and `infeasible` are proven.

    Raises:
        InputError: The method or the objective is unknown, an option is out of range, or the warm start is not valid.
        UnsupportedError: The method cannot handle a rule of the net. The message names that rule.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> result = petriplan.solve(net, evaluations=100)
        >>> result.status, result.objective
        ('optimal', 2.0)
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
    if callable(objective):
        if alone or one_at_a_time or tie_supplies or release_buffer is not None:
            raise InputError("restrictions and a release buffer cannot be combined with an objective function")
        return _solve_by_function(net, method, objective, options, warm_start, progress, stop)
    net = net if objective is None else net.with_objective(objective)
    chosen, problem = method_for(net, method, options), problem_of(net)
    restricted = restrict(net, alone, one_at_a_time, tie_supplies) if alone or one_at_a_time or tie_supplies else None
    if restricted and (warm_start is not None or isinstance(chosen, TemplateMethod)):
        raise InputError("restrictions cannot be combined with a warm start, or with a template's own method")
    buffer = _buffer_of(net, release_buffer)
    if buffer is not None and (restricted or not is_shop(net)):
        raise InputError("a release buffer is for orders with due dates, and cannot be combined with restrictions")
    if restricted:
        refuse_rules_beyond_tokens(net, "a restriction")
    if isinstance(chosen, TemplateMethod):
        return _solve_by_template(net, chosen, options, warm_start, progress, stop)
    state = new_state(restricted.net if restricted else net, options, chosen)
    if warm_start is not None:
        _start_from(state, _checked(net, warm_start))

    def run() -> None:
        if isinstance(problem, BuiltIn) and not restricted and not state.given_plan and (first := problem.first_plan()):
            _start_from(state, first)
        chosen.run(state, options)

    result = _finish(state, method, run, progress, stop)
    if method == "auto" and isinstance(problem, BuiltIn) and not restricted:
        result = _tidied(result, problem)
    if not restricted:
        result = _started_later(result, state.instance, buffer)
    return _explained(with_answer(_under_restrictions(result, net, restricted) if restricted else result), options)


def _started_later(result: Result, instance: Instance, buffer: Fraction | None) -> Result:
    """Let work wait where the template prefers that, and then where a release buffer asks for it."""
    problem = result.net.problem if isinstance(result.net.problem, BuiltIn) else None
    wishes = list(problem.postponements(result.plan)) if problem and result.plan else []
    is_late = buffer is not None or bool(problem and problem.is_just_in_time(result.net))
    if not wishes and not is_late:
        return result
    from petriplan.solve.late_release import postponed, released_late

    result = postponed(result, instance, wishes) if wishes else result
    return released_late(result, instance, buffer) if is_late else result


def _buffer_of(net: Net, given: Number | None) -> Fraction | None:
    if given is None:
        return net.problem.release_buffer if isinstance(net.problem, BuiltIn) else None
    if (buffer := to_time(given, net.unit)) < 0:
        raise InputError(f"the release buffer is a time from 0 up, and not {given}")
    return buffer


def _solve_by_function(
    net: Net,
    method: str,
    function: Callable[[Plan], float],
    options: Options,
    warm_start: Iterable[Firing] | None,
    progress: Watcher | None,
    stop: Stop | None,
) -> Result:
    """Let the compiled search find a first plan, in runs that grow, and go on from that by the function."""
    if method not in ("threshold", "ga"):
        raise InputError(f"an objective function needs the method 'threshold' or 'ga', not {method!r}")
    from petriplan.solve.own_objective import minimize

    given = None if warm_start is None else tuple(warm_start)
    run = partial(solve, net, method, seed=options.seed, warm_start=given, routes_only=options.routes_only, stop=stop)
    method_for(net, method, options)
    evaluations, spent, seconds = 20_000, 0.0, options.time_limit or DEFAULT_SECONDS
    while True:
        first = run(time_limit=min(seconds - spent, max(seconds / 10, spent)), evaluations=evaluations)
        evaluations, spent = 10 * evaluations, spent + first.seconds
        if first.plan is not None:
            return minimize(function, replace(first, seconds=spent, plan=given or first.plan), options, progress, stop)
        if first.status == "infeasible" or first.interrupted or spent >= seconds:
            return replace(first, seconds=spent, bound=None)


def _solve_by_template(
    net: Net,
    method: TemplateMethod,
    options: Options,
    warm_start: Iterable[Firing] | None,
    progress: Watcher | None,
    stop: Stop | None,
) -> Result:
    """Run a template's own method. It works on its problem, so the net is only needed to verify its plans."""
    method.problem.warm_up(method.name)
    state = _plain_state(net, options.seconds, options)
    if warm_start is not None:
        state.submit(_checked(net, warm_start))
    result = _finish(state, method.name, lambda: method.problem.methods()[method.name](state), progress, stop)
    return _explained(with_answer(result, state.submitted), options)


def _plain_state(net: Net, seconds: float, options: Options) -> SearchState:
    return SearchState(Instance(net), Budget(seconds), options.seed, options.threads)


def solve_within(state: SearchState, net: Net, method: str, seconds: float, **options: Any) -> Result:
    """Solve another net on behalf of a run, with that run's seed and threads, and stop when it is stopped."""
    settings: dict[str, Any] = {"seed": state.seed, "workers": state.workers} | options
    return solve(net, method, time_limit=max(seconds, 0.01), stop=lambda _: state.stopped.is_set(), **settings)


def solve_from(
    net: Net, old: Plan, method: str, options: Options, progress: Watcher | None, stop: Stop | None = None
) -> Result:
    """Begin at a plan that need not be valid."""
    chosen = method_for(net, method, options)
    assert isinstance(chosen, Method)
    state = new_state(net, options, chosen)
    _start_from(state, old)
    return _finish(state, method, lambda: chosen.run(state, options), progress, stop)


def new_state(net: Net, options: Options, method: Method) -> SearchState:
    """Prepare a run. Compiling the net counts against the time limit, and loading kernels does not."""
    import_module(f"petriplan.{method.module}")
    began, instance = perf_counter(), Instance(net)
    with without_collection():
        unfolds = method.unfolds(instance)
        firings = instance.limits.firings if unfolds else instance.graph.size
        bound = lower_bound(instance.unfolded, not instance.limits.partial) if unfolds else ()
        deadlock = certain_deadlock(instance.unfolded, FIRST_LOOK) if unfolds else None
    preparing = perf_counter() - began
    method.warm_up(instance, options)
    closing = min(options.seconds / 3, CLOSING * preparing) if firings > MANY_FIRINGS else 0
    budget = Budget(options.seconds - closing, options.evaluations or inf)
    state = SearchState(instance, budget, options.seed, options.threads, options.routes_only)
    state.started -= preparing
    state.raise_bound(None if deadlock else bound)
    state.has_deadlock = deadlock is not None
    state.notes += filter(None, [deadlock, *notes_on(net)])
    return state


def supervise(state: SearchState, run: Callable[[], None], progress: Watcher | None, stop: Stop | None) -> bool:
    """Run in a thread, so that this one is free for callbacks and Ctrl-C. Return whether that was pressed."""
    if state.infeasible:
        return False
    with ThreadPoolExecutor(1) as pool, keeping_the_plan(state):
        running = pool.submit(run)
        try:
            while not wait([running], timeout=0.05).done:
                if progress:
                    progress(state.progress())
                if stop and stop(state.progress()):
                    break
        except KeyboardInterrupt:
            state.interrupted = True
        finally:
            state.stopped.set()
        running.result()
    return state.interrupted


def keeping_the_plan(state: SearchState) -> AbstractContextManager[None]:
    """Let Ctrl-C end the search, but not the work of checking and returning its best plan."""

    def interrupt() -> None:
        state.interrupted = True
        state.stopped.set()

    return on_interrupt(interrupt)


def _finish(
    state: SearchState, method: str, run: Callable[[], None], progress: Watcher | None, stop: Stop | None
) -> Result:
    with keeping_the_plan(state):
        supervise(state, run, progress, stop)
        is_open = not (state.incumbent or state.interrupted or state.has_deadlock)
        if is_open and state.instance.is_unfolded and (deadlock := certain_deadlock(state.unfolded, SECOND_LOOK)):
            state.raise_bound(None)
            state.notes.append(deadlock)
        return result_of(state, method)


def result_of(state: SearchState, method: str) -> Result:
    net, best = state.net, state.incumbent
    status: Status = "infeasible" if state.infeasible else "unknown"
    fields = {}
    if best:
        exact = score(state.unfolded, best.schedule) if best.is_schedule else best.score
        status = "optimal" if exact <= state.bound else "feasible"
        fields = plan_fields(*without_surplus(net, best.plan, best.verdict))
    notes = list(state.notes)
    if status == "optimal":
        notes = [note for note in notes if note not in state.lapsing_notes]
    if not best:
        notes += state.obstacles()
    if status == "unknown" and not notes:
        notes.append(
            "no plan was found, and no proof that there is none. More time, or the method 'auto', may find one"
        )
    bound = fields["objectives"][0] if status == "optimal" else state.value(state.bound)
    return Result(
        net=net,
        method=method,
        status=status,
        bound=None if status == "infeasible" else bound,
        evaluations=state.evaluations,
        seconds=state.seconds,
        seed=state.seed,
        history=tuple(state.history),
        notes=tuple(notes),
        interrupted=state.interrupted,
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
    reason = problem.explain(_plain_state(result.net, seconds, options))
    return replace(result, notes=(*result.notes, reason)) if reason else result


def _start_from(state: SearchState, plan: Plan) -> None:
    """Give the run a plan to begin at, and take it as the best so far if it is valid."""
    state.given_plan, net = plan, state.net
    if state.instance.is_unfolded and not net.rules_beyond_tokens and state.given is not None:
        if verify(net, to_plan(state.unfolded, state.given)):
            state.update_incumbent(score(state.unfolded, state.given), state.given)
    elif verdict := verify(net, whole := (*past_of(net), *(f for f in plan if f.start >= (net.now or 0)))):
        state.submit(whole, verdict)


def _under_restrictions(result: Result, net: Net, restricted: Restricted) -> Result:
    """Translate a result back to the net without the restrictions.

    What is proven under the rules is not proven for the whole net, so it becomes a note.
    """
    proofs = {
        "optimal": ["no plan that obeys the restrictions is better"],
        "infeasible": ["no plan obeys the restrictions"],
    }
    notes = (*result.notes, *proofs.get(result.status, ()))
    if result.plan is None:
        return replace(result, net=net, status="unknown", bound=None, notes=notes)
    return replace(
        result, net=net, status="feasible", bound=None, notes=notes, **verified(net, restricted.translate(result.plan))
    )
