import json

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from snakes import nets as snakes

from petriplan import UnsupportedError, analyze, from_snakes, replay_in_snakes, solve, to_snakes, verify
from tests.random_nets import nets
from tests.support import MODELS, awkward_net


@given(nets(), st.randoms(use_true_random=True))
def test_snakes_and_the_verifier_agree_on_plans_and_their_mutants(net, random):
    plan = solve(net, "threshold", evaluations=200).plan
    assume(plan)
    assert replay_in_snakes(net, plan) == ()
    for _ in range(10):
        mutant, shift = list(plan), random.randint(-3, 3)
        firing = mutant.pop(random.randrange(len(plan)))
        moved = firing._replace(start=firing.start + shift, end=firing.end + shift)
        for _ in range(random.choice([0, 1, 1, 1, 2]) if moved.start >= 0 else 0):
            mutant.insert(random.randrange(len(mutant) + 1), moved)
        errors = verify(net, mutant).errors
        if "deadline" not in str(errors):
            assert bool(replay_in_snakes(net, mutant)) == bool(errors), errors


@settings(max_examples=settings().max_examples // 2)
@given(nets(most_orders=2, most_stages=2))
def test_the_state_spaces_are_the_same(net):
    ours = analyze(net, max_states=150)
    assume(ours.states)
    graph = snakes.StateGraph(to_snakes(net))
    successors = [len(list(graph.successors(state))) for state in graph]
    assert (len(graph), sum(successors), 0 in successors) == (ours.states, ours.edges, ours.deadlock)
    assert analyze(from_snakes(to_snakes(net))).edges == ours.edges


def one_arc(label, tokens=(snakes.dot,), guard=None):
    petri = snakes.PetriNet("theirs")
    petri.add_place(snakes.Place("p", list(tokens)))
    petri.add_transition(snakes.Transition("t", guard))
    petri.add_input("p", "t", label)
    return petri


def test_what_comes_from_snakes_is_kept_or_refused():
    token = snakes.Value(snakes.dot)
    assert from_snakes(one_arc(snakes.Test(token))).transitions[0].needs == {"p": 1}
    for petri, what in (
        (one_arc(token, tokens=[1]), "coloured tokens"),
        (one_arc(token, guard=snakes.Expression("1 > 2")), "a guard"),
        (one_arc(snakes.Inhibitor(token)), "inhibitor arcs"),
        (one_arc(snakes.Flush("x")), "flush arcs"),
    ):
        with pytest.raises(UnsupportedError, match=what):
            from_snakes(petri)


def test_a_name_is_never_evaluated():
    net = awkward_net("exit(3)")
    assert len(list(snakes.StateGraph(to_snakes(net)))) == 2
    assert replay_in_snakes(net, solve(net, evaluations=5).plan) == ()


def test_the_second_opinion_on_the_command_line(cli, tmp_path):
    net = MODELS / "milling_table.petri"
    plan = json.loads(cli("solve", net, "--evaluations", 9, "--export", "plan.json", "--json")[1])
    assert "SNAKES can fire it too" in cli("verify", net, "plan.json", "--with", "snakes")[1]
    (tmp_path / "plan.json").write_text(json.dumps({"firings": plan["firings"][1:]}))
    status, out, _ = cli("verify", net, "plan.json", "--with", "snakes", "--json")
    assert (status, json.loads(out)["snakes"]) == (1, False)
