"""One run under a dispatch rule."""

from dataclasses import replace
from time import perf_counter
from typing import Any

from petriplan.compile.bounds.firings import MOST_FIRINGS
from petriplan.compile.instance import Instance
from petriplan.compile.schedule import to_plan
from petriplan.net.constraints import refuse_rules_beyond_tokens
from petriplan.net.errors import choose
from petriplan.net.model import Net
from petriplan.plan.verify import verify
from petriplan.search.random_walk.initial import without_waiting
from petriplan.search.warm_up.random_walk import warm_up_token_runs
from petriplan.search.warm_up.task_graph import warm_up_simulator
from petriplan.simulate.constrained.simulator import simulator_for
from petriplan.simulate.priority_rules import OwnRule, RuleRun, has_one_route
from petriplan.simulate.replications.token_runs import TokenRuns
from petriplan.simulate.solution import to_plan as graph_plan
from petriplan.simulate.state import ANY_SLACK
from petriplan.simulate.token_dispatch import RULES
from petriplan.solve.result import Result, plan_fields, verified, with_answer

OWN_RULE = "own rule"


def simulate(net: Net, rule: str | OwnRule = "fifo", *, objective: str | None = None) -> Result:
    r"""Give each order its shortest route, and start every firing as soon as it can, the rule breaking ties.

    Args:
        net: The net.
        rule: `fifo`, `edd`, `spt`, `slack` or `priority`, or a function that gives a key for each `Candidate`. The
            least key starts first.
        objective: What to minimize in place of the net's objective, such as `"tardiness, lead_time"`.

    Returns:
        The result. A run that gets stuck, or breaks a deadline, has the status `unknown` and the reason in its notes.

    Raises:
        InputError: The rule or the objective is unknown.

    Examples:
        >>> net = petriplan.parse("resource saw\npart p\ntransition cut: -> p takes 2 uses saw\norder a: p")
        >>> petriplan.simulate(net, "edd").objective
        2.0
    """
    rule = rule if callable(rule) else choose("rule", rule.lower(), RULES)
    result = _run(net if objective is None else net.with_objective(objective), rule)
    if net.random_choices or net.failures:
        return replace(result, notes=(*result.notes, "a single run draws no chance or failure. Replications do"))
    return result


def _run(net: Net, rule: str | OwnRule) -> Result:
    method = OWN_RULE if callable(rule) else rule
    instance = Instance(net)
    # The token game shows a function only the firings that can start, so it is preferred for one.
    if (net.rules_beyond_tokens or not callable(rule)) and instance.has_graph and has_one_route(instance.graph):
        warm_up_simulator()
        began = perf_counter()
        if (solution := RuleRun(instance.graph, rule).run()).is_valid:
            fields = verified(net, graph_plan(instance.graph, solution))
            seconds = perf_counter() - began
            return with_answer(
                Result(net=net, method=method, status="feasible", evaluations=1, seconds=seconds, **fields)
            )
        if net.rules_beyond_tokens:
            reason = verify(net, graph_plan(instance.graph, solution)).errors[:1]
            return Result(
                net=net,
                method=method,
                status="unknown",
                notes=tuple(f"the rule's plan is invalid: {why}" for why in reason),
            )
    refuse_rules_beyond_tokens(net, "a dispatch rule on a net without a task graph")
    return _follow_tokens(instance, rule, method)


def _follow_tokens(instance: Instance, rule: str | OwnRule, method: str) -> Result:
    """Run a net with choices of routes or with waiting limits, or find out why a run gets stuck."""
    net, unfolded = instance.net, instance.unfolded
    warm_up_token_runs(has_constraints=bool(unfolded.constraints))
    began = perf_counter()
    simulator = simulator_for(unfolded, MOST_FIRINGS, (0,))
    choices, steps = simulator.blank(), TokenRuns(instance, None, rule).sequence()
    choices.steps[: len(steps)], choices.size[0] = steps, len(steps)
    choices.slacks[:] = ANY_SLACK
    if unfolded.constraints.stays and simulator.play(choices) is None:
        without_waiting(simulator, choices)
    plan = to_plan(unfolded, simulator.schedule(choices))
    common: dict[str, Any] = {"net": net, "method": method, "evaluations": 1, "seconds": perf_counter() - began}
    if verdict := verify(net, plan):
        return with_answer(Result(status="feasible", **common, **plan_fields(plan, verdict)))
    waiting = simulator.waiting(choices)
    ending = (
        "the rule's plan is invalid" if unfolded.constraints and not waiting else f"dead end after {len(plan)} firings"
    )
    reason = f"{ending}: {waiting or verdict.errors[0]}"
    return Result(status="unknown", notes=(reason,), **common)
