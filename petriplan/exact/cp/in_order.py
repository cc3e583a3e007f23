"""No overtaking, in the constraint model: one choice for each two orders says which is ahead."""

from itertools import combinations

from petriplan.exact.cp.firings import Candidate, Candidates
from petriplan.exact.cp.model import Cp, check_pairs
from petriplan.net.in_order import InOrder


def add_in_order(cp: Cp, rule: InOrder, firings: Candidates) -> None:
    check_pairs(len(cp.net.jobs) ** 2 * len(rule.resources) // 2, rule.resources[0])
    visits = [[_first_visit(cp, firings[job.name], name) for name in rule.resources] for job in cp.net.jobs]
    for own, others in combinations(visits, 2):
        pairs = [(one, other) for one, other in zip(own, others, strict=True) if one and other]
        starts = [[visit.start if visit.is_past else cp.horizon + 1 for visit in pair] for pair in pairs]
        settled = {first < second for first, second in starts if first != second}
        ahead = cp.model.new_bool_var("")
        for one, other in (pair for pair in pairs if not (pair[0].is_past or pair[1].is_past)):
            for is_ahead in settled or (True, False):
                condition = cp.true if settled else ahead if is_ahead else ~ahead
                cp.require(
                    one.start <= other.start if is_ahead else other.start <= one.start, condition, one.flag, other.flag
                )


def _first_visit(cp: Cp, firings: dict[str, list[Candidate]], resource: str) -> Candidate | None:
    own = [
        f for name, alike in firings.items() if resource in cp.net.original.transition[name].requirements for f in alike
    ]
    if past := [firing for firing in own if firing.is_past]:
        return min(past, key=lambda firing: firing.start)
    if len(own) < 2:
        return own[0] if own else None
    start = cp.number(0, cp.horizon)
    visits = cp.model.new_bool_var("")
    firsts = [cp.model.new_bool_var("") for _ in own]
    cp.model.add_exactly_one([~visits, *firsts])
    for firing, is_first in zip(own, firsts, strict=True):
        cp.model.add_implication(firing.flag, visits)
        cp.model.add_implication(is_first, firing.flag)
        cp.require(start <= firing.start, firing.flag)
        cp.require(start == firing.start, is_first)
    return own[0]._replace(flag=visits, start=start)
