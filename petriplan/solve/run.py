"""Run one method on one net."""

import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from math import inf
from time import perf_counter

from petriplan.compile.limits import Limits
from petriplan.compile.schedule import score, to_plan
from petriplan.compile.unfold import compile_net
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net
from petriplan.search.race import Race
from petriplan.search.stop import Budget, Progress, Stop
from petriplan.search.warm import warm_up
from petriplan.solve.methods import METHODS
from petriplan.solve.options import Options
from petriplan.solve.result import Result, verified


def solve(
    net: Net,
    method: str = "auto",
    *,
    objective: str | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    routes_only: bool = False,
    progress: Callable[[Progress], None] | None = None,
    stop: Stop | None = None,
) -> Result:
    """Find a plan, for at most 10 seconds unless another limit is given.

    `progress` and `stop` are called about twenty times a second. Ctrl-C returns the best plan so far.
    """
    options = Options(
        time_limit=time_limit, evaluations=evaluations, seed=seed, workers=workers, routes_only=routes_only
    )
    chosen = METHODS[choose("method", method, METHODS)]
    if not chosen.is_search and (routes_only or (evaluations and method != "auto")):
        raise InputError(
            f"{method!r} has no evaluation budget and no routes-only space: these are for the search methods"
        )
    net = net if objective is None else net.with_objective(objective)
    began = perf_counter()
    compiled = compile_net(net)
    limits = Limits(compiled)
    preparing = perf_counter() - began
    runner = chosen.load()
    warm_up(notify, routes_only)
    race = Race(compiled, limits, Budget(options.seconds, evaluations or inf), seed, options.threads, routes_only)
    race.started -= preparing
    interrupted = _supervise(race, lambda: runner(race, options), progress, stop)
    return _result(race, method, interrupted)


def notify(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def _supervise(
    race: Race, run: Callable[[], None], progress: Callable[[Progress], None] | None, stop: Stop | None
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


def _result(race: Race, method: str, interrupted: bool) -> Result:
    net, best = race.net, race.best
    fields = verified(net.net, to_plan(net, best[1])) if best else {}
    if race.infeasible and not best:
        status = "infeasible"
    else:
        status = "unknown" if not best else "optimal" if score(net, best[1]) <= race.bound else "feasible"
    return Result(
        net=net.net,
        method=method,
        status=status,  # type: ignore[arg-type]
        bound=None if status == "infeasible" else min(race.value(race.bound), *fields.get("objectives", [inf])[:1]),
        evaluations=race.evaluations,
        seconds=race.seconds,
        seed=race.seed,
        history=tuple(race.history),
        notes=tuple(race.notes),
        interrupted=interrupted,
        **fields,
    )
