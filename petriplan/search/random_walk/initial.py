"""Plans that take no search, from which one can begin."""

from collections.abc import Iterator

from petriplan.compile.model import Schedule, Start
from petriplan.compile.objective import PEAK
from petriplan.compile.schedule import measures, unmet
from petriplan.simulate.state import Choices
from petriplan.simulate.token_simulator import Simulator

MOST_AHEAD = 500


def choices_of(simulator: Simulator, schedule: Schedule) -> Choices:
    return simulator.choices(schedule, measures(simulator.net, schedule)[PEAK:])


def initial_plans(simulator: Simulator, given: Schedule | None) -> Iterator[Choices]:
    """Yield the given plan, the orders one after the other, and these under dispatch rules that look ever further
    ahead.
    """
    net, lists = simulator.net, [simulator.routes()]
    if given:
        yield choices_of(simulator, given)
        if net.constraints.now:
            lists.insert(0, choices_of(simulator, _completed(simulator, given)))
    for listed in lists:
        yield listed
        route_length = max(1, int(listed.size[0]) // len(net.jobs))
        rules = [("edd", window) for window in sorted({min(MOST_AHEAD, n * route_length) for n in (1, 2, 4, 8)})]
        rules += [(rule, 2 * MOST_AHEAD) for rule in ("slack", "edd", "spt") if net.constraints]
        for rule, window in rules:
            choices = listed.clone()
            simulator.dispatch(choices, rule, window)
            if net.constraints.stays and window <= 4 * route_length:
                yield choices.clone()
            yield without_waiting(simulator, choices)


def without_waiting(simulator: Simulator, choices: Choices) -> Choices:
    """List the maker of each token that spoils right before its taker.

    A maker that is put off where it stands holds up all that is listed after it on its resources.
    """
    net = simulator.net
    perishable = {place for place, stay in net.constraints.stays.items() if stay.most is not None}
    steps = choices.steps[: choices.size[0]].tolist() if perishable else []

    def places(step: int, sign: int) -> set[int]:
        return (
            {a.place for a in net.steps[step].arcs if a.gain * sign > 0} & perishable
            if step < len(net.steps)
            else set()
        )

    for position in reversed(range(len(steps))):
        if made := places(steps[position], 1):
            taker = next((n for n in range(position + 1, len(steps)) if made & places(steps[n], -1)), position + 1)
            steps.insert(taker - 1, steps.pop(position))
    choices.steps[: len(steps)] = steps
    return choices


def _completed(simulator: Simulator, schedule: Schedule) -> Schedule:
    """Give a new route to each order whose firings fall short of its goal. One with a due date begins at once."""
    net, lacking = simulator.net, unmet(simulator.net, (step for step, _ in schedule))
    routes, last = simulator.routes(), max((time for _, time in schedule), default=0)
    new = [s for s in routes.steps[: routes.size[0]].tolist() if s < len(net.steps) and net.steps[s].order in lacking]
    times = {order: last if net.jobs[order].due is None else net.constraints.now for order in lacking}
    result = [start for start in schedule if net.steps[start.step].order not in lacking]
    for step in new:
        order = net.steps[step].order
        result.append(Start(step, time := net.steps[step].first_start(max(times[order], net.release(step)))))
        times[order] = net.steps[step].end(time)
    return result
