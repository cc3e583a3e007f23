"""Say in words what a schedule breaks."""

from fractions import Fraction

from petriplan.compile.calendars import FAR
from petriplan.compile.structures.task_graph import TaskGraph
from petriplan.net.calendars import WEEKS
from petriplan.net.clock import moment_text
from petriplan.net.numbers import time_text
from petriplan.simulate.activity_lists import list_of
from petriplan.simulate.simulator import Simulator
from petriplan.simulate.solution import Solution

MOST_NAMED = 5


def kind_of_flaw(simulator: Simulator, task: int) -> str:
    """Name the kind of rule that a flawed task of the last run breaks."""
    graph, states = simulator.schedule.graph, simulator.schedule.tasks
    own, state, rules = graph.tasks[task], states[task], simulator.graph.rules.tasks[task]
    links = graph.links[own["before"] : own["before_stop"]]
    makers = states[links["task"]]
    has_waited = (state["start"] - makers["end"] > links["most"])[makers["mode"] >= 0].any()
    if state["is_stuck"]:
        return "stuck"
    if state["overrun"]:
        return "succession"
    if not state["broken"]:
        return "deadline"
    if state["start"] > own["latest"]:
        return "pin" if rules["is_pinned"] else "waiting limit"
    if has_waited:
        return "waiting limit"
    if rules["lags"] < rules["lags_stop"]:
        return "lag"
    return "waiting limit" if (links["most"] < FAR).any() else "sequence"


def describe_flaws(graph: TaskGraph, solution: Solution) -> list[str]:
    """Name the orders and the limits that keep a solution from being a plan, the earliest first."""
    simulator = Simulator(graph, foresees=False)
    simulator.follow(list_of(graph, solution, keeps_times=True))
    flawed = sorted(simulator.flawed_tasks().tolist(), key=lambda task: solution.starts[task])
    texts = list(dict.fromkeys(_describe(simulator, task) for task in flawed))
    if len(texts) > MOST_NAMED:
        texts[MOST_NAMED:] = [f"{len(texts) - MOST_NAMED} more limits are broken"]
    return [f"in the best attempt, {text}" for text in texts]


def _describe(simulator: Simulator, task: int) -> str:
    graph, net, state = simulator.graph, simulator.graph.grid.net, simulator.schedule.tasks[task]
    own, name = graph.arrays.tasks[task], graph.transitions[state["mode"]]
    order, kind = net.orders[own["order"]], kind_of_flaw(simulator, task)
    who = f"{name!r} of order {order.name!r}"
    if kind == "deadline":
        end, deadline = (
            moment_text(time, net.unit, net.clock)
            for time in (state["end"].item() * graph.grid.tick, order.deadline or Fraction(0))
        )
        return f"order {order.name!r} is complete at {end}, after its deadline {deadline}"
    if kind == "stuck" or name is None:
        return f"{who} can never start: {_lack(simulator, task)}"
    if kind == "pin":
        late = time_text(int(state["start"] - own["latest"]) * graph.grid.tick, net.unit)
        return f"{graph.resources.pins[task]} is missed by {late} {net.unit}"
    if kind == "waiting limit":
        places = [place for place in net.transition[name].requirements if net.place[place].max_stay is not None]
        return f"{who} starts too late for the max_stay of {' or '.join(map(repr, places))}"
    if kind == "lag":
        lags = [str(lag) for lag in net.lags if name in (lag.first, lag.second)]
        return f"order {order.name!r} breaks {' or '.join(lags[:3])}"
    if kind == "succession":
        return f"{who} follows a family that it must not"
    return f"{who} overtakes another order, or needs a resource that another holds"


def _lack(simulator: Simulator, task: int) -> str:
    graph, state = simulator.graph, simulator.schedule.tasks[task]
    mode, reasons = graph.arrays.modes[state["mode"]], []
    flows = graph.arrays.flows[mode["flows"] : mode["flows_stop"]]
    if wanted := [graph.level_names[level] for level in flows["level"][flows["require"] > 0]]:
        reasons.append(f"it lacks {' or '.join(wanted)}")
    if mode["calendar"] >= 0:
        reasons.append("its resources are never open together for long enough")
        if graph.grid.net.shifts:
            reasons[-1] += f". Shifts repeat for {WEEKS} weeks from the start"
    return ", or ".join(reasons) or "its rules leave it no time"
