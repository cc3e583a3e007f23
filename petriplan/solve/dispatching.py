"""One run under a dispatch rule."""

from time import perf_counter
from typing import Any

from petriplan.compile.bounds.firings import MOST_FIRINGS
from petriplan.compile.instance import Instance
from petriplan.compile.model import Compiled
from petriplan.compile.schedule import to_plan
from petriplan.net.errors import choose
from petriplan.net.model import Net
from petriplan.net.side_constraints import refuse_rules_beyond_tokens
from petriplan.plan.verify import verify
from petriplan.search.random_walk.initial import without_waiting
from petriplan.search.warm_up.random_walk import warm_up
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.priority_rules import RuleRun, has_one_route
from petriplan.simulate.side_constraints.simulator import simulator_for
from petriplan.simulate.solution import to_plan as graph_plan
from petriplan.simulate.state import ANY_SLACK
from petriplan.simulate.token_dispatch import LOOK_AHEAD, RULES
from petriplan.solve.result import Result, plan_fields, verified, with_answer


def simulate(net: Net, rule: str = "fifo", *, objective: str | None = None) -> Result:
    """Give each order its shortest route, and start every firing as soon as it can, the rule breaking ties.

    A run that gets stuck, or breaks a deadline, has the status `unknown` and the reason in its notes.
    """
    rule = choose("rule", rule.lower(), RULES)
    net = net if objective is None else net.with_objective(objective)
    instance = Instance(net)
    if instance.has_graph and has_one_route(instance.graph):
        warm_up_simulator()
        began = perf_counter()
        if (solution := RuleRun(instance.graph, rule).run()).is_valid:
            fields = verified(net, graph_plan(instance.graph, solution))
            seconds = perf_counter() - began
            return with_answer(
                Result(net=net, method=rule, status="feasible", evaluations=1, seconds=seconds, **fields)
            )
        if net._rules_beyond_tokens:
            reason = verify(net, graph_plan(instance.graph, solution)).errors[:1]
            return Result(
                net=net,
                method=rule,
                status="unknown",
                notes=tuple(f"the rule's plan is invalid: {why}" for why in reason),
            )
    refuse_rules_beyond_tokens(net, "a dispatch rule on a net without a task graph")
    return _follow_tokens(instance.compiled, rule)


def _follow_tokens(compiled: Compiled, rule: str) -> Result:
    """Run a net with choices of routes or with waiting limits, or find out why a run gets stuck."""
    net = compiled.net
    warm_up(has_side_constraints=bool(compiled.side_constraints))
    began = perf_counter()
    simulator = simulator_for(compiled, MOST_FIRINGS, (0,))
    choices = simulator.routes()
    simulator.dispatch(choices, rule, LOOK_AHEAD)
    choices.slacks[:] = ANY_SLACK
    if compiled.side_constraints.stays and simulator.play(choices) is None:
        without_waiting(simulator, choices)
    plan = to_plan(compiled, simulator.schedule(choices))
    common: dict[str, Any] = {"net": net, "method": rule, "evaluations": 1, "seconds": perf_counter() - began}
    if verdict := verify(net, plan):
        return with_answer(Result(status="feasible", **common, **plan_fields(plan, verdict)))
    waiting = simulator.waiting(choices)
    ending = (
        "the rule's plan is invalid"
        if compiled.side_constraints and not waiting
        else f"dead end after {len(plan)} firings"
    )
    reason = f"{ending}: {waiting or verdict.errors[0]}"
    return Result(status="unknown", notes=(reason,), **common)
