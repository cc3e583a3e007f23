"""Run several methods on several nets with several seeds, and sum up."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby, product
from statistics import fmean, pstdev
from typing import Any

from petriplan.formats.files import PathLike, write_text
from petriplan.formats.plan_tables import data_frame
from petriplan.formats.tables import csv_text
from petriplan.net.errors import InputError, choose
from petriplan.net.model import Net
from petriplan.solve.methods import methods_for
from petriplan.solve.result import Result, gap_between
from petriplan.studies.jobs import Job, StudyStore, run_jobs

USUAL_METHODS = ("threshold", "ga", "mip")
RUN_COLUMNS = ("method", "seed", "status", "objective", "bound", "gap", "seconds_to_best", "seconds", "evaluations")


@dataclass(frozen=True)
class Summary:
    """One method on one net, over all seeds. The figures describe the runs that found a plan."""

    net: str
    method: str
    runs: int
    plans: int
    proofs: int
    status: str
    """The best status of a run, or `refused` if the method cannot handle the net."""
    best: float | None
    mean: float | None
    spread: float | None
    """The standard deviation."""
    seconds_to_best: float | None
    bound: float | None
    gap: float | None
    """Between `best` and the best bound of all methods."""
    reason: str | None = None
    """Why the method refused the net."""


@dataclass(frozen=True)
class Study:
    """The runs of several methods or seeds."""

    results: tuple[Result, ...]
    """The result of each run."""

    def summaries(self) -> list[Summary]:
        """Sum up each method on each net. Its gap is to the best bound that any run on that net has proven."""
        bounds: dict[int, float] = {}
        for result in (result for result in self.results if result.bound is not None):
            bounds[id(result.net)] = max(result.bound or 0.0, bounds.get(id(result.net), 0.0))
        groups = groupby(self.results, lambda r: (id(r.net), r.method))
        return [_summary(list(runs), bounds.get(net)) for (net, _), runs in groups]

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`."""
        runs = [{key: value for key, value in r.to_json().items() if key != "firings"} for r in self.results]
        return {"summaries": [asdict(summary) for summary in self.summaries()], "runs": runs}

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with one row for each run."""
        return data_frame(self._rows([*RUN_COLUMNS, "refusal"]))

    def write_csv(self, path: PathLike) -> None:
        """Write one row for each run."""
        write_text(path, csv_text(self._rows(RUN_COLUMNS)))

    def _rows(self, columns: Sequence[str]) -> list[list[Any]]:
        rows = ([result.net.name, *(getattr(result, name) for name in columns)] for result in self.results)
        return [["net", *columns], *rows]


def compare(
    nets: Net | Iterable[Net],
    methods: Iterable[str] = USUAL_METHODS,
    *,
    seeds: int = 1,
    objective: str | None = None,
    on_result: Callable[[Result], object] | None = None,
    store: StudyStore | None = None,
    resume: bool = True,
    cluster: str | None = None,
    **options: Any,
) -> Study:
    """Solve each net with each method and seed.

    A method that refuses a net gets a result that says why. Ctrl-C ends the study, and keeps the runs so far.

    Args:
        nets: One net, or several.
        methods: The names of the methods.
        seeds: The number of runs for each net and method. Their seeds count from 0.
        objective: What to minimize in place of the net's objective, such as `"tardiness, lead_time"`.
        on_result: Called with each result as it comes in.
        store: A `Store` that gets each run at once, so that the same study goes on from where it was cut off.
        resume: Whether to use the runs that the store already has.
        cluster: The address of a Dask scheduler. By default, the runs are made on this machine.
        **options: Options of `solve`. Each goes to the methods that have it.

    Returns:
        The results of all runs, and their summaries.

    Raises:
        InputError: A method is unknown.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> study = petriplan.compare(net, ["greedy", "threshold"], evaluations=200)
        >>> [result.method for result in study.results]
        ['greedy', 'threshold']
    """
    chosen = list(methods)
    if seeds < 1 or not chosen:
        raise InputError("a comparison needs at least one method and one seed")
    listed = [
        net.with_objective(objective) if objective else net for net in ([nets] if isinstance(nets, Net) else nets)
    ]
    known = {name: method for net in listed for name, method in methods_for(net).items()}
    taken = {option for method in chosen for option in known[choose("method", method, known)].options}
    foreign = {method: taken - set(known[method].options) for method in chosen}
    jobs = [
        Job(net, method, seed, {key: value for key, value in options.items() if key not in foreign[method]})
        for net, method, seed in product(listed, chosen, range(seeds))
    ]
    return Study(tuple(run_jobs(jobs, on_result, store, resume, cluster)))


def multistart(
    net: Net,
    starts: int,
    method: str = "auto",
    *,
    seed: int = 0,
    objective: str | None = None,
    store: StudyStore | None = None,
    resume: bool = True,
    cluster: str | None = None,
    **options: Any,
) -> Result:
    """Solve a net several times, each with the whole time limit or budget.

    Args:
        net: The net.
        starts: The number of runs.
        method: The name of a method, as in `solve`.
        seed: The seed of the first run. The others count on from it.
        objective: What to minimize in place of the net's objective, such as `"tardiness, lead_time"`.
        store: A `Store` that gets each run at once, so that the same study goes on from where it was cut off.
        resume: Whether to use the runs that the store already has.
        cluster: The address of a Dask scheduler. By default, the runs are made on this machine.
        **options: Options of `solve`.

    Returns:
        The best of the results.

    Raises:
        InputError: The method is unknown.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> petriplan.multistart(net, 2, "threshold", evaluations=200).method
        'threshold'
    """
    if starts < 1:
        raise InputError(f"the starts must be above 0, not {starts}")
    net = net.with_objective(objective) if objective else net
    choose("method", method, methods_for(net))
    results = run_jobs([Job(net, method, seed + n, options) for n in range(starts)], None, store, resume, cluster)
    if not results:
        return Result(net=net, method=method, status="unknown", seed=seed, interrupted=True)
    best = min(results, key=lambda r: (r.status not in ("optimal", "infeasible"), r.plan is None, r.objectives))
    bound = max((result.bound for result in results if result.bound is not None), default=None)
    return replace(
        best, bound=None if best.bound is None else bound, interrupted=len(results) < starts or results[-1].interrupted
    )


def _summary(runs: list[Result], best_bound: float | None) -> Summary:
    values = [run.objective for run in runs if run.objective is not None]
    times = [run.seconds_to_best for run in runs if run.seconds_to_best is not None]
    best = min(values, default=None)
    bound = max((run.bound for run in runs if run.bound is not None), default=None)
    status = min((run.status for run in runs), key=["optimal", "infeasible", "feasible", "unknown"].index)
    reason = runs[0].refusal if all(run.refusal for run in runs) else None
    return Summary(
        net=runs[0].net.name,
        method=runs[0].method,
        runs=len(runs),
        plans=len(values),
        proofs=sum(run.status in ("optimal", "infeasible") for run in runs),
        status="refused" if reason else status,
        best=best,
        mean=fmean(values) if values else None,
        spread=pstdev(values) if values else None,
        seconds_to_best=fmean(times) if times else None,
        bound=bound,
        gap=gap_between(best, best_bound),
        reason=reason,
    )
