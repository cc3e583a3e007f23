"""Run several methods on several nets with several seeds, and sum up."""

import csv
import io
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from itertools import groupby, product
from statistics import fmean, pstdev
from typing import Any

from petriplan.formats.files import PathLike, write_text
from petriplan.net.errors import InputError, UnsupportedError, choose
from petriplan.net.model import Net
from petriplan.solve.methods import methods_for
from petriplan.solve.result import Result, gap_between

USUAL_METHODS = ("threshold", "ga", "mip")


@dataclass(frozen=True)
class Summary:
    """One method on one net, over all seeds. The figures describe the runs that found a plan."""

    net: str
    method: str
    runs: int
    plans: int
    proofs: int
    status: str
    best: float | None
    mean: float | None
    spread: float | None
    """The standard deviation."""
    seconds_to_best: float | None
    bound: float | None
    gap: float | None


@dataclass(frozen=True)
class Study:
    results: tuple[Result, ...]

    def summaries(self) -> list[Summary]:
        return [_summary(list(runs)) for _, runs in groupby(self.results, lambda r: (id(r.net), r.method))]

    def to_json(self) -> dict[str, Any]:
        runs = [{key: value for key, value in r.to_json().items() if key != "firings"} for r in self.results]
        return {"summaries": [asdict(summary) for summary in self.summaries()], "runs": runs}

    def write_csv(self, path: PathLike) -> None:
        """One row for each run."""
        columns = [
            "method",
            "seed",
            "status",
            "objective",
            "bound",
            "gap",
            "seconds_to_best",
            "seconds",
            "evaluations",
        ]
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(["net", *columns])
        writer.writerows([_as_text(r.net.name), *(getattr(r, name) for name in columns)] for r in self.results)
        write_text(path, text.getvalue())


def compare(
    nets: Net | Iterable[Net],
    methods: Iterable[str] = USUAL_METHODS,
    *,
    seeds: int = 1,
    objective: str | None = None,
    on_result: Callable[[Result], object] | None = None,
    **options: Any,
) -> Study:
    """Solve each net with each method and the seeds 0 to `seeds` - 1, one run after the other.

    `options` are those of `solve`, and go to the methods that have them. A method that refuses a net gets a
    result that says why. Ctrl-C ends the study, and keeps the runs so far.
    """
    from petriplan.solve.run import solve

    chosen = list(methods)
    if seeds < 1 or not chosen:
        raise InputError("a comparison needs at least one method and one seed")
    listed = [
        net.with_objective(objective) if objective else net for net in ([nets] if isinstance(nets, Net) else nets)
    ]
    known = {name: method for net in listed for name, method in methods_for(net).items()}
    taken = {option for method in chosen for option in known[choose("method", method, known)].options}
    foreign = {method: taken - set(known[method].options) for method in chosen}
    results = []
    for net, method, seed in product(listed, chosen, range(seeds)):
        try:
            if method not in methods_for(net):
                raise UnsupportedError(f"the method {method!r} belongs to another template")
            result = solve(net, method, seed=seed, **{k: v for k, v in options.items() if k not in foreign[method]})
        except UnsupportedError as refusal:
            result = Result(net=net, method=method, status="unknown", seed=seed, notes=(str(refusal),))
        results.append(result)
        if on_result:
            on_result(result)
        if result.interrupted:
            break
    return Study(tuple(results))


def _summary(runs: list[Result]) -> Summary:
    values = [run.objective for run in runs if run.objective is not None]
    times = [run.seconds_to_best for run in runs if run.seconds_to_best is not None]
    best = min(values, default=None)
    bound = max((run.bound for run in runs if run.bound is not None), default=None)
    return Summary(
        net=runs[0].net.name,
        method=runs[0].method,
        runs=len(runs),
        plans=len(values),
        proofs=sum(run.status in ("optimal", "infeasible") for run in runs),
        status=min((run.status for run in runs), key=["optimal", "infeasible", "feasible", "unknown"].index),
        best=best,
        mean=fmean(values) if values else None,
        spread=pstdev(values) if values else None,
        seconds_to_best=fmean(times) if times else None,
        bound=bound,
        gap=gap_between(best, bound),
    )


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    return "'" + name if name.lstrip()[:1] in "=+-@" else name
