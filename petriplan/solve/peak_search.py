"""Lower the peak of a resource under deadlines, by asking a makespan search whether so many tokens are enough.

Orders whose times do not overlap are independent, and are asked one by one.
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import groupby, pairwise

from petriplan.compile.instance import Instance
from petriplan.compile.model import UnfoldedNet
from petriplan.compile.objective import PEAK
from petriplan.compile.schedule import from_plan, measures, score
from petriplan.net.errors import InputError, UnsupportedError
from petriplan.net.model import Net
from petriplan.net.objective import Objective
from petriplan.plan.model import Firing
from petriplan.search.memetic import islands
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget

KERNEL = islands.KERNEL
FIRST_EFFORT = 150
"""Children to breed for one question. It doubles whenever a round of questions has gained nothing."""


def structure(net: UnfoldedNet) -> list[Net]:
    """Return, for each span of time, the net of its orders as a project that starts at 0."""
    net.refuse_constraints()
    weights = net.scoring.weights
    if len(weights) > 1 or sum(weights[0]) != 1 or not any(weights[0][PEAK:]):
        raise UnsupportedError("the net has an objective other than one peak")
    spans = [(order.release, order.deadline) for order in net.original.orders if order.deadline is not None]
    if len(spans) < len(net.jobs) or any(one[1] > then[0] for one, then in pairwise(sorted(set(spans)))):
        raise UnsupportedError("the net's orders lack deadlines, or overlap in part")
    if net.stock_steps or not all(map(net.is_reusable, net.shared_places)):
        raise UnsupportedError("the net has stocks, capacities or held resources")
    parts = []
    for _, group in groupby(sorted(range(len(spans)), key=spans.__getitem__), spans.__getitem__):
        orders = list(group)
        steps = {net.steps[step].transition: None for order in orders for step in net.jobs[order].steps}
        names = {net.places[place].name for order in orders for place in net.jobs[order].places} | set(net.shared)
        own = tuple(net.original.orders[order] for order in orders)
        kept = tuple(place for place in net.original.places if place.name in names)
        parts.append(
            Net(
                net.original.name,
                net.original.unit,
                kept,
                tuple(replace(net.original.transition[name], chance=None) for name in steps),
                (),
                own,
                net.original.objective,
            )
        )
    for part in parts:
        islands.structure(_question(part, None).unfolded)
    return parts


def _question(part: Net, tokens: int | None) -> Instance:
    resource = part.objective.terms[0].resource
    places = tuple(replace(p, tokens=tokens) if p.name == resource and tokens is not None else p for p in part.places)
    orders = tuple(replace(order, release=Fraction(0), deadline=None) for order in part.orders)
    return Instance(replace(part, places=places, orders=orders, objective=Objective()))


def warm_up(parts: list[Net]) -> None:
    islands.warm_up(islands.structure(_question(parts[0], None).unfolded))


def searchers(state: SearchState, parts: list[Net]) -> list[partial[None]]:
    answers: dict[int, tuple[int, list[Firing]]] = {}
    return [partial(_search, state, parts, answers, worker) for worker in range(state.workers)]


def _search(state: SearchState, parts: list[Net], answers: dict[int, tuple[int, list[Firing]]], worker: int) -> None:
    """Widen from the bound until every span has a plan, then take one token away at a time."""
    most = state.unfolded.places[state.unfolded.shared[state.unfolded.scoring.peaks[0]]].initial
    effort = FIRST_EFFORT
    extra = 1
    order = sorted(range(len(parts)), key=lambda index: (index - worker) % state.workers)
    while not state.over:
        tokens = state.incumbent.score[0] - 1 if state.incumbent else min(most, state.bound[0] + extra)
        for index in order:
            if answers.get(index, (tokens + 1,))[0] > tokens and not state.over:
                firings = _ask(state, parts[index], tokens, effort, worker)
                if firings is None:
                    effort, extra = effort * (2 if state.incumbent or tokens == most else 1), 2 * extra
                    break
                answers[index] = measures(state.unfolded, from_plan(state.unfolded, tuple(firings)))[PEAK], firings
        if len(answers) == len(parts):
            schedule = from_plan(state.unfolded, tuple(f for index in range(len(parts)) for f in answers[index][1]))
            state.update_incumbent(score(state.unfolded, schedule), schedule, worker)


def _ask(state: SearchState, part: Net, tokens: int, effort: int, worker: int) -> list[Firing] | None:
    with suppress(InputError):  # With too few tokens, some step cannot fire at all.
        instance, (release, deadline) = _question(part, tokens), (part.orders[0].release, part.orders[0].deadline or 0)
        net, seed = instance.unfolded, state.seed + state.evaluations + worker
        question = SearchState(instance, Budget(state.seconds_left, effort), seed, 1, parent=(state, worker))
        question.raise_bound(((deadline - release) // net.tick,))
        islands.searchers(question, islands.structure(net))[0]()
        state.count(question.evaluations)
        if question.incumbent and question.proven:
            return [f._replace(start=f.start + release, end=f.end + release) for f in question.incumbent.plan]
        return None
    state.count(1)
    return None
