"""Check that each firing waits for the changeover before it, and that no succession is forbidden."""

from bisect import insort
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from petriplan.net.changeovers import Changeover
from petriplan.net.holds import role_of
from petriplan.net.model import Net
from petriplan.net.past import PastChangeover
from petriplan.plan.calendars import OpenTimes, Use
from petriplan.plan.game import Game, broken
from petriplan.plan.model import Firing, Plan, Setup

ZERO = Fraction(0)


class Change(NamedTuple):
    """A changeover on a token, between two firings, loads or holds. `free` is when the earlier of these ends."""

    unit: str
    rule: Changeover
    free: Fraction
    after: Firing | None
    """None for one of the net's past changeovers."""
    families: tuple[str | None, str | None]
    stated: Setup | None

    @property
    def duration(self) -> Fraction | None:
        """None if the succession is forbidden."""
        return self.rule.duration

    def span(self, net: Net) -> tuple[Fraction, Fraction]:
        """Return when it runs. Unless the plan says when, it is joined to its firing or follows the last at once."""
        if self.stated:
            return self.stated.start, self.stated.end
        if self.rule.joined and self.after:
            return max(self.free, self.after.start - (self.duration or ZERO)), self.after.start
        return self.free, net.calendars.finish({self.unit, self.rule.resource}, self.free, self.duration or ZERO)


class _Pass(NamedTuple):
    """The firings of one load or hold, or a single one, or else a past changeover."""

    family: str | None
    firings: list[Firing]
    changed: PastChangeover | None = None

    @property
    def start(self) -> Fraction:
        return self.changed.start if self.changed else self.firings[0].start

    @property
    def end(self) -> Fraction:
        return self.changed.end if self.changed else self.firings[-1].end


def changes(net: Net, plan: Plan) -> Iterator[Change]:
    """Yield the changeovers on each token."""
    return _changes(net, sorted(plan, key=lambda firing: firing.start) if net.changeovers else [])


def check_changeovers(game: Game, times: OpenTimes) -> tuple[Fraction, Fraction, list[Use]]:
    """Raise at the first changeover that breaks a rule. Return the time and cost of them all, and the setters' work."""
    net, total, cost, work = game.net, 0, ZERO, []
    positions = {
        id(firing): position for position, firing in enumerate(game.plan if net.changeover_table.setters else ())
    }
    for change in _changes(net, [game.plan[position] for position in game.by_start] if net.changeovers else []):
        total += game.ticks(change.duration or ZERO)
        cost = cost + change.rule.cost if change.rule.cost else cost
        if change.after and game.ticks(change.after.start) >= game.present:
            if fault := _fault(game, times, change, change.after):
                old, new = (family or "no family" for family in change.families)
                raise broken(net, change.after, fault.replace("{}", f"{change.unit!r} changes from {old} to {new}", 1))
            if change.rule.uses and change.duration and (stated := change.stated):
                span = game.ticks(stated.start), game.ticks(stated.end)
                work.append(Use(change.rule.uses, stated.by, *span, 1, positions[id(change.after)]))
    return Fraction(total, game.scale), cost, work


def _fault(game: Game, times: OpenTimes, change: Change, after: Firing) -> str | None:
    """Return what is wrong, with braces in place of the changeover."""
    net, (unit, rule, _, _, _, stated) = game.net, change
    if rule.duration is None:
        return "follows as {}, which is forbidden"
    if not (work := game.ticks(rule.duration)):
        return None
    names, free, start = [unit, rule.resource], game.ticks(change.free), game.ticks(after.start)
    if rule.uses:
        crew = [person.name for person in net.crews.members.get(rule.uses, ())] or [""]
        if not stated or (stated.by or "") not in crew:
            return f"does not say when and by which of {rule.uses!r} it is that {{}}"
        if game.ticks(stated.start) < game.present:
            return "says that {} with a setter before now, which the net does not list as 'changed'"
        names += filter(None, [rule.uses, stated.by])
    together = times.of(names)
    begin = game.ticks(stated.start) if stated else free
    if rule.joined and not stated:
        begin = max(free, together.finish(0, together.before(start) - work + 1) - 1)
    if start < (end := together.finish(begin, work)):
        return f"starts while {{}}, until {'ever' if end >= times.forever else game.text(end)}"
    if stated and (begin < free or game.ticks(stated.end) != end):
        return f"says that {{}} from {game.text(begin)}, " + (
            "when it is busy" if begin < free else f"which would end at {game.text(end)}"
        )
    is_one_period = net.transition[after.transition].pauses or begin + work == start
    alone = times.of([unit, rule.resource])
    if rule.joined and not (is_one_period and alone.before(end) == alone.before(start)):
        return "must start just as {}, and in the same open period"
    return None


def last_passes(net: Net, plan: Plan) -> dict[str, tuple[str | None, Fraction]]:
    """Return the family and the end of the last work on each token that has changeovers."""
    sequences = _sequences(net, sorted(plan, key=lambda firing: firing.start))
    return {unit: (passes[-1].family, passes[-1].end) for (unit, _), passes in sequences.items()}


def _sequences(net: Net, by_start: Iterable[Firing]) -> dict[tuple[str, str], list[_Pass]]:
    rules = net.changeover_table
    sequences: dict[tuple[str, str], list[_Pass]] = defaultdict(list)
    for firing in by_start:
        step = net.transition[firing.transition]
        for unit, resource in rules.units(step, firing.by).items():
            passes = sequences[unit, resource]
            is_loaded = resource in net.batch_resources and passes and passes[-1].start == firing.start
            if is_loaded or (passes and role_of(step, resource) in ("on", "gives")):
                passes[-1].firings.append(firing)
            else:
                passes.append(_Pass(rules.family(step, firing.order), [firing]))
    for changed in net.past_changeovers:
        passes = sequences[changed.resource, rules.resource_of(changed.resource)]
        insort(passes, _Pass(changed.family, [], changed), key=lambda one: (one.start, one.end))
    return sequences


def _changes(net: Net, by_start: Iterable[Firing]) -> Iterator[Change]:
    rule_for = cache(net.changeover_table.rule)
    for (unit, resource), passes in _sequences(net, by_start).items():
        old, free = net.place[resource].family, ZERO
        for number, one in enumerate(passes):
            if (number or old) and (rule := rule_for(resource, old, one.family)):
                yield Change(unit, rule, free, _firing_after(net, resource, one), (old, one.family), _stated(unit, one))
            old, free = one.family, one.end


def _firing_after(net: Net, resource: str, one: _Pass) -> Firing | None:
    pausing = (f for f in one.firings if resource in net.batch_resources and net.transition[f.transition].pauses)
    return next(pausing, one.firings[0] if one.firings else None)


def _stated(unit: str, one: _Pass) -> Setup | None:
    if one.changed:
        return Setup(unit, one.start, one.end, one.changed.by)
    return next((s for firing in one.firings for s in firing.changeovers if s.resource == unit), None)
