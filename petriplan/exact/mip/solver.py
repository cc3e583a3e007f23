"""Choose a formulation, build the MIP of a net and solve it."""

from collections.abc import Sequence
from contextlib import suppress

from petriplan.compile.model import Start
from petriplan.compile.objective import PEAK
from petriplan.exact import size
from petriplan.exact.mip import continuous
from petriplan.exact.mip.constraints import add_constraints
from petriplan.exact.mip.flows import add_flows
from petriplan.exact.mip.model import Mip
from petriplan.exact.mip.time_indexed import TimeIndexed
from petriplan.exact.session import NoProof, Note, Scope, Session
from petriplan.net.errors import UnsupportedError
from petriplan.net.numbers import time_text

BLOCKED = "this formulation of the MIP cannot order starts at one instant that each wait for the other"
UNSOUND = "the net's numbers are too fine for SCIP's tolerances"
TICKS_PER_PAIR = 20
"""The time-indexed model is so much tighter that it is worth this many times the variables."""


class TooLargeError(UnsupportedError):
    """The model would have more variables than the limit."""


def solve(session: Session, formulation: str | None = None, pinned: Sequence[Start] = ()) -> None:
    mip = build(session.scope(pinned), formulation)
    if mip.solve(session):
        if not mip.is_sound and not pinned:
            confirm(session, UNSOUND)
    elif formulation is None and isinstance(mip, TimeIndexed) and not session.net.constraints:
        solve(session, "continuous", pinned)
    elif formulation is None and not pinned:
        confirm(session, BLOCKED)
    elif session.best:
        session.report(NoProof(f"no proof, as {BLOCKED}. The method 'cp' can"))
    else:
        raise UnsupportedError(f"{BLOCKED}. Use the method 'cp'")


def confirm(session: Session, reason: str) -> None:
    """Leave the proof to CP-SAT, which computes in whole numbers and can order an instant, in the time that is left."""
    from petriplan.exact.cp import solver

    session.report(Note(f"{reason}, so any proof or bound comes from CP-SAT"))
    with suppress(UnsupportedError):
        solver.solve(session)


def build(scope: Scope, formulation: str | None = None, is_pooled: bool = True) -> Mip:
    sizes = {"time-indexed": size.time_indexed(scope, is_pooled), "continuous": size.continuous(scope)}
    if formulation == "continuous":
        scope.net.refuse_constraints(
            "use the time-indexed MIP or the method 'cp', as the continuous MIP cannot express that "
        )
    elif scope.net.constraints:
        formulation = "time-indexed"
    elif formulation is None:
        worthwhile = min(60_000, max(10_000, TICKS_PER_PAIR * sizes["continuous"]))
        formulation = "time-indexed" if sizes["time-indexed"] <= max(worthwhile, sizes["continuous"]) else "continuous"
    if sizes[formulation] > size.MOST_VARIABLES:
        raise TooLargeError(
            f"the {formulation} MIP of this net would have about {sizes[formulation]:,} variables, "
            f"and {size.MOST_VARIABLES:,} is the limit. {_remedies(scope, formulation)}, or use the method 'auto'"
        )
    if formulation == "continuous":
        return _continuous(scope)
    mip = TimeIndexed(scope, is_pooled)
    if scope.net.constraints:
        add_constraints(mip)
    return mip


def _remedies(scope: Scope, formulation: str) -> str:
    if formulation == "continuous":
        return "Plan fewer orders at once"
    tick = time_text(scope.net.tick, scope.net.original.unit)
    return (
        f"It has {scope.windows.horizon:,} ticks of {tick}. Round all times to a longer tick, "
        "give the orders deadlines, plan fewer orders at once"
    )


def _continuous(scope: Scope) -> Mip:
    mip = continuous.Continuous(scope)
    continuous.add_measures(mip)
    continuous.add_sequence_of_copies(mip)
    for index, place in enumerate(scope.net.places):
        if place.kind != "room":
            continuous.add_final_count(mip, index)
        if mip.activities.is_borrowed(index) and place.initial <= continuous.MOST_NAMED_TOKENS:
            continuous.add_assignments(mip, index)
        elif mip.activities.is_single(index):
            continuous.add_precedences(mip, index)
        elif not mip.activities.is_budget(index):
            add_flows(mip, index)
    for resource, peak in zip(scope.net.scoring.peaks, mip.measures[PEAK:], strict=True):
        add_flows(mip, scope.net.shared[resource], peak)
    return mip
