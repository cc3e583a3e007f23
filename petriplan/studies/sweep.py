"""What if there were more, or fewer, of a resource or a stock, or a parameter had another value?"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, product
from math import prod
from pathlib import Path
from typing import Any

from petriplan.format_table import read
from petriplan.formats.files import PathLike, read_text
from petriplan.formats.petri.expansion import param_names
from petriplan.formats.plan_tables import data_frame
from petriplan.net.checks.chance import unreached_goal
from petriplan.net.errors import InputError, unknown
from petriplan.net.model import Net
from petriplan.net.numbers import Number, to_amount
from petriplan.solve.result import Result
from petriplan.studies.compare import compare
from petriplan.studies.risk import Risk, replicate

MOST_COUNTS = 1000

Point = Any
"""The value of the one name that a sweep varies, or a tuple with a value for each of several."""


@dataclass(frozen=True)
class Sweep:
    """The results of one net with several counts or parameters."""

    place: str
    """What is varied. Several names have commas between them."""
    points: tuple[tuple[Point, Any], ...]
    """Each point with its `Result`, or with its `Risk` if the sweep simulates."""
    refused: tuple[tuple[Point, str], ...]
    """The points that give no valid net, with the reason."""
    names: tuple[str, ...] = ()
    """What is varied, one by one."""

    def values(self, point: Point) -> dict[str, float]:
        """Return the value of each name at a point."""
        values = point if isinstance(point, tuple) else (point,)
        plain = (value if isinstance(value, int) else float(value) for value in values)
        return dict(zip(self.names or (self.place,), plain, strict=True))

    def to_json(self) -> dict[str, Any]:
        """Return the object that the command prints with `--json`."""

        def where(point: Point) -> dict[str, Any]:
            values = self.values(point)
            return {"values": values} if len(values) > 1 else {"count": values[self.place], "values": values}

        def without_plan(outcome: Result | Risk) -> dict[str, Any]:
            return {key: value for key, value in outcome.to_json().items() if key != "firings"}

        return {
            "place": self.place,
            "points": [where(point) | without_plan(outcome) for point, outcome in self.points],
            "refused": [where(point) | {"reason": reason} for point, reason in self.refused],
        }

    def to_frame(self) -> Any:
        """Return a pandas DataFrame with a row for each point, and a column for each name and each figure."""
        rows = [_figures(outcome) | self.values(point) for point, outcome in self.points]
        header = list(dict.fromkeys([*self.names, *(column for row in rows for column in row)]))
        return data_frame([header, *([row.get(column) for column in header] for row in rows)])


def _figures(outcome: Result | Risk) -> dict[str, Any]:
    if isinstance(outcome, Result):
        return {"status": outcome.status, "objective": outcome.objective, "bound": outcome.bound, **outcome.metrics}
    figures = {"stuck": outcome.stuck, "broken": outcome.broken}
    for name, estimate in outcome.metrics.items():
        figures |= {name: estimate.mean, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return figures


def sweep(
    net: Net | PathLike,
    place: str | Sequence[str],
    counts: Iterable[Any],
    method: str = "auto",
    *,
    params: Mapping[str, Number] | None = None,
    rule: str | None = None,
    replications: int | None = None,
    **options: Any,
) -> Sweep:
    r"""Solve or simulate a net with each count of a place, or with each combination of the values of several names.

    Args:
        net: A net, or the path of a `.petri` file.
        place: One name or several. Each is that of a resource or a stock or, with a path, of a parameter.
        counts: The values. For several names it has the values of each, as in `sweep(net, ["saw", "bolt"], [[1, 2],
            [10, 20]])`.
        method: The name of a method, as in `solve`.
        params: The values of the parameters that do not vary.
        rule: A dispatch rule. With it, each point is simulated with the same seed.
        replications: The runs for each point. With them, too, each point is simulated.
        **options: Options of `compare`, but for `seeds`. For a simulation, they are those of `replicate`.

    Returns:
        A point for each value or combination, with its results.

    Raises:
        InputError: A name is unknown.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> len(petriplan.sweep(net, "saw", [1, 2], evaluations=100).points)
        2
    """
    names, lists = ([place], [counts]) if isinstance(place, str) else (list(place), list(counts))
    if not names or len(set(names)) != len(names) or len(lists) != len(names):
        raise InputError("a sweep needs one or more different names, and a list of values for each")
    varied = dict(zip(names, lists, strict=True))
    ranges = {name: list(map(to_amount, islice(values, MOST_COUNTS + 1))) for name, values in varied.items()}
    if prod(map(len, ranges.values())) > MOST_COUNTS:
        raise InputError(f"a sweep has at most {MOST_COUNTS:,} counts")
    for name in ranges.keys() & (params or {}).keys():
        raise InputError(f"{name!r} is both varied and set. Leave out one of the two")
    make, is_solved = _maker(net, list(ranges), params or {}), rule is None and replications is None
    nets: dict[Point, Net] = {}
    refused: list[tuple[Point, str]] = []
    for values in product(*ranges.values()):
        point = values if len(values) > 1 else values[0]
        try:
            variant = make(dict(zip(ranges, values, strict=True)))
            if is_solved and (lost := unreached_goal(variant)):
                raise lost
            nets[point] = variant
        except InputError as error:
            refused.append((point, str(error.errors[0])))
    if objective := options.pop("objective", None):
        nets = {point: variant.with_objective(objective) for point, variant in nets.items()}
    outcomes: Iterable[Result | Risk]
    if is_solved:
        outcomes = compare(nets.values(), [method], **options).results if nets else ()
    else:
        runs = 1000 if replications is None else replications
        outcomes = [replicate(variant, runs, rule=rule or "fifo", **options) for variant in nets.values()]
    point_of = {id(variant): point for point, variant in nets.items()}
    points = tuple((point_of[id(outcome.net)], outcome) for outcome in outcomes)
    return Sweep(", ".join(ranges), points, tuple(refused), tuple(ranges))


def _maker(target: Net | PathLike, names: list[str], params: Mapping[str, Number]) -> Callable[[dict[str, Any]], Net]:
    """Return a function that gives the net for some values of the names. Raises if a name cannot be varied."""
    if isinstance(target, Net):
        if params:
            raise InputError("a net that has been read has no parameters any more. Give the path of its .petri file")
        _check_places(target, names, [])
        return partial(_with_counts, target)
    declared = param_names(read_text(target)) if Path(target).suffix.lower() == ".petri" else []
    net = read(target, params=params)
    _check_places(net, [name for name in names if name not in declared], declared)

    def make(values: dict[str, Any]) -> Net:
        own = {name: value for name, value in values.items() if name in declared}
        counts = {name: value for name, value in values.items() if name not in declared}
        return _with_counts(read(target, params={**params, **own}) if own else net, counts)

    return make


def _check_places(net: Net, names: list[str], params: list[str]) -> None:
    shared = [place.name for place in net.places if place.kind != "part"]
    for name in names:
        if name not in shared:
            kind = "parameter, resource or stock" if params else "resource or stock"
            raise InputError(unknown(kind, name, [*params, *shared]))
        if any(person.resource == name for person in net.people):
            raise InputError(f"the count of {name!r} is that of its people. Add or remove a person instead")


def _with_counts(net: Net, counts: dict[str, Any]) -> Net:
    _check_places(net, list(counts), [])
    for name, count in counts.items():
        if not isinstance(count, int) and net.place[name].kind == "resource":
            raise InputError(f"the count of {name!r} is a whole number, and not {float(count):g}")
        net = _with_count(net, name, count)
    return net


def _with_count(net: Net, name: str, count: int) -> Net:
    """Return the net with another count of a place.

    A shift or a downtime that names a count keeps it, as far as there are so many.
    """

    def within(items: tuple[Any, ...]) -> tuple[Any, ...]:
        return tuple(
            replace(i, count=min(i.count, count) or None) if i.resource == name and i.count else i for i in items
        )

    places = tuple(replace(place, tokens=count) if place.name == name else place for place in net.places)
    return replace(
        net, places=places, shifts=within(net.shifts), downtimes=within(net.downtimes), locator=None, problem=None
    )
