"""A thin layer over SCIP: readable names, a dense warm start, and one solve for each level of the objective."""

import re
import unicodedata
from abc import ABC, abstractmethod
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from math import ceil, floor, prod
from typing import Any

from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, Expr, Model, quicksum

from petriplan.compile.model import SHARED, Start, UnfoldedNet
from petriplan.compile.objective import PEAK, Score
from petriplan.exact.session import Bound, Session

Linear = Any
"""A number, a variable or a linear expression."""
Reader = Callable[[Linear], int]
"""Gives the value of an expression in one solution."""


LARGEST_IN_A_ROW = 500_000
"""SCIP takes two numbers for equal if they differ by a millionth of their size. Beyond this, that is half a tick."""
LARGEST_OBJECTIVE = 10**8
"""Objective values are compared to a billionth."""


def total(terms: Iterable[Linear]) -> Linear:
    return quicksum(terms)


class Mip(ABC):
    """Each variable is made with its value in the warm start, since SCIP ignores a start that has gaps."""

    def __init__(self, net: UnfoldedNet) -> None:
        self.net = net
        self.scip: Any = Model(_plain(net.original.name))
        self.scip.hideOutput()
        # On these models, probing and cuts cost more time than they save.
        self.scip.setPresolve(SCIP_PARAMSETTING.FAST)
        self.scip.setSeparating(SCIP_PARAMSETTING.OFF)
        self.measures: list[Linear] = [0] * net.scoring.size
        self._warm: dict[int, tuple[Any, float]] = {}
        self._names: Counter[str] = Counter()
        self._watcher: _Watcher | None = None
        self._settled_levels: list[Any] = []
        self.is_sound = True
        """Whether all numbers are so small that SCIP's tolerances cannot cut off a plan. If not, it proves nothing."""

    @abstractmethod
    def starts(self, value: Reader) -> list[Start] | None:
        """Return the firings of a solution."""

    def submit(self, session: Session, value: Reader) -> None:
        """Hand a solution to the session, which reports it if it is a plan."""
        session.submit(self.starts(value), map(value, self.measures[PEAK:]))

    def variable(
        self, name: Iterable[object], most: float | None, warm: float, *, whole: bool = True, least: float = 0
    ) -> Linear:
        kind = "C" if not whole else "B" if (least, most) == (0, 1) else "I"
        variable = self.scip.addVar(self._name(name), kind, lb=least, ub=most)
        self._warm[variable.ptr()] = variable, warm
        self._check((least, most), LARGEST_IN_A_ROW)
        return variable

    def require(self, name: Iterable[object], constraint: Any) -> None:
        if constraint is not True:
            self.scip.addCons(Expr() >= 1 if constraint is False else constraint, self._name(name))
        if not isinstance(constraint, bool):
            self._check((*constraint.expr.terms.values(), constraint._lhs, constraint._rhs), LARGEST_IN_A_ROW)

    def _check(self, numbers: Iterable[float | None], largest: int) -> None:
        self.is_sound = self.is_sound and all(abs(number or 0) <= largest for number in numbers)

    def keep_level(self, name: tuple[object, ...], changes: Mapping[int, list[Linear]]) -> Callable[[int], Linear]:
        """Ensure that the running sum of the changes is never below 0. Return a function that gives it for a time."""
        times, levels = sorted(changes), list[Linear]([0])
        for time in times:
            after = levels[-1] + total(changes[time])
            levels.append(self.variable((*name, f"t{time}"), None, self.warm(after), whole=False))
            self.require(("keep", *name, f"t{time}"), levels[-1] == after)
        return lambda time: levels[bisect_right(times, time)]

    def warm(self, linear: Linear) -> float:
        """Return the value in the warm start."""
        if not isinstance(linear, Expr):
            return float(linear)
        terms = linear.terms.items()
        return float(sum(factor * prod(self._warm[v.ptr()][1] for v in term.vartuple) for term, factor in terms))

    def warm_solution(self) -> Any:
        solution = self.scip.createSol()
        for variable, value in self._warm.values():
            self.scip.setSolVal(solution, variable, value)
        return solution

    def label(self, step: int) -> tuple[str, ...]:
        transition, order, *_, mode = self.net.steps[step]
        return (transition, *([] if order == SHARED else [self.net.jobs[order].name]), *mode.by)

    def place_label(self, index: int) -> tuple[str, ...]:
        place = self.net.places[index]
        if place.order != SHARED:
            return place.name, self.net.jobs[place.order].name
        return ("room", place.name) if place.kind == "room" else (place.name,)

    def objective(self) -> Linear:
        """Return the first level of the objective, in the user's unit."""
        scoring, spent = self.net.scoring, sum(self.net.constraints.spent[:1])
        return Expr() + float(scoring.units[0]) * (scoring.level(0, self.measures) + spent)

    def write(self, path: str) -> None:
        """Write the model for the first level of the objective."""
        self.scip.setObjective(self.objective())
        # SCIP's reader of LP files refuses a whole variable that stands in no row.
        in_rows = {variable.ptr() for row in self.scip.getConss() for variable in self.scip.getConsVars(row)}
        if loose := [variable for key, (variable, _) in self._warm.items() if key not in in_rows]:
            self.require(("declared",), total(loose) >= sum(variable.getLbOriginal() for variable in loose))
        self.scip.writeProblem(path, verbose=False)

    def solve(self, session: Session) -> bool:
        """Report plans and bounds. False if the model's optimum turned out not to be a plan."""
        scip = self.scip
        scip.setParams({"misc/catchctrlc": False, "randomization/randomseedshift": session.seed})
        if session.best:
            scip.addSol(self.warm_solution())
        watcher = self._watch(session)
        for level in range(len(self.net.scoring.weights)):
            objective = Expr() + self.net.scoring.level(level, self.measures)
            scip.setObjective(objective)
            scip.setObjIntegral()
            self._check(objective.terms.values(), LARGEST_OBJECTIVE)
            scip.setParam("limits/time", session.seconds_left)
            scip.optimizeNogil()
            if scip.getStatus() in ("infeasible", "inforunbd") and not level and not session.best and self.is_sound:
                session.report(Bound(None))
            if scip.getNSols():
                watcher.submit()
            if scip.getStatus() != "optimal":
                return True
            self._check([scip.getObjVal()], LARGEST_OBJECTIVE)
            if not self.is_sound:
                return True
            watcher.settled += (round(scip.getObjVal()),)
            session.report(Bound(watcher.settled))
            if not session.has_reached(watcher.settled):
                return False
            scip.freeTransform()
            self.require(("level", level), objective <= watcher.settled[-1])
            self._settled_levels.append(scip.getConss()[-1])
        return True

    def reopen(self) -> None:
        """Undo what solving has added, so that the model can be changed and solved again."""
        self.scip.freeTransform()
        while self._settled_levels:
            self.scip.delCons(self._settled_levels.pop())
        self.scip.setObjective(self.objective())

    def _watch(self, session: Session) -> "_Watcher":
        if self._watcher is None:
            # Not DUALBOUNDIMPROVED: it also fires when SCIP drops its tree, and the bound then equals the best plan.
            events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.NODEBRANCHED]
            self.scip.attachEventHandlerCallback(self._on_event, events)
        self._watcher = _Watcher(self, session)
        return self._watcher

    def _on_event(self, scip: Any, event: Any) -> None:
        if self._watcher:
            self._watcher.on_event(scip, event)

    def _name(self, parts: Iterable[object]) -> str:
        name = "_".join(map(_plain, parts))[:200]
        if re.match(r"[\d.]|e[\d_]|inf|nan", name, re.IGNORECASE):  # LP reads those as numbers.
            name = f"_{name}"
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name}#{self._names[name]}"


class _Watcher:
    """Passes on each plan and bound at once, since the process may be stopped at any moment."""

    def __init__(self, mip: Mip, session: Session) -> None:
        self.mip = mip
        self.session = session
        self.settled: Score = ()
        self._reported: Score = ()

    def on_event(self, scip: Any, event: Any) -> None:
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self.submit()
        elif self.mip.is_sound and abs(dual := scip.getDualbound()) <= LARGEST_OBJECTIVE:
            bound = (*self.settled, ceil(dual - 1e-4 - 1e-7 * abs(dual)))
            if bound > self._reported:
                self._reported = bound
                self.session.report(Bound(bound))

    def submit(self) -> None:
        scip = self.mip.scip
        solution = scip.getBestSol()

        def value(linear: Linear) -> int:
            return floor(0.5 + float(scip.getSolVal(solution, linear) if isinstance(linear, Expr) else linear))

        self.mip.submit(self.session, value)


def _plain(part: object) -> str:
    """Return text that the LP and MPS formats take as part of a name."""
    text = str(part)
    return (
        text
        if text.isascii() and text.isalnum()
        else re.sub(r"[^A-Za-z0-9]+", "_", unicodedata.normalize("NFKD", text))
    )
