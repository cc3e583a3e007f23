"""What a template provides: a net for its problem, an answer for each plan, and perhaps methods of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import PurePath
from typing import TYPE_CHECKING, Any, NamedTuple

from petriplan.formats.sources import Source
from petriplan.net import limits
from petriplan.net.errors import InputError
from petriplan.net.model import Net
from petriplan.net.objective import Objective
from petriplan.plan.model import Firing, Plan

if TYPE_CHECKING:
    from petriplan.search.state import SearchState

MOST_TRANSITIONS = limits.TRANSITIONS


OwnMethod = Callable[["SearchState"], None]
"""A template's own method. It submits its plans and bounds to the search state."""


class Bars(NamedTuple):
    """A chart of rows, each with bars given as (start, end, label, group). Groups share a colour."""

    title: str
    axis: str
    rows: Mapping[str, Sequence[tuple[float, float, str, str]]]
    limit: float | None = None


class Curves(NamedTuple):
    """A chart of series of (x, y) points, each drawn as `points`, `steps` or a dotted `guide`."""

    title: str
    x: str
    y: str
    series: Sequence[tuple[str, str, Sequence[tuple[float, float]]]]


class Problem(ABC):
    """A problem in its own words. The general methods only ever see its net."""

    read_from: Source | None = None
    """What it was read from. A database keeps that beside the net."""
    built_objective: Objective | None = None
    """The objective that it gave its net. Its own methods minimize no other."""

    @abstractmethod
    def build(self) -> Net:
        """Return the net whose plans are the problem's solutions."""

    @abstractmethod
    def answer(self, plan: Plan) -> Mapping[str, Any]:
        """Return a valid plan in the problem's words, as JSON data. A list of like objects is shown as a table."""

    def net(self) -> Net:
        """Return the net, tied to this problem so that its results carry an answer."""
        net = self.build()
        self.built_objective = net.objective
        return net.posed_by(self)


class BuiltIn(Problem):
    """What our own templates add to the public interface."""

    speaks_of_orders = False
    """Whether its net is a shop with orders, whose plans are revised and explained like those of any net."""

    holds_an_optimum = True
    """False if the net's best plan need not be the problem's best solution, as when the net was thinned."""

    release_buffer: Fraction | None = None
    """If it has one, work starts as late as it can while each order is complete that long before it is due."""

    def is_just_in_time(self, net: Net) -> bool:
        """Return whether work should start as late as it can, given when each order is complete."""
        return False

    def postponements(self, plan: Plan) -> Iterable[Mapping[Firing, Fraction]]:
        """Return sets of later starts, each of which is worth having if it makes no order later."""
        return ()

    def after_purchases(self, net: Net, plan: Plan, changed: Net, now: Fraction) -> Net:
        """Return a changed copy of a net, in which what the plan was to order before now is on its way."""
        return changed

    def with_additions(self, rows: Sequence[Mapping[str, str]]) -> "BuiltIn":
        """Return the problem with what was added to it after it was read, as its `Source` has that."""
        return self

    def fits(self, net: Net) -> bool:
        """Return whether a stored net still has the steps that this problem answers for."""
        return True

    def revised(self, net: Net) -> "BuiltIn | None":
        """Return the problem that answers for a changed copy of its net, if it still can."""
        return None

    def notes(self) -> Iterable[str]:
        """Return what every result should say."""
        return ()

    def methods(self) -> Mapping[str, OwnMethod]:
        """Return methods for this problem alone. One named `auto` takes the place of the general default."""
        return {}

    def warm_up(self, method: str) -> None:
        """Compile or load the kernels that one of these methods will use."""

    def first_plan(self) -> Plan | None:
        """Return a plan for the general methods to start from."""
        return None

    def tidy(self, plan: Plan) -> Plan:
        """Return a plan that is no worse, and better in what the objective does not see."""
        return plan

    def report(self, best: Plan, offered: Sequence[Plan]) -> Mapping[str, Any]:
        """Return the answer of a whole run. With two objectives it has a `front`."""
        return self.answer(best)

    def explain(self, state: "SearchState") -> str | None:
        """Return why there is no solution, once that is proven."""
        return None

    def chart(self, answer: Mapping[str, Any]) -> Bars | Curves | None:
        return None


def problem_of(net: Net) -> Problem | None:
    return net.problem if isinstance(net.problem, Problem) else None


def is_shop(net: Net) -> bool:
    """Return whether a net's orders are the user's own: it is a plain net, or its template speaks of orders."""
    return net.problem is None or getattr(net.problem, "speaks_of_orders", False)


def with_problem_of(old: Net, new: Net) -> Net:
    """Return a changed copy of a net, tied to the problem of the old one where that can still give its answer."""
    return new.posed_by(old.problem.revised(new) if isinstance(old.problem, BuiltIn) else None)


def name_of(source: str) -> str:
    return PurePath(source).stem or "problem"


def check_size(source: str, transitions: int, what: str) -> None:
    if transitions > MOST_TRANSITIONS:
        raise InputError(
            f"the net would have {what} {transitions:,} transitions, and {MOST_TRANSITIONS:,} is the limit",
            where=source,
        )
