from petriplan import compare, parse, solve
from petriplan.compile.bounds.lower import lower_bound
from petriplan.compile.unfold import compile_net
from petriplan.exact import relaxation
from petriplan.exact.session import Bound, Session


def bound(text):
    net = compile_net(parse(text))
    return net.value(lower_bound(net, mixes=True)[0])


def test_every_piece_of_a_quantity_loads_its_resource():
    text = """resource lathe, mill
        part bar, turned, shaft
        transition turn: bar -> turned takes 1 uses lathe
        transition slot: turned -> shaft takes 2 uses mill
        order a: bar -> shaft quantity 700
        order b: bar -> shaft quantity 300"""
    assert bound(text) == 2001


def test_a_held_resource_is_loaded_under_the_best_mix_of_routes():
    text = """resource fast, slow
        part raw, on_fast, on_slow, done
        transition to_fast: raw + fast -> on_fast
        transition to_slow: raw + slow -> on_slow
        transition run_fast: on_fast -> done + fast takes 2
        transition run_slow: on_slow -> done + slow takes 4
        order a: raw -> done quantity 9"""
    assert bound(text) == 12


QUEUE = "resource m\npart raw, done\ntransition t: raw -> done takes 3 uses m\n" + "".join(
    f"order o{n}: raw -> done due {4 + n}\n" for n in range(4)
)


def test_orders_that_queue_for_a_resource_are_late_together():
    assert bound(QUEUE + "minimize tardiness") == 0 + 1 + 3 + 5
    assert bound(QUEUE + "minimize lead_time") == (3 + 6 + 9 + 12) / 4


def test_a_coarser_grid_keeps_most_of_the_bound_and_never_passes_the_optimum(monkeypatch):
    text = QUEUE.replace("takes 3", "takes 3.001") + "minimize tardiness"
    net, found = compile_net(parse(text)), []
    monkeypatch.setattr(relaxation, "SLOWER", 10**9)
    relaxation.solve(Session(net, found.append, 60))
    assert [type(finding) for finding in found] == [Bound]
    assert 8.5 < net.value(found[0].score[0]) <= 9.009


def test_a_comparison_measures_each_value_against_the_best_bound(milling):
    search, proof = compare(milling, ["threshold", "mip"], evaluations=20_000, time_limit=60).summaries()
    assert proof.status == "optimal"
    assert search.bound < proof.bound
    assert search.gap == 1 - proof.bound / search.best


def test_shifts_do_not_stretch_the_horizon_to_their_end():
    text = """start 2027-05-03 00:00
        resource m
        shift m: Mon-Sun 6:00-22:00
        part raw, done
        transition t: raw -> done takes 2 uses m
        order a: raw -> done due 9
        order b: raw -> done due 9
        minimize late_orders"""
    for method in ("mip", "cp"):
        result = solve(parse(text), method, time_limit=30)
        assert (result.status, result.objective) == ("optimal", 1)
