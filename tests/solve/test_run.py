import _thread
from threading import Timer

import pytest

import petriplan
from petriplan import InputError, parse, solve, verify
from petriplan.compile.instance import Instance
from petriplan.compile.schedule import score
from petriplan.search.random_walk.chain import chains
from petriplan.search.random_walk.window_search import WindowSearch
from petriplan.search.state import SearchState
from petriplan.search.stop import Budget
from petriplan.solve import exact_process as remote
from tests.support import MODELS


def milling_with(orders):
    lines = (MODELS / "milling_table.petri").read_text().splitlines()
    lines = [line for line in lines if not line.startswith(("supply", "order"))]
    for n in range(orders):
        lines += [f"order o{n}: table due {12 + 7 * n}"]
        lines += [
            f"supply {s} at {7 * n + (n * i) % 9}" for i, s in enumerate(["gear", "top", "gearbox", "pump", "gauge"])
        ]
    return parse("\n".join(lines))


def test_auto_proves_the_milling_table(milling):
    result = solve(milling, time_limit=120)
    assert (result.status, result.objective, result.gap) == ("optimal", 27.5, 0)


@pytest.mark.parametrize("method", ["auto", "threshold", "ga", "mip", "cp"])
def test_ctrl_c_returns_the_best_plan(method):
    net, pressed = milling_with(20), []

    def press(now):
        if now.best is not None and not pressed:
            pressed.append(Timer(0.3, _thread.interrupt_main))
            pressed[0].start()

    result = solve(net, method, time_limit=3600, progress=press)
    assert result.interrupted
    assert verify(net, result.plan)


def test_a_solver_that_dies_does_not_lose_the_plan(milling, monkeypatch):
    def doomed():
        process = remote.Child(remote.serve)
        process.kill()
        return process

    hired = []
    monkeypatch.setattr(remote, "_idle_or_new_process", lambda: hired.append(doomed()) or hired[-1])
    result = solve(milling, time_limit=60, stop=lambda _: len(hired) > 1)
    assert result.status == "feasible"
    assert "the exact solver died" in result.notes[0]


@pytest.mark.parametrize("method", ["threshold", "mip", "cp", "auto"])
def test_a_warm_start_is_never_lost(method):
    net = milling_with(20)
    good = solve(net, "threshold", evaluations=20_000)
    assert solve(net, method, warm_start=good.plan, time_limit=0.05).objective <= good.objective
    with pytest.raises(InputError, match="not a valid plan"):
        solve(net, method, warm_start=good.plan[1:])


def test_a_mip_that_is_too_large_is_refused_with_its_size():
    with pytest.raises(
        petriplan.UnsupportedError, match=r"continuous MIP of this net would have about [\d,]+ variables"
    ):
        solve(milling_with(100), "mip", formulation="continuous")


def test_window_search_improves_a_long_plan():
    (chain,) = chains(state := SearchState(Instance(milling_with(60)), Budget(), seed=0, workers=1))
    chain.place(chain.simulator.routes(noise=9.0))
    chain.advance(1)
    chain.set_threshold(0.0)
    first, window_search = state.incumbent.score, WindowSearch(chain)
    assert window_search.pays
    for _ in range(300):
        window_search.improve()
    assert state.incumbent.score < first
    assert score(state.unfolded, state.incumbent.schedule) == state.incumbent.score
