"""Runs that go back to put a maker off."""

import numpy as np
import pytest

from petriplan import parse, solve, verify
from petriplan.compile.bounds.firings import Limits
from petriplan.compile.schedule import from_plan, score, to_plan
from petriplan.compile.unfold import compile_net
from petriplan.search.random_walk.initial import choices_of
from petriplan.simulate.constrained.simulator import ConstrainedSimulator
from tests.busy_shops import finishing, job_shop
from tests.support import with_past


def revised(net):
    plan = solve(net, "threshold", evaluations=300).plan
    return with_past(net, plan, "down fitter from 5 to 6 count 1", now=4, near=30)


@pytest.mark.parametrize(
    "make", [lambda: finishing(8), lambda: revised(finishing(8)), lambda: job_shop(5, 5, stay="max_stay 9")]
)
@pytest.mark.parametrize("entries", [16, 2**14])
def test_going_back_gives_what_beginning_again_gives(make, entries):
    net, dice = compile_net(make()), np.random.default_rng(0)
    found = solve(net.original, "threshold", evaluations=1000).plan
    back, again = (ConstrainedSimulator(net, Limits(net).firings, (0,)) for _ in range(2))
    for simulator, size in ((back, entries), (again, 1)):
        journal = simulator.constraint_state.journal
        simulator.constraint_state = simulator.constraint_state._replace(
            journal=journal._replace(entries=journal.entries[:size])
        )
    put_off = valid = 0
    for _ in range(200):
        choices = choices_of(back, from_plan(net, found))
        for position in dice.integers(0, choices.size[0] - 2, 3):
            choices.steps[position : position + 3] = dice.permutation(choices.steps[position : position + 3])
        schedule, points = back.schedule(choices.clone()), back.play(choices.clone())
        assert (again.schedule(choices.clone()), again.run.outcome[0]) == (schedule, back.run.outcome[0])
        assert again.run.measures.tolist() == back.run.measures.tolist()
        put_off += back.constraint_state.positions["not_before"].any()
        if points is not None:
            assert verify(net.original, to_plan(net, schedule))
            exact = score(net, schedule)
            assert points >= exact if net.constraints.planned_starts else points == exact
            valid += 1
    assert min(put_off, valid) > 10


def test_a_long_chain_without_waiting_is_put_off_as_a_whole():
    """The last of 12 steps cannot start before hour 30, so the first starts at 19."""
    lines = ["resource m\npart p0, p12\ndown m from 0 to 30\norder o: p0 -> p12"]
    lines += [f"part p{n} max_stay 0" for n in range(1, 12)]
    lines += [f"transition t{n}: p{n} -> p{n + 1} takes 1" + " uses m" * (n == 11) for n in range(12)]
    plan = solve(parse("\n".join(lines)), "threshold", evaluations=10).plan
    assert [firing.start for firing in plan] == list(range(19, 31))
