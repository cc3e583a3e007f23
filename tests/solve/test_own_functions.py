"""A dispatch rule and an objective as Python functions."""

import traceback
from itertools import permutations

import pytest

from petriplan import Candidate, InputError, parse, replicate, simulate, solve, verify
from tests.random_factories import random_factory

WORK = {"a": 3, "b": 1, "c": 4, "d": 2, "e": 5}
ONE_MACHINE = "resource m\n" + "\n".join(
    f"part {name}0, {name}1\ntransition do_{name}: {name}0 -> {name}1 takes {time} uses m\n"
    f"order {name}: {name}0 -> {name}1 due {20 - time}"
    for name, time in WORK.items()
)
ENGINES = pytest.mark.parametrize("engine", ["", "\nresource idle\nrate idle costs 1"], ids=["tokens", "simulator"])
METHODS = pytest.mark.parametrize("method", ["threshold", "ga"])


def sequence(result):
    return "".join(firing.order for firing in result.plan)


@ENGINES
@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (lambda candidate: candidate.duration, "bdace"),
        (lambda candidate: candidate.due, "ecadb"),
        (lambda candidate: (candidate.duration % 2, candidate.order), "cdabe"),
        (lambda candidate: candidate.duration if candidate.now < 3 else -candidate.duration, "bdeca"),
    ],
)
def test_the_least_key_starts_first(engine, rule, expected):
    assert sequence(simulate(parse(ONE_MACHINE + engine), rule)) == expected


@ENGINES
def test_a_candidate_tells_its_wait_and_the_work_to_come(engine):
    net = parse(
        """resource m
        part raw, cut, done, x
        transition block: -> x takes 6 uses m
        transition saw: raw -> cut takes 1.5
        transition mill: cut -> done takes 2 uses m
        order first: x
        order second: raw -> done release 1 due 9
        order third: raw -> done release 2"""
        + engine
    )
    seen = []
    simulate(net, lambda candidate: seen.append(candidate) or 0)
    assert Candidate("mill", "second", 2, 9, 2, 2.5, 6) in seen
    assert Candidate("mill", "third", 2, float("inf"), 2, 3.5, 6) in seen


@pytest.mark.parametrize("seed", range(25))
def test_a_function_gives_a_valid_plan_or_none_under_all_rules(seed):
    if net := random_factory(seed, 4):
        try:
            by_name = simulate(net, "spt")
        except InputError:
            return
        result = simulate(net, lambda candidate: candidate.duration)
        assert verify(net, result.plan) if result.plan else by_name.plan is None or result.notes


def squared_completions(plan):
    return sum((firing.end - 9) ** 2 * WORK[firing.order] for firing in plan)


@ENGINES
@METHODS
def test_an_objective_function_is_minimized(engine, method):
    def value(order):
        return sum((sum(map(WORK.get, order[: at + 1])) - 9) ** 2 * WORK[name] for at, name in enumerate(order))

    net = parse(ONE_MACHINE + engine)
    result = solve(net, method, objective=squared_completions, evaluations=600)
    assert result.objective == squared_completions(result.plan) == min(map(value, permutations(WORK)))
    assert (result.status, result.bound, result.evaluations) == ("feasible", None, 600)
    assert result.to_json()["minimize"] == "own objective"
    assert solve(net, method, objective=squared_completions, evaluations=600).plan == result.plan


@pytest.mark.parametrize("seed", range(12))
def test_an_objective_function_only_sees_valid_plans(seed):
    def checked(plan):
        assert verify(net, plan)
        return -sum(firing.start for firing in plan)

    if (net := random_factory(seed, 4)) and solve(net, evaluations=600).plan:
        result = solve(net, "threshold", objective=checked, evaluations=30, time_limit=600)
        assert result.objective == pytest.approx(float(checked(result.plan)))


def fails(_):
    raise ZeroDivisionError("my own fault")


@ENGINES
@pytest.mark.parametrize(
    "run",
    [
        lambda net: simulate(net, fails),
        lambda net: solve(net, "ga", objective=fails),
        lambda net: solve(net, "threshold", objective=fails),
    ],
)
def test_an_error_in_a_function_is_the_users_own(engine, run):
    with pytest.raises(ZeroDivisionError, match="my own fault") as caught:
        run(parse(ONE_MACHINE + engine))
    assert traceback.extract_tb(caught.tb)[-1].name == "fails"


@pytest.mark.parametrize(
    ("run", "message"),
    [
        (lambda net: solve(net, objective=len), "needs the method 'threshold' or 'ga', not 'auto'"),
        (lambda net: solve(net, "ga", objective=lambda plan: None), "must return a number, and it returned None"),
        (lambda net: solve(net, "ga", objective=lambda plan: float("nan")), "it returned nan"),
        (lambda net: simulate(net, lambda candidate: None), "must return a key"),
        (lambda net: replicate(net, 2, rule=len), "take a rule by its name"),
    ],
)
def test_a_function_in_the_wrong_place_is_refused(run, message):
    with pytest.raises(InputError, match=message):
        run(parse(ONE_MACHINE))


def test_a_net_without_a_plan_never_calls_the_function():
    net = parse("part z\ntransition t: -> z takes 2\norder o: z deadline 1")
    assert solve(net, "ga", objective=fails).status == "infeasible"
