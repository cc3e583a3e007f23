from math import exp

import pytest

from petriplan import Firing, InputError, parse, read, replicate, solve
from tests.support import MODELS


def queue(servers, mean_service, customers):
    return parse(f"""resource door, server = {servers}
        stock queue
        part served
        transition arrive: -> queue takes exponential(1) uses door
        transition serve: queue -> served takes exponential({mean_service}) uses server
        order all: served quantity {customers}""")


@pytest.mark.parametrize(
    ("servers", "service", "formula"),
    [(1, 0.5, lambda rho: rho**2 / (1 - rho)), (2, 1.2, lambda rho: 2 * rho**3 / (1 - rho**2))],
    ids=["M/M/1", "M/M/2"],
)
def test_a_queue_is_as_long_as_its_formula_says(servers, service, formula):
    length = replicate(queue(servers, service, 2000), 100).metrics["mean_stock(queue)"]
    assert length.low < formula(service / servers) < length.high < 1.1 * length.low


@pytest.mark.parametrize(
    ("clauses", "mean", "on_time"),
    [
        ("exponential(2)", 2, 1 - exp(-1.5)),
        ("uniform(1, 5)", 3, 0.5),
        ("triangular(0, 3, 4)", 7 / 3, 0.75),
        ("normal(2:30, 30min)", 2.5, 0.8413),
        ("lognormal(3, 1)", 3, 0.5645),
    ],
)
def test_each_distribution_has_its_mean_and_its_chance(clauses, mean, on_time):
    (order,) = replicate(parse(f"part z\ntransition t: -> z takes {clauses}\norder o: z due 3"), 20_000).orders
    assert order.completion.mean == pytest.approx(mean, rel=0.02)
    assert order.on_time.share == pytest.approx(on_time, abs=0.01)
    assert order.on_time.low < order.on_time.share < order.on_time.high < order.on_time.low + 0.015


def test_a_plan_counts_on_a_delivery_that_may_be_late():
    net = parse("stock s\nsupply s at 2 late uniform(0, 4)\npart z\ntransition t: s -> z takes 1\norder o: z due 4")
    plan = solve(net, evaluations=10).plan
    assert plan == (Firing("t", "o", 2, 3),)
    assert replicate(net, 10_000, plan=plan).orders[0].on_time.share == pytest.approx(0.25, abs=0.015)


def test_a_plan_without_variation_is_played_as_it_is(milling):
    result = solve(milling, evaluations=3000)
    risk = replicate(milling, 3, plan=result.plan)
    planned = {**result.metrics, "throughput": len(milling.orders) / result.metrics["makespan"]}
    for name, estimate in risk.metrics.items():
        assert (estimate.low, estimate.high) == pytest.approx((planned[name],) * 2)


def test_work_that_overruns_its_shift_ends_in_the_next():
    net = parse("resource m\ndown m from 3 to 10\npart z\ntransition t: -> z takes uniform(1, 5) uses m\norder o: z")
    done = replicate(net, 5000).orders[0].completion
    assert (done.p5, done.p95) == pytest.approx((1.2, 11.8), abs=0.05)


def test_the_seed_settles_the_result():
    net = read(MODELS / "cabinet_shop.petri")
    first, again, other = (replicate(net, 20, rule="edd", seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.metrics != other.metrics


def test_dead_ends_are_counted_and_bad_requests_refused():
    net = parse("stock s = 1\npart z\ntransition t: s -> z\norder o: z due 1\norder p: z due 1")
    risk = replicate(net, 10)
    assert (risk.stuck, risk.metrics, sorted(order.on_time.share for order in risk.orders)) == (1, {}, [0, 1])
    with pytest.raises(InputError, match="only a valid plan"):
        replicate(net, plan=[])
    with pytest.raises(InputError, match="from 2 to"):
        replicate(net, 0)


@pytest.mark.parametrize(
    ("line", "rule"),
    [
        ("part b max_stay 0.5\norder o: a -> z", "the waiting limit of 'b'"),
        ("part b\norder o: a -> z deadline 3", "the deadline of 'o'"),
        ("part b\norder o: a -> z\npin t for o at 2", "the pin of 't' for 'o'"),
    ],
)
def test_the_rule_that_broke_is_named(line, rule):
    net = parse(f"part a, z\ntransition s: a -> b takes uniform(1, 3)\ntransition t: b -> z takes 1\n{line}")
    risk = replicate(net, 400, plan=[Firing("s", "o", 0, 2), Firing("t", "o", 2, 3)])
    assert risk.broken_rules == {rule: risk.broken}
    assert 0.15 < risk.broken < 0.6


def test_times_without_a_distribution_can_be_varied():
    net = parse("part z\ntransition t: -> z takes 10\norder o: z due 11")
    plan = [Firing("t", "o", 0, 10)]
    assert replicate(net, 100, plan=plan).orders[0].on_time.share == 1
    assert replicate(net, 4000, plan=plan, variation=0.2).orders[0].on_time.share == pytest.approx(7 / 8, abs=0.02)
