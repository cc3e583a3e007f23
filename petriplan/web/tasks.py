"""The work that the service gives to its workers. A task needs no database, so it can run anywhere."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

from petriplan.formats.petri.reader import parse
from petriplan.formats.petri.writer import to_text
from petriplan.net.errors import InputError
from petriplan.net.model import Net, Origin
from petriplan.operate import advice
from petriplan.operate import promise as promises
from petriplan.operate.changes import Change, Rewrite
from petriplan.operate.editing import Terms, changed
from petriplan.operate.obstacles import with_reasons
from petriplan.plan.model import Plan
from petriplan.search.stop import Progress, Stop
from petriplan.search.table import SEARCHES
from petriplan.search.warm_up.task_graph import warm_up_searches
from petriplan.solve.result import Result
from petriplan.solve.run import solve
from petriplan.studies.risk import replicate
from petriplan.web import views


class Posed(NamedTuple):
    """A net with its template's problem, which a net leaves behind when it travels."""

    bare: Net
    problem: Origin | None

    @classmethod
    def of(cls, net: Net) -> "Posed":
        return cls(net, net.problem)

    @property
    def net(self) -> Net:
        return self.bare.posed_by(self.problem)


class Planned(NamedTuple):
    result: Result
    chart: bytes
    text: str
    """That of the result's net."""
    label: str
    effects: dict[str, Any] | None = None
    problem: Origin | None = None
    """That of the result's net, if the change has given it other tables."""


def warm_up(_: Stop) -> None:
    warm_up_searches(SEARCHES)


def plan(posed: Posed, options: Mapping[str, Any], stop: Stop) -> Planned:
    result = with_reasons(solve(posed.net, stop=stop, **options))
    return Planned(result, views.chart(result), to_text(result.net), f"Plan {result.net.name!r}")


def plan_text(text: str, options: Mapping[str, Any], stop: Stop) -> Planned:
    return plan(Posed.of(parse(text, "text")), options, stop)


def change(posed: Posed, before: Result, wanted: Change, terms: Terms, export: Posed | None, stop: Stop) -> Planned:
    """Make a change, and revise the plan or search anew. A change that leaves no plan is refused with the reason."""
    before = replace(before, net=posed.net)
    terms = terms._replace(stop=stop, export=export and export.net, progress=_counting(stop))
    try:
        label, result, unchanged = changed(before, wanted, terms)
    except InputError as error:
        raise InputError.of_all(map(_without_line_of_events, error.errors)) from None
    effects = views.effects(before, result, unchanged, export is not None)
    if isinstance(wanted, Rewrite):
        effects["text"] = wanted.text
    has_other_tables = export is not None or len(result.net.orders) != len(before.net.orders)
    problem = result.net.problem if has_other_tables else None
    return Planned(result, views.chart(result), to_text(result.net), label, effects, problem)


def risk(result: Result, replications: int, variation: float, _: Stop) -> dict[str, Any]:
    views.completions_of(result)
    return replicate(result.net, replications, plan=result.plan, variation=variation).to_json()


def promise(item: str, quantity: float, freeze: str, posed: Posed, plan: Plan, _: Stop) -> dict[str, Any]:
    return promises.promise(posed.net, plan, item, quantity, freeze=freeze).to_json()


def advise(freeze: str, posed: Posed, plan: Plan, stop: Stop) -> dict[str, Any]:
    return advice.advise(posed.net, plan, freeze=freeze, progress=_counting(stop)).to_json()


def _counting(stop: Stop) -> Callable[[int, int], None]:
    """Report the searches that are done as a job's evaluations."""
    began = perf_counter()

    def report(done: int, _: int) -> None:
        if stop(Progress(perf_counter() - began, done, None, None)):
            raise InputError("the search for remedies was stopped")

    return report


def _without_line_of_events(error: InputError) -> InputError:
    """The events that stand for a change are not the user's text, so their lines say nothing."""
    return InputError(error.cause) if error.text_position and error.text_position.source == "change" else error
