"""Aggregating the operations of a station, and converting a solution back."""

from petriplan.templates.workforce.aggregation import Aggregation
from petriplan.templates.workforce.model import Cycle, Operation


def test_operations_join_if_a_crew_can_do_both():
    operations = [
        Operation("a", "s", {1: 6, 2: 3}, ()),
        Operation("b", "s", {2: 2, 3: 1}, ("a",)),
        Operation("c", "s", {1: 4}, ()),
        Operation("d", "t", {2: 1}, ()),
    ]
    aggregation = Aggregation(Cycle(operations, 10))
    assert {op.name: op.times for op in aggregation.cycle.operations} == {"a": {2: 5}, "c": {1: 4}, "d": {2: 1}}
    timing = aggregation.split({"a": (1, 2), "c": (0, 1), "d": (7, 2)})
    assert timing == {"a": (1, 2), "b": (4, 2), "c": (0, 1), "d": (7, 2)}


def test_operations_stay_apart_if_another_comes_between_or_the_cycle_is_too_short():
    chain = [Operation("a", "s", {1: 1}, ()), Operation("b", "t", {1: 1}, ("a",)), Operation("c", "s", {1: 1}, ("b",))]
    assert Aggregation(Cycle(chain, 10)).cycle.operations == chain
    long = [Operation(name, "s", {1: 6}, ()) for name in "ab"]
    assert Aggregation(Cycle(long, 10)).cycle.operations == long
