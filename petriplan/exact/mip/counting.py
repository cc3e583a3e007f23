"""The state equation alone, with precedence added by constraint generation.

For a modular line this is the set partitioning model of Borisovsky, Dolgui and Kovalev (2012). A solution whose
steps wait for each other in a cycle is cut off, together with every other that closes a cycle on the same places.
"""

from typing import Any

from pyscipopt import SCIP_RESULT, Conshdlr

from petriplan.compile.counting import is_timeless, one_by_one, short_cycles
from petriplan.compile.model import SHARED, Start
from petriplan.compile.objective import COST
from petriplan.exact.mip.model import Mip, Reader, total
from petriplan.exact.session import Session
from petriplan.net.errors import UnsupportedError


class Counting(Mip):
    def __init__(self, session: Session) -> None:
        super().__init__(net := session.net)
        warm = {step for step, _ in session.best.schedule} if session.best else set()
        self.fires = [self.variable(("fire", *self.label(step)), 1, step in warm) for step in range(len(net.steps))]
        self.measures[COST] = total(step.cost * fires for step, fires in zip(net.steps, self.fires, strict=True))
        for index, place in enumerate(net.places):
            goal = 0 if place.order == SHARED else net.jobs[place.order].goal.get(index, 0)
            gains = total(arc.gain * self.fires[step] for step, arc in net.touching[index] if arc.gain)
            self.require(("final", *self.place_label(index)), gains >= goal - place.total)
            if place.order == SHARED and any(arc.gain for _, arc in net.touching[index]):
                # Deciding first how much of a stock is used, such as the number of stations, lifts the bound most.
                used = self.variable(("used", place.name), place.total, -self.warm(gains))
                self.require(("count", place.name), used == -gains)
                self.scip.chgVarBranchPriority(used, 1)
            if readers := [self.fires[step] for step, arc in net.touching[index] if arc.stays and not goal]:
                self.require(("read", *self.place_label(index)), total(readers) <= len(readers) * (place.total + gains))

    def chosen(self, solution: Any) -> list[int]:
        return [step for step, fires in enumerate(self.fires) if self.scip.getSolVal(solution, fires) > 0.5]

    def starts(self, value: Reader) -> list[Start] | None:
        steps = self.chosen(self.scip.getBestSol())
        return None if short_cycles(self.net, steps) else one_by_one(self.net, steps)

    def forbid(self, cycle: list[int]) -> None:
        """Forbid that every place of a cycle is made by a step that waits for the place before it."""
        links = []
        for before, place in zip([cycle[-1], *cycle], cycle, strict=False):
            waiting = {step for step, arc in self.net.touching[before] if arc.require}
            links += [self.fires[step] for step, arc in self.net.touching[place] if arc.gain > 0 and step in waiting]
        self.scip.addCons(total(links) <= len(cycle) - 1)


class _NoCycles(Conshdlr):  # type: ignore[misc]
    def __init__(self, mip: Counting) -> None:
        self.mip = mip

    def conscheck(self, constraints: Any, solution: Any, *_: object) -> dict[str, Any]:
        cyclic = short_cycles(self.mip.net, self.mip.chosen(solution))
        return {"result": SCIP_RESULT.INFEASIBLE if cyclic else SCIP_RESULT.FEASIBLE}

    def consenfolp(self, *_: object) -> dict[str, Any]:
        cycles = short_cycles(self.mip.net, self.mip.chosen(None))
        for cycle in cycles:
            self.mip.forbid(cycle)
        return {"result": SCIP_RESULT.CONSADDED if cycles else SCIP_RESULT.FEASIBLE}

    consenfops = consenfolp

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        for fires in self.mip.fires:
            self.model.addVarLocksType(
                self.model.getTransformedVar(fires), kind, positive + negative, positive + negative
            )


def solve(session: Session) -> None:
    if not is_timeless(session.net, session.limits):
        raise UnsupportedError(
            "the method 'counting' needs a net of single tokens whose cost alone is minimized, with no deadlines"
        )
    mip = Counting(session)
    mip.scip.includeConshdlr(
        _NoCycles(mip), "no_cycles", "", enfopriority=-(10**7), chckpriority=-(10**7), needscons=False
    )
    mip.scip.setParams(
        {
            "misc/usesymmetry": 0,
            "branching/pscost/priority": 10**5,
            "presolving/maxrounds": 0,
            "presolving/maxrestarts": 0,
        }
    )
    mip.solve(session)
