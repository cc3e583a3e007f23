from petriplan import Builder, verify
from petriplan.compile.instance import Instance
from petriplan.compile.schedule import to_plan
from petriplan.search.goal_search import seek_goal
from petriplan.search.random_walk.chain import chains
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from tests.busy_shops import job_shop

DISCS, PEGS = range(3), "abc"


def hanoi():
    """The towers of Hanoi. Working back from the goal does not find that discs must first get out of the way."""
    puzzle = Builder("hanoi")
    puzzle.stock("moves", 30)
    for disc in DISCS:
        for peg in PEGS:
            puzzle.part(f"{disc}{peg}")
    for disc in DISCS:
        for old in PEGS:
            for new in PEGS.replace(old, ""):
                third = PEGS.replace(old, "").replace(new, "")
                smaller = [f"{other}{third}" for other in range(disc)]
                puzzle.transition(
                    f"{disc}{old}{new}", ["moves", f"{disc}{old}", *smaller], [f"{disc}{new}", *smaller], takes=1
                )
    puzzle.order("tower", start=[f"{disc}a" for disc in DISCS], goal=[f"{disc}c" for disc in DISCS])
    return puzzle.build()


def sought(net):
    state = SearchState(Instance(net), Budget(evaluations=10**6), 0, 1)
    schedule = seek_goal(state, chains(state, 1)[0].simulator)
    return schedule and to_plan(state.unfolded, schedule)


def test_it_solves_a_puzzle():
    plan = sought(net := hanoi())
    assert verify(net, plan)
    assert len(plan) >= 2 ** len(DISCS) - 1


def test_it_leaves_a_net_alone_whose_routes_lead_to_a_plan():
    assert sought(job_shop(2, 2)) is None
