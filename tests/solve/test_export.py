"""The exported MIP is true, and the one from `to_mip` can be changed."""

import pyscipopt
import pytest

from petriplan import InputError, parse, solve, to_mip, verify, write_mip
from tests.random_factories import random_factory

SAW = "resource saw\npart raw, done\ntransition cut: raw -> done takes 1 uses saw\norder a: raw -> done\n"
SWAP = """resource m1, m2
part a0, a1, a2, a3, b0, b1, b2, b3
transition in_a: a0 + m1 -> a1 takes 2
transition move_a: a1 + m2 -> a2 + m1
transition out_a: a2 -> a3 + m2 takes 2
transition in_b: b0 + m2 -> b1 takes 2
transition move_b: b1 + m1 -> b2 + m2
transition out_b: b2 -> b3 + m1 takes 2
order a: a0 -> a3
order b: b0 -> b3"""


def optimum(path):
    (model := pyscipopt.Model()).hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


@pytest.mark.parametrize("seed", range(19))
def test_a_file_has_the_optimum_of_its_net_or_says_that_it_is_a_relaxation(seed, tmp_path):
    if (net := random_factory(seed, orders=2)) is None:
        pytest.skip("the draw is no valid net")
    best = solve(net, "cp", time_limit=300).objective
    notes = write_mip(net, path := tmp_path / f"model.{'lp' if seed % 2 else 'mps'}")
    if any("relaxation" in note for note in notes):
        assert "relaxation" in path.read_text()
        assert best is None or optimum(path) <= best + 1e-6
    else:
        assert optimum(path) == (None if best is None else pytest.approx(best))


def test_a_variable_in_no_row_does_not_make_the_file_unreadable(tmp_path):
    net = parse(SAW.replace("takes 1", "takes 2") + "order b: raw -> done\ndown saw from 3 to 4")
    assert write_mip(net, path := tmp_path / "model.lp") == ()
    assert optimum(path) == pytest.approx(6)


def test_the_file_names_the_orders_that_are_pooled(tmp_path):
    write_mip(parse(SAW + "order b: raw -> done"), path := tmp_path / "model.lp")
    assert "\\ pooled orders, which share the variables of the first: a, b\n" in path.read_text()


def test_the_command_and_the_file_say_that_a_swap_is_relaxed(cli, tmp_path):
    (tmp_path / "swap.petri").write_text(SWAP)
    status, out, _ = cli("convert", "swap.petri", "swap.lp", "--formulation", "time-indexed", "--horizon", 20)
    head = (tmp_path / "swap.lp").read_text().split("Minimize")[0]
    assert status == 0
    assert "relaxation" in out
    assert all(words in head for words in ("relaxation", "tick: 2 h", "horizon: 20 h"))


def test_a_short_horizon_is_named(tmp_path):
    net = parse(SAW + "order b: raw -> done")
    assert write_mip(net, tmp_path / "m.lp", horizon=1) == ("the model leaves out plans that end after its horizon",)
    slow = parse(SAW.replace("takes 1", "takes 3"))
    assert write_mip(slow, tmp_path / "m.lp", horizon=2)[0].endswith("and so has no solution")


def test_a_model_is_changed_and_solved_again():
    model = to_mip(net := parse(SAW + "order b: raw -> done\nminimize makespan, lead_time"), horizon=9)
    assert model.solve(60).objective == 2
    for order in "ab":
        model.scip.addCons(model.fires["cut", order, 0] == 0)
    model.scip.addCons(model.fires["cut", "a", 1] + model.fires["cut", "a", 100] == 0)
    result = model.solve(60)
    assert (result.status, result.objective, result.bound) == ("optimal", 3, 3)
    assert [firing.order for firing in result.plan] == ["b", "a"]
    assert verify(net, result.plan)
    model.scip.addCons(model.fires["cut", "a", 100] == 1)
    assert model.solve(60).status == "infeasible"


def test_an_optimum_that_is_a_deadlock_is_not_called_optimal():
    result = to_mip(parse(SWAP)).solve(60)
    assert result.status != "optimal"
    assert "each wait for the other" in result.notes[0]


def test_a_wrong_name_is_an_error():
    with pytest.raises(InputError, match="Did you mean 'cut'"):
        to_mip(parse(SAW)).fires["cutt", "a", 0]
