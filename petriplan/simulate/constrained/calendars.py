"""Calendars in the kernels that follow tokens: spans in which only some tokens of a resource are on duty."""

from petriplan.compile.constraint_arrays import ConstraintArrays
from petriplan.simulate.calendars import period_at
from petriplan.simulate.jit import inline
from petriplan.simulate.state import Run
from petriplan.simulate.tokens import count_of, free_at


@inline
def first_fully_staffed(run: Run, constraints: ConstraintArrays, place: int, count: int, begin: int, end: int) -> int:
    """Return `begin` if the firing fits every short-handed span that it meets, or else a later time to try.

    A token counts as busy up to its stamp. That is never too little, and exact for claims in order of time.
    """
    rule = constraints.rules[place]
    if rule.short < 0:
        return begin
    tokens = count_of(run, place)
    for at in range(period_at(constraints, rule.short, begin), constraints.timetables[rule.short].stop):
        span = constraints.periods[at]
        if span.begin >= end:
            break
        ready: int = min(span.end, free_at(run.groups, run.tops[place], max(count, tokens - span.value + count)) >> 1)
        if ready > max(begin, span.begin):
            return ready
    return begin
