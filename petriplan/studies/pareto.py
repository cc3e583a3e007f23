"""The trade-off between two objectives."""

from dataclasses import dataclass
from typing import Any

from petriplan.compile.schedule import to_plan
from petriplan.formats.plan_json import firings_to_json
from petriplan.formats.plan_tables import data_frame
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.search.genetic.nsga import Archive, nsga
from petriplan.solve.methods import METHODS
from petriplan.solve.options import Options
from petriplan.solve.result import Result, verified
from petriplan.solve.run import Watcher, new_state, supervise


@dataclass(frozen=True)
class Front:
    """Verified plans, none better than another in both objectives, by rising first objective."""

    net: Net
    """The net, whose objective has the two levels."""
    points: tuple[Result, ...]
    """A result for each point."""

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each point, and a column for each objective."""
        return data_frame([self.net.objective.labels(), *(point.objectives for point in self.points)])

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`."""
        labels = self.net.objective.labels()
        return {
            "net": self.net.name,
            "unit": self.net.unit,
            "status": "feasible" if self.points else "unknown",
            "front": [dict(zip(labels, point.objectives, strict=True)) for point in self.points],
            "plans": [{"firings": firings_to_json(self.net, point.plan or ())} for point in self.points],
        }


def pareto(
    net: Net,
    objective: str | None = None,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Watcher | None = None,
) -> Front:
    """Search for the Pareto front of two objectives.

    Args:
        net: The net.
        objective: The two objectives, in place of the net's.
        time_limit: The seconds to search for.
        evaluations: The number of plans to try. Without a time limit, the result is then the same every time.
        seed: The seed of all random choices.
        workers: The number of threads. The default is one for each core.
        progress: Called with a `Progress` about twenty times a second.

    Returns:
        The plans that no other plan found beats in both objectives. The front is not proven.

    Raises:
        InputError: There are not two objectives.

    Examples:
        >>> net = petriplan.read("models/milling_table.petri")
        >>> front = petriplan.pareto(net, "tardiness, lead_time", evaluations=500)
        >>> len(front.points[0].objectives)
        2
    """
    net = net if objective is None else net.with_objective(objective)
    if len(set(net.objective.levels)) != 2 or len(net.objective.levels) != 2:
        raise InputError(f"a front needs two objectives, such as 'tardiness, lead_time', not '{net.objective}'")
    options = Options(time_limit=time_limit, evaluations=evaluations, seed=seed, workers=workers)
    state, archive = new_state(net, options, METHODS["ga"]), Archive()
    state.bound = (-1, -1)  # The best plan in lexicographic order is only one end of the front.
    interrupted = supervise(state, lambda: nsga(state, archive), progress, None)
    effort: dict[str, Any] = {
        "evaluations": state.evaluations,
        "seconds": state.seconds,
        "seed": seed,
        "interrupted": interrupted,
    }
    plans = [verified(net, to_plan(state.unfolded, schedule)) | effort for _, schedule in sorted(archive.plans.items())]
    return Front(net, tuple(Result(net=net, method="nsga2", status="feasible", **fields) for fields in plans))
