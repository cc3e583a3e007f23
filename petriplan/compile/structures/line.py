"""Nets that are lines to balance: tasks that each claim a share of one resource in an instant, in a given
precedence, and give it back one tick later. Each tick is then a station, and the resource its cycle time."""

from dataclasses import dataclass
from graphlib import TopologicalSorter

from petriplan.compile.model import Arc, Schedule, Start, UnfoldedNet
from petriplan.compile.objective import MAKESPAN, PEAK
from petriplan.compile.structures.project import fixed_tasks
from petriplan.net.errors import UnsupportedError


@dataclass(frozen=True)
class Line:
    """Tasks are numbered so that each comes after its predecessors."""

    times: list[int]
    predecessors: list[list[int]]
    steps: list[tuple[int, int]]
    """For each task, the step that claims and the step that gives back."""
    cycle_time: int
    stations: int | None
    """If given, the cycle time is minimized, and else the number of stations."""

    def schedule(self, station_of: list[int]) -> Schedule:
        starts = [Start(step, time) for time, steps in zip(station_of, self.steps, strict=True) for step in steps]
        return sorted(starts, key=lambda start: start.time)


def as_line(net: UnfoldedNet) -> Line:
    """Recognise a line, or raise with the reason why the net is none."""
    net.refuse_constraints()
    resource = _only_resource(net)
    _check_objective(net, net.places[resource].name)
    waits, arcs = _waits(net), dict(net.touching[resource])
    claims = [step for step in TopologicalSorter(waits).static_order() if not net.steps[step].duration]
    number = {claim: index for index, claim in enumerate(claims)}
    # A return takes one tick, and waits for its claim alone.
    returns = {min(before): step for step, before in waits.items() if net.steps[step].duration == 1 == len(before)}
    are_pairs = (
        not net.places[resource].arrivals
        and len(net.jobs[0].steps) == 2 * len(claims)
        and returns.keys() == number.keys()
        and all(waits[claim] <= number.keys() for claim in claims)
        and all(_gives_back(arcs.get(claim), arcs.get(returns[claim])) for claim in claims)
    )
    if not are_pairs:
        raise UnsupportedError("the net's steps are not pairs of an instant claim and a return one tick later")
    return Line(
        times=[arcs[claim].require if claim in arcs else 0 for claim in claims],
        predecessors=[sorted(number[other] for other in waits[claim]) for claim in claims],
        steps=[(claim, returns[claim]) for claim in claims],
        cycle_time=net.places[resource].initial,
        stations=net.jobs[0].deadline,
    )


def _only_resource(net: UnfoldedNet) -> int:
    used = [place for place in net.shared_places if net.touching[place]]
    has_more = net.rooms or net.stock_steps or net.last_arrival or len(net.scoring.weights) > 1
    if len(net.jobs) > 1 or len(used) != 1 or has_more:
        raise UnsupportedError("the net is not one order on one resource, with one objective")
    return used[0]


def _check_objective(net: UnfoldedNet, resource: str) -> None:
    weights = net.scoring.weights[0]
    if net.jobs[0].deadline is None:
        fits = sum(weights) == weights[MAKESPAN] == 1
    else:
        fits = net.scoring.peaks == (resource,) and sum(weights) == weights[PEAK] == 1
    if not fits:
        raise UnsupportedError("the net minimizes neither the makespan, nor a peak under a deadline")


def _waits(net: UnfoldedNet) -> dict[int, set[int]]:
    """Return for each step of the order those that make what it requires."""
    tasks = fixed_tasks(net, 0)
    maker = {arc.place: task.modes[0] for task in tasks for arc in task.arcs if arc.gain > 0}
    return {
        task.modes[0]: {maker[arc.place] for arc in task.arcs if arc.require and arc.place in maker} for task in tasks
    }


def _gives_back(claim: Arc | None, back: Arc | None) -> bool:
    """Return whether the first arc only takes from the resource, and the second only gives as much back."""
    if claim is None or back is None:
        return claim is back
    amount = claim.require
    return (claim.at_start, claim.at_end) == (-amount, 0) and (back.require, back.at_start, back.at_end) == (
        0,
        0,
        amount,
    )
