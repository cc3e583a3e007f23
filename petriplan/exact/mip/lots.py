"""Transfer lots in the time-indexed model. The token balance already has a lot from its first pieces on."""

from collections import defaultdict

from petriplan.compile.model import UnfoldedTransition
from petriplan.exact.mip.time_indexed import TimeIndexed, Timeline, firings_on


def add_last_pieces(mip: TimeIndexed, place: int) -> None:
    """Let a step end no sooner than its own work on the last transfer lot after the end of the step before it.

    For each size of a transfer lot, a second balance counts the lots from the time at which they are finished.
    """
    firings = list(firings_on(mip, place))
    for size in {_transfer(step) for step, arc, _ in firings if arc.at_end} - {0}:
        changes: Timeline = defaultdict(list, {-1: [mip.net.places[place].initial]})
        for step, arc, run in firings:
            if arc.at_end:
                changes[run.end if _transfer(step) == size else -1].append(arc.at_end * run.count)
            if arc.at_start:
                changes[max(-1, _last_time_to_begin(step, size, run.end))].append(arc.at_start * run.count)
        mip.keep_level(("finished", *mip.place_label(place), size), changes)


def _transfer(step: UnfoldedTransition) -> int:
    return step.mode.lot.transfer if step.mode.lot else 0


def _last_time_to_begin(step: UnfoldedTransition, pieces: int, end: int) -> int:
    """Return the last time from which a step gets through so many pieces by its end."""
    work, calendar = pieces * step.mode.lot.each if step.mode.lot else 0, step.mode.calendar
    if not (work and calendar and step.mode.pauses):
        return end - work
    number = calendar.number(end) - work
    return calendar.tick(number) if number >= 0 else -1
