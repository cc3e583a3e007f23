"""Failures in a run. Each token of a resource that can fail has its own working time left until it does."""

from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import NEVER, Array, record
from petriplan.net.elements import Transition
from petriplan.net.errors import InputError
from petriplan.net.failures import nominal
from petriplan.net.holds import role_of
from petriplan.net.model import Net
from petriplan.simulate.jit import helper, inline, kernel
from petriplan.simulate.reference import refer
from petriplan.simulate.replications.draws import LAW, Law, draw, key_of, law_of

NOBODY = -2
"""In place of an order that holds a token."""
MOST_FAILURES = 10_000
"""In one firing of nominal length."""

TOKEN = record(arrival="i8", life="i8", failures="i8", repaired="i8", free="i8", holder="i8")
"""`life` is the working time until it fails, and `repaired` the time of all its repairs so far."""
WEAR = record(first="i8", stop="i8", takes="?", gives="?")
"""A firing works on one of the tokens first:stop."""
Wear = tuple[int, int, bool, bool]


class Failures(NamedTuple):
    tokens: Array
    lives: Array
    repairs: Array
    """The two laws of each token."""
    wears: Array


class FailingTokens:
    """Numbers the tokens of a net's failures. A resource with two kinds of failure has its tokens twice."""

    def __init__(self, net: Net, tick: Fraction) -> None:
        self.net = net
        self.resources: list[str] = []
        """That of each token."""
        self._spans: list[range] = []
        self._arrivals: list[int] = []
        self._lives: list[Law] = []
        self._repairs: list[Law] = []
        for position, failure in enumerate(net.failures):
            name = failure.resource
            arrivals = [0] * net.place[name].tokens
            arrivals += [s.time // tick for s in net.supplies if s.place == name for _ in range(s.count)]
            kind = sum(other.resource == name for other in net.failures[:position])
            self._spans.append(range(len(self.resources), len(self.resources) + max(1, len(arrivals))))
            for number, arrival in enumerate(arrivals or [0]):
                self.resources.append(name)
                self._arrivals.append(arrival)
                self._lives.append(law_of(key_of("life", name, kind, number), failure.after, tick, least=1))
                self._repairs.append(law_of(key_of("repair", name, kind, number), failure.repair, tick))

    def wears(self, step: Transition, by: Collection[str], spared: Collection[str] = ()) -> list[Wear]:
        """Return a wear for each token that works in a firing. `by` names those that have names."""
        wears = []
        for failure, span in zip(self.net.failures, self._spans, strict=True):
            name, count = failure.resource, step.tokens_of(failure.resource)
            if not count or name in spared:
                continue
            if step.duration > MOST_FAILURES * nominal(failure.after):
                raise InputError(f"{name!r} would fail over {MOST_FAILURES:,} times in one firing of {step.name!r}")
            role, members = role_of(step, name), self.net.crews.members.get(name, ())
            named = [span[number : number + 1] for number, member in enumerate(members) if member.name in by]
            for tokens in named or [span] * count:
                wears.append((tokens.start, tokens.stop, role in ("uses", "takes"), role in ("uses", "gives")))
        return wears

    def arrays(self, wears: list[Wear]) -> Failures:
        tokens = np.zeros(len(self.resources), TOKEN)
        tokens["arrival"] = self._arrivals
        return Failures(tokens, np.array(self._lives, LAW), np.array(self._repairs, LAW), np.array(wears, WEAR))


@helper
def renew(failures: Failures, seed: np.uint64) -> None:
    """Begin a run with every token as good as new."""
    for index in range(len(failures.tokens)):
        token = failures.tokens[index]
        token.life, token.failures, token.repaired = draw(failures.lives, index, seed, 0), 0, 0
        token.free, token.holder = token.arrival, NOBODY


@helper
def wear_out(failures: Failures, seed: np.uint64, first: int, stop: int, order: int, work: int) -> int:
    """Let the tokens of a firing work, and return the time of their repairs. They are busy until `release`."""
    total = 0
    for at in range(first, stop):
        index = _token_for(failures, at, order)
        token = failures.tokens[index]
        token.free, token.holder = NEVER, NOBODY if failures.wears[at].gives else order
        token.life -= work
        while token.life < 0:
            repair = draw(failures.repairs, index, seed, token.failures)
            total, token.repaired, token.failures = total + repair, token.repaired + repair, token.failures + 1
            token.life += draw(failures.lives, index, seed, token.failures)
    return total


@inline
def _token_for(failures: Failures, at: int, order: int) -> int:
    """Return the token that the order holds, or else the one that has been idle longest."""
    wear = failures.wears[at]
    holder, best, least = NOBODY if wear.takes else order, wear.first, 2 * NEVER
    for index in range(wear.first, wear.stop):
        token = failures.tokens[index]
        rank = token.free + (0 if token.holder == holder else NEVER // 2)
        if rank < least:
            best, least = index, rank
    return int(best)


@helper
def release(failures: Failures, first: int, stop: int, end: int) -> None:
    for at in range(first, stop):
        for index in range(failures.wears[at].first, failures.wears[at].stop):
            if failures.tokens[index].free == NEVER:
                failures.tokens[index].free = end


FIRING = record(wears="i8", wears_stop="i8", order="i8", work="i8", end="i8", repair="i8")


@kernel
def find_repairs(failures: Failures, seed: np.uint64, firings: Array) -> None:
    """Give each firing its time of repair. They are listed by their starts."""
    failures = refer(failures)
    renew(failures, seed)
    for firing in firings:
        firing.repair = wear_out(failures, seed, firing.wears, firing.wears_stop, firing.order, firing.work)
        release(failures, firing.wears, firing.wears_stop, firing.end)
