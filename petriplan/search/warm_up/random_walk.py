"""Compile or load the kernels before the clock starts.

Two processes share the first compilation: this one takes the walk, and a second fills the cache with the rest.
"""

from functools import cache
from typing import Any

from petriplan.compile.instance import Instance
from petriplan.compile.unfold import compile_net
from petriplan.net.builder import Builder
from petriplan.processes import Parent
from petriplan.search.genetic.crossover import cross
from petriplan.search.random_walk.chain import new_walk, take_steps
from petriplan.search.random_walk.constrained_loop import walk_constrained
from petriplan.search.random_walk.loop import walk, walk_routes
from petriplan.simulate.compiling import compiling, is_ready, second_process
from petriplan.simulate.constrained.play import play_constrained_once
from petriplan.simulate.constrained.simulator import ConstrainedSimulator
from petriplan.simulate.play import play_once
from petriplan.simulate.replications.events import play_runs
from petriplan.simulate.replications.token_runs import TokenRuns
from petriplan.simulate.token_simulator import Simulator


def warm_up(routes_only: bool = False, has_constraints: bool = False) -> None:
    kernel: Any = walk_constrained if has_constraints else walk_routes if routes_only else walk
    with compiling(kernel):
        if not kernel.signatures:
            simulator = _sample(has_constraints)
            is_cold = not is_ready(play_constrained_once if has_constraints else play_once)
            with second_process(compile_beside, has_constraints, is_needed=is_cold):
                take_steps(simulator, new_walk(simulator, routes_only), 0, routes_only)
            _load_the_rest(has_constraints)


def warm_up_token_runs(has_constraints: bool | None = None) -> None:
    """Load the event-driven token game and, unless None is given, the kernel that plays its list of steps again."""
    with compiling(play_runs):
        if not play_runs.signatures:  # type: ignore[attr-defined]
            TokenRuns(Instance(_sample(False).net.original), None, "fifo").sequence()
        if has_constraints is not None:
            simulator = _sample(has_constraints)
            simulator.play(simulator.routes())


@cache
def _sample(has_constraints: bool) -> Simulator:
    """Return a simulator of a tiny net. Kernels are compiled for types, and these are the same for every net."""
    builder = Builder("sample")
    builder.transition("make", results=builder.part("done"), takes=1)
    builder.order("one", goal="done")
    return (ConstrainedSimulator if has_constraints else Simulator)(compile_net(builder.build()), 1, (0,))


def _load_the_rest(has_constraints: bool) -> None:
    simulator = _sample(has_constraints)
    choices = simulator.routes()
    simulator.dispatch(choices, "edd", 1)
    simulator.play(choices)
    cross(simulator.arrays, choices, choices, simulator.blank(), simulator.run.work, simulator.router.random)


def compile_beside(parent: Parent) -> None:
    with compiling():
        _load_the_rest(has_constraints=parent.receive())
