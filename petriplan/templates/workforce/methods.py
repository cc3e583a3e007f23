"""The thesis's methods, run on every cycle of a line."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from random import Random
from typing import NamedTuple

from petriplan.net.errors import UnsupportedError
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.plan.verify import verify
from petriplan.search.state import SearchState
from petriplan.solve.problem import OwnMethod
from petriplan.solve.run import solve_within
from petriplan.templates.workforce import listwise, stationwise
from petriplan.templates.workforce.aggregation import Aggregation
from petriplan.templates.workforce.model import Cycle, Timing

Heuristic = Callable[[Cycle, Random], Timing | None]
ToPlan = Callable[[list[Timing]], Plan]
REPEATS = 100
ALPHAS = tuple(tenths / 10 for tenths in range(11))

_STATIONWISE: dict[str, tuple[Heuristic, int]] = {
    "same-station": (stationwise.same_station, 1),
    "sequential-stations": (stationwise.sequential_stations, 1),
    "sequential-stations-random": (partial(stationwise.sequential_stations, shuffle=True), REPEATS),
    "sequential-one-traveling-worker": (stationwise.traveling_worker, 1),
    "min-idle-one-traveling-worker": (partial(stationwise.traveling_worker, choice="min-idle"), 1),
    "random-one-traveling-worker": (partial(stationwise.traveling_worker, choice="random"), REPEATS),
    "additional-workers": (stationwise.additional_workers, 1),
    "additional-workers-improved": (stationwise.additional_workers_improved, REPEATS),
}


class Translation(NamedTuple):
    """Leads from cycles to their net and back."""

    to_net: Callable[[list[Cycle]], Net]
    to_timings: Callable[[list[Cycle], Plan], list[Timing]]
    to_plan: ToPlan
    """It takes timings of the line's own cycles."""


def methods(cycles: list[Cycle], translation: Translation) -> dict[str, OwnMethod]:
    to_plan = translation.to_plan

    def by_station(name: str, state: SearchState) -> None:
        heuristic, repeats = _STATIONWISE[name]
        _best_of([heuristic] * repeats, cycles, to_plan, state)

    def by_list(rule: str, state: SearchState) -> None:
        _best_of(_tops(rule, state) * (REPEATS if rule == "random" else 1), cycles, to_plan, state)

    table: dict[str, OwnMethod] = {name: partial(by_station, name) for name in _STATIONWISE}
    table |= {f"top-{rule}": partial(by_list, rule) for rule in ("long", "long-path", "random")}
    table["bisection"] = lambda state: state.prove(_bisection(cycles, translation, state))
    table["aggregation"] = partial(_aggregation, cycles, translation)
    return table


def _tops(rule: str, state: SearchState) -> list[Heuristic]:
    return [partial(listwise.top, rule=rule, alpha=alpha, give_up=lambda: state.over) for alpha in ALPHAS]


def quick_estimate(cycle: Cycle) -> int:
    """Return the fewest workers that the thesis's quick heuristics find for a cycle."""
    heuristics: list[Heuristic] = [partial(listwise.top, rule="long-path", alpha=0, give_up=lambda: False)]
    heuristics += [stationwise.sequential_stations, stationwise.traveling_worker, stationwise.additional_workers]
    peaks = [sum(max(operation.times) for operation in cycle.operations)]
    for heuristic in heuristics:
        with suppress(UnsupportedError):
            peaks += [_peak(cycle, timing) for timing in [heuristic(cycle, Random(0))] if timing]
    return min(peaks)


def _peak(cycle: Cycle, timing: Timing) -> int:
    slots = [(*timing[op.name], op.times[timing[op.name][1]]) for op in cycle.operations]
    return max(
        sum(crew for start, crew, length in slots if start <= at < start + length or (not length and start == at))
        for at, _, _ in slots
    )


def _best_of(heuristics: list[Heuristic], cycles: list[Cycle], to_plan: ToPlan, state: SearchState) -> int | None:
    """Submit the best timing of each cycle, as cycles are independent. Returns the number of workers."""
    best: dict[int, tuple[int, Timing]] = {}
    for heuristic in heuristics:
        for number, cycle in enumerate(cycles):
            if not state.over and (timing := heuristic(cycle, state.random)):
                best[number] = min(
                    best.get(number, (10**9, {})), (_peak(cycle, timing), timing), key=lambda pair: pair[0]
                )
    if (
        len(best) < len(cycles)
        or (workers := max(peak for peak, _ in best.values())) > state.net.place["worker"].tokens
    ):
        return None
    state.submit(to_plan([best[number][1] for number in range(len(cycles))]))
    return workers


def _bisection(cycles: list[Cycle], translation: Translation, state: SearchState) -> int | None:
    """Start from the heuristics, try the lower bound, then halve the range with SCIP (section 3.3).

    Return the workers that these cycles are proven to need, or None if there are not so many.
    """
    net = translation.to_net(cycles)
    starts = [heuristic for rule in ("long", "long-path", "random") for heuristic in _tops(rule, state)]
    most = net.place["worker"].tokens
    high = _best_of(starts, cycles, translation.to_plan, state) or most + 1
    low = proven = workers = max(cycle.fewest_workers for cycle in cycles)
    while low < high and not state.over:
        seconds = state.seconds_left / (1 if high - low == 1 else 2)
        found = solve_within(state, _feasibility(net, workers), "mip", seconds, formulation="continuous")
        status, plan = found.status, found.plan
        if plan is not None:
            state.submit(translation.to_plan(translation.to_timings(cycles, plan)))
            high = int(verify(net, plan).metrics["peak(worker)"])
        else:
            low, proven = workers + 1, workers + 1 if status == "infeasible" else proven
        workers = (low + high) // 2
    return proven if proven <= most else None


def _aggregation(cycles: list[Cycle], translation: Translation, state: SearchState) -> None:
    """Run the bisection on aggregated operations. That leaves out plans, so what it proves is of no use."""
    aggregations = [Aggregation(cycle) for cycle in cycles]
    smaller = [aggregation.cycle for aggregation in aggregations]
    before, after = (max(len(cycle.operations) for cycle in own) for own in (cycles, smaller))
    state.notes.append(f"{before} operations were aggregated into {after}")

    def to_plan(timings: list[Timing]) -> Plan:
        return translation.to_plan([own.split(timing) for own, timing in zip(aggregations, timings, strict=True)])

    state.prove(max(cycle.fewest_workers for cycle in cycles))
    _bisection(smaller, translation._replace(to_plan=to_plan), state)


def _feasibility(net: Net, workers: int) -> Net:
    """Return the net of the thesis's problem Feasible(Q). No transition has a cost, so any plan is optimal."""
    places = tuple(replace(place, tokens=workers) if place.name == "worker" else place for place in net.places)
    return replace(net, places=places, problem=None).with_objective("cost")
