"""Choose a formulation, build the MIP of a net and solve it."""

from collections.abc import Sequence
from contextlib import suppress

from petriplan.compile.model import Start
from petriplan.compile.objective import PEAK
from petriplan.exact import size
from petriplan.exact.mip import continuous
from petriplan.exact.mip.flows import add_flows
from petriplan.exact.mip.model import Mip
from petriplan.exact.mip.side_constraints import add_side_constraints
from petriplan.exact.mip.time_indexed import TimeIndexed
from petriplan.exact.session import Note, Scope, Session
from petriplan.net.errors import UnsupportedError

BLOCKED = "cannot order starts at one instant that each wait for the other"
UNSOUND = "the net's numbers are too fine for SCIP's tolerances, so any proof or bound comes from CP-SAT"
TICKS_PER_PAIR = 20
"""The time-indexed model is so much tighter that it is worth this many times the variables."""


def solve(session: Session, formulation: str | None = None, pinned: Sequence[Start] = ()) -> None:
    mip = build(session.scope(pinned), formulation)
    if mip.solve(session):
        if not mip.is_sound and not pinned:
            confirm(session)
        return
    if formulation is None and isinstance(mip, TimeIndexed) and not session.net.side_constraints:
        solve(session, "continuous", pinned)
    elif session.best:
        session.report(Note(f"no proof, as this formulation {BLOCKED}. The method 'cp' can"))
    else:
        raise UnsupportedError(f"this formulation of the MIP {BLOCKED}. Use the method 'cp'")


def confirm(session: Session) -> None:
    """Leave the proof to CP-SAT, which computes in whole numbers, in the time that is left."""
    from petriplan.exact.cp import solver

    session.report(Note(UNSOUND))
    with suppress(UnsupportedError):
        solver.solve(session)


def build(scope: Scope, formulation: str | None = None) -> Mip:
    scope.net.refuse_rules_beyond_tokens()
    sizes = {"time-indexed": size.time_indexed(scope), "continuous": size.continuous(scope)}
    if formulation == "continuous":
        scope.net.refuse_side_constraints(
            "use the time-indexed MIP or the method 'cp', as the continuous MIP cannot express that "
        )
    elif scope.net.side_constraints:
        formulation = "time-indexed"
    elif formulation is None:
        worthwhile = min(60_000, max(10_000, TICKS_PER_PAIR * sizes["continuous"]))
        formulation = "time-indexed" if sizes["time-indexed"] <= max(worthwhile, sizes["continuous"]) else "continuous"
    if sizes[formulation] > size.MOST_VARIABLES:
        raise UnsupportedError(
            f"the {formulation} MIP of this net would have about {sizes[formulation]:,} variables, "
            f"and {size.MOST_VARIABLES:,} is the limit. Use the method 'auto'"
        )
    if formulation == "continuous":
        return _continuous(scope)
    mip = TimeIndexed(scope)
    if scope.net.side_constraints:
        add_side_constraints(mip)
    return mip


def _continuous(scope: Scope) -> Mip:
    mip = continuous.Continuous(scope)
    continuous.add_measures(mip)
    continuous.add_sequence_of_copies(mip)
    for index, cell in enumerate(scope.net.cells):
        if cell.kind != "room":
            continuous.add_final_count(mip, index)
        if mip.activities.is_borrowed(index) and cell.initial <= continuous.MOST_NAMED_TOKENS:
            continuous.add_assignments(mip, index)
        elif mip.activities.is_single(index):
            continuous.add_precedences(mip, index)
        elif not mip.activities.is_budget(index):
            add_flows(mip, index)
    for resource, peak in zip(scope.net.scoring.peaks, mip.measures[PEAK:], strict=True):
        add_flows(mip, scope.net.shared[resource], peak)
    return mip
