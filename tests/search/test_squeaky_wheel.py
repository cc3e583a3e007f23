import pytest

from benchmarks.factories import factory
from benchmarks.factory_rules import RULES
from petriplan import parse, solve
from petriplan.compile.instance import Instance
from petriplan.search.elite import Elite
from petriplan.search.priority_rules import BY_OPERATION_DUE_DATE, PriorityRule
from petriplan.search.squeaky_wheel import SqueakyWheel
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.solve.scheduling import Scheduler


@pytest.fixture(scope="module")
def net():
    return factory(120, rules=RULES)


def wheel_for(net):
    instance = Instance(net)
    return SqueakyWheel(Elite(SearchState(instance, Budget(), 0, 1), instance.graph), 0)


def test_backtracking_keeps_the_limits_that_a_straight_run_breaks(net):
    wheel, careless = wheel_for(net), BY_OPERATION_DUE_DATE._replace(setup=30, look_ahead=0.1, lead=0, pushing=1)
    wheel.merit_of_rule(careless._replace(retries=0))
    assert len(wheel.simulator.flawed_tasks()) > 0
    wheel.merit_of_rule(careless._replace(retries=20))
    assert wheel.simulator.solution.is_valid


def test_a_factory_with_all_rules_has_few_late_orders(net):
    assert solve(net, "squeaky_wheel", evaluations=200).metrics["late_orders"] <= 6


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
    wheel = wheel_for(net)
    overflowed = (3, 0, 0, -(2**62))
    assert wheel._merit_of(overflowed) > wheel.merit_of_rule(PriorityRule()) > 0
