"""The state of a net just before now, from which the rest is planned."""

from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction

from petriplan.net.elements import Order, Transition
from petriplan.net.errors import InputError
from petriplan.net.lots import handover_work
from petriplan.net.model import Net
from petriplan.plan.changeovers import changes
from petriplan.plan.game import Beginning, BrokenRuleError
from petriplan.plan.holds import Hold, holds_in
from petriplan.plan.model import Firing, past_of
from petriplan.plan.rates import rate_costs

Owner = str | None


class Present:
    """What is left of a running firing becomes a transition that starts one tick before now."""

    def __init__(self, net: Net, tick: Fraction) -> None:
        self.net, self.tick, self.now, self.past = net, tick, net.now or Fraction(0), past_of(net)
        self.tokens: dict[Owner, Counter[str]] = defaultdict(Counter)
        """What each order's places have gained so far, and the shared places under None."""
        self.running: dict[Owner, list[tuple[Transition, Firing]]] = defaultdict(list)
        self._held: dict[Owner, Counter[str]] = defaultdict(Counter)
        self._last_end: dict[Owner, Fraction] = {}
        self.supplies = [supply for supply in net.supplies if supply.time >= self.now] if self.now else net.supplies
        self.holds: list[Hold] = []
        """The holds that have not ended. They count the firings of `past`."""
        self.cost = Fraction(0)
        self.is_exact = True
        """False if a lot with `transfer` is running. The unfolded net is stricter: it passes that on at its end."""
        if self.now:
            self._check()
            for supply in (supply for supply in net.supplies if supply.time < self.now):
                self.tokens[None][supply.place] += supply.count
            for firing in self.past:
                self._play(firing)
            self._settle_transfers()

    def order(self, order: Order) -> Order:
        """Return what is left of an order. One that is complete has no goal, and its completion as its release."""
        if order.optional is not None and (order.name in self._last_end or Counter(order.start) >= Counter(order.goal)):
            order = replace(order, optional=None)
        if not self.now or order.release >= self.now:
            return order
        tokens = Counter(order.start)
        tokens.update(self.tokens[order.name])
        release = min(self._last_end.get(order.name, order.release), self.now - self.tick)
        busy = self.running[order.name] or +self._held[order.name]
        if not busy and all(tokens[name] >= count for name, count in order.goal.items()):
            return replace(order, start={}, goal={}, release=release)
        return replace(order, start=dict(+tokens), release=release)

    def ages(self, name: str, order: Order | None) -> list[tuple[Fraction, int]]:
        """Return when the tokens came that a place with a waiting limit starts with."""
        net, place, lots = self.net, self.net.place[name], Counter[Fraction]()
        if order is None:
            lots[Fraction(0)] = place.tokens
            for supply in (s for s in net.supplies if s.place == name and s.time < self.now):
                lots[supply.time] += supply.count
        else:
            lots[order.release] = order.start.get(name, 0)
        for firing in (firing for firing in self.past if order is None or firing.order == order.name):
            transition = net.transition_for(firing.transition, firing.order)
            wanted = transition.requirements.get(name, 0)
            oldest = -1 if place.max_stay is None else firing.start - place.max_stay
            for time in sorted((time for time in lots if time <= firing.start), key=lambda t: (t < oldest, t)):
                taken = min(wanted, lots[time])
                lots[time], wanted = lots[time] - taken, wanted - taken
            if firing.end < self.now:
                lots[self.handover(firing) if order else firing.end] += transition.results.get(name, 0)
        return sorted((+lots).items())

    def handover(self, firing: Firing) -> Fraction:
        """Return when a firing passes on its parts: at its end, or with `transfer` after its first pieces."""
        step = self.net.transition_for(firing.transition, firing.order)
        if not step.transfer:
            return firing.end
        work = handover_work(step, self.net.order[firing.order or ""].quantity)
        return min(firing.end, self.net.calendars.finish([*step.places, *firing.by], firing.start, work))

    def _check(self) -> None:
        try:
            (game := Beginning(self.net, self.past)).play()
            self.holds = [hold for hold in holds_in(game) if hold.is_open or self.past[hold.last].end >= self.now]
        except BrokenRuleError as error:
            raise InputError(f"net {self.net.name!r}: what has fired is impossible: {error}") from None
        self.cost = rate_costs(game) + sum(step.cost for step in game.steps)
        self.cost += sum(change.rule.cost for change in changes(self.net, self.past))

    def _settle_transfers(self) -> None:
        """Count the parts of a running lot as there, where the next step has begun on them."""
        for order, firings in self.running.items():
            for at, (rest, firing) in enumerate(firings):
                if self.net.transition_for(firing.transition, order).transfer:
                    taken = {name: n for name, n in rest.results.items() if self.tokens[order][name] < 0}
                    self.tokens[order].update(taken)
                    firings[at] = (
                        replace(rest, results={k: n for k, n in rest.results.items() if k not in taken}),
                        firing,
                    )
                    self.is_exact = False

    def _play(self, firing: Firing) -> None:
        transition, kept = self.net.transition_for(firing.transition, firing.order), {}
        self._last_end[firing.order] = max(firing.end, self._last_end.get(firing.order, firing.end))
        for name in transition.places:
            kind = self.net.place[name].kind
            takes, gives = transition.requirements.get(name, 0), transition.results.get(name, 0)
            if kind == "resource":
                self._held[firing.order][name] += takes - gives
                kept[name] = min(takes, gives)
            back = gives if firing.end < self.now else kept.get(name, 0)
            self.tokens[firing.order if kind == "part" else None][name] += back - takes
        if firing.end >= self.now:
            duration, uses = firing.end - self.now + self.tick, {name: count for name, count in kept.items() if count}
            self.running[firing.order].append(
                (Transition(transition.name, uses, transition.results, {}, duration), firing)
            )
