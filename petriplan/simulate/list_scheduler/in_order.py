"""No overtaking: orders get a rank when they first come to a lane, and come to each lane by rank."""

from petriplan.compile.structures.rule_arrays import Rules
from petriplan.simulate.jit import helper, inline
from petriplan.simulate.list_scheduler.state import BLOCKED, Run


@helper
def lane_time(rules: Rules, run: Run, index: int, time: int) -> int:
    """Return when a mode may come to its lanes, or BLOCKED if its order is not next on one of them."""
    for at in range(rules.modes[index].visits, rules.modes[index].visits_stop):
        visit = rules.visits[rules.visiting[at]]
        lane, rank = run.lanes[visit.lane], run.ranks[visit.runner]
        if run.visited[rules.visiting[at]] >= 0:
            time = max(time, run.visited[rules.visiting[at]])
            continue
        while lane.head < lane.tail and run.visited[run.queues[lane.head]] >= 0:
            lane.head += 1
        is_behind = lane.head < lane.tail and (rank < 0 or run.ranks[rules.visits[run.queues[lane.head]].runner] < rank)
        if is_behind or 0 <= rank < lane.rank:
            return BLOCKED
        time = max(time, lane.time)
    return time


@helper
def visit_lanes(rules: Rules, run: Run, index: int, start: int) -> None:
    for at in range(rules.modes[index].visits, rules.modes[index].visits_stop):
        visit = rules.visits[rules.visiting[at]]
        if run.visited[rules.visiting[at]] < 0:
            if run.ranks[visit.runner] < 0:
                _rank(rules, run, visit.runner)
            run.visited[rules.visiting[at]] = run.lanes[visit.lane].time = start
            run.lanes[visit.lane].rank = run.ranks[visit.runner]


@helper
def reset_lanes(rules: Rules, run: Run) -> None:
    run.control[0].ranks = 0
    for number in range(len(rules.lanes)):
        lane = run.lanes[number]
        lane.head, lane.tail, lane.time, lane.rank = rules.lanes[number], rules.lanes[number], 0, -1
    for visit in range(len(rules.visits)):
        run.visited[visit] = 0 if rules.visits[visit].is_past else -1
    begun = 0
    for runner in range(len(rules.runners)):
        run.ranks[runner], begun = -1, begun + (rules.runners[runner].rank >= 0)
    for rank in range(begun):
        for runner in range(len(rules.runners)):
            if rules.runners[runner].rank == rank:
                _rank(rules, run, runner)


@inline
def _rank(rules: Rules, run: Run, runner: int) -> None:
    run.ranks[runner] = run.control[0].ranks
    run.control[0].ranks += 1
    for visit in range(rules.runners[runner].visits, rules.runners[runner].visits_stop):
        if rules.visits[visit].is_certain:
            lane = run.lanes[rules.visits[visit].lane]
            run.queues[lane.tail], lane.tail = visit, lane.tail + 1
