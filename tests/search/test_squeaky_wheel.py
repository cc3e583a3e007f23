import pytest

from benchmarks.factories import factory, with_rules
from petriplan import parse
from petriplan.compile.instance import Instance
from petriplan.search import rolling_wheel
from petriplan.search.elite import Elite, Turn
from petriplan.search.priority_rules import PriorityRule
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.solve.scheduling import Scheduler

RULES = ["oven", "setters", "pins", "lags", "waiting-limits"]


@pytest.fixture(scope="module")
def net():
    return with_rules(factory(120), RULES)


def test_a_pass_mends_the_flaws_that_whole_runs_leave(net):
    instance = Instance(net)
    state = SearchState(instance, Budget(evaluations=200_000), 0, 1)
    wheel = rolling_wheel.RollingWheel(Elite(state, instance.graph), 0)
    wheel.merit_of_rule(PriorityRule(pace=1, queueing=2, setup=30, notice=0, margin=0, lead=0, pushing=0))
    assert not wheel.elite.has_plan
    wheel._roll(Turn(state, 0, 0.0001))
    assert state.incumbent.verdict.errors == ()


def test_specialists_are_left_out_only_where_the_rules_bind():
    def names(text):
        lines = ["resource n", "part a, b, c", "transition s: a -> b takes 9 uses m", text]
        lines += ["transition t: b -> c takes 2 uses n", *(f"order o{n}: a -> c due {n}" for n in range(450))]
        instance = Instance(parse("\n".join([*lines, "minimize tardiness"])))
        scheduler = Scheduler(SearchState(instance, Budget(evaluations=100), 0, 1), ["annealing", "squeaky_wheel"], 1)
        scheduler.start()
        return scheduler.names

    assert names("resource m\nlag end s -> start t max 50") == ["annealing", "squeaky_wheel"]
    assert names("resource m batch 9") == ["squeaky_wheel"]


def test_a_run_that_is_stuck_never_has_the_best_merit(net):
    instance = Instance(net)
    wheel = rolling_wheel.RollingWheel(Elite(SearchState(instance, Budget(), 0, 1), instance.graph), 0)
    overflowed = (3, 0, 0, -(2**62))
    assert wheel._merit_of(overflowed) > wheel.merit_of_rule(PriorityRule()) > 0
