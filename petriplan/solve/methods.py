"""The table of methods. Each is imported when it runs, since solvers are slow to import."""

from __future__ import annotations

from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from petriplan.net.constraints import refuse_rules_beyond_tokens
from petriplan.net.errors import InputError, choose
from petriplan.solve.options import Options
from petriplan.solve.problem import BuiltIn, problem_of

if TYPE_CHECKING:
    from petriplan.compile.instance import Instance
    from petriplan.net.model import Net
    from petriplan.search.state import SearchState


class Method(NamedTuple):
    name: str
    module: str
    """It has a function of this name, or a `run` for several. That takes the run and the options."""
    options: tuple[str, ...] = ()
    """Which it takes of the options that not every method has."""

    def unfolds(self, instance: Instance) -> bool:
        """Return whether the method needs the net spelt out for each order. It does unless its module says no."""
        module = import_module(f"petriplan.{self.module}")
        return not hasattr(module, "unfolds") or bool(module.unfolds(self.name, instance))

    def warm_up(self, instance: Instance, options: Options) -> None:
        """Load the method's kernels: the general ones, unless its module has a `prepare`."""
        module = import_module(f"petriplan.{self.module}")
        if options.routes_only:
            instance.unfolded.refuse_constraints("routes alone cannot be searched, as ")
        if hasattr(module, "prepare") and not options.routes_only:
            module.prepare(self.name, instance)
        else:
            from petriplan.search.warm_up.random_walk import warm_up

            warm_up(options.routes_only, bool(instance.unfolded.constraints))

    def run(self, state: SearchState, options: Options) -> None:
        module = import_module(f"petriplan.{self.module}")
        function = partial(module.run, self.name) if hasattr(module, "run") else getattr(module, self.name)
        function(state, options)


_OF_WALKS = ("evaluations", "routes_only")
METHODS = {
    method.name: method
    for method in (
        Method("auto", "solve.portfolio", ("evaluations",)),
        *(Method(name, "solve.walks", _OF_WALKS) for name in ("blind", "greedy", "threshold", "ga")),
        *(Method(name, "solve.specialists", ("evaluations",)) for name in ("memetic", "beam", "crews", "marking_beam")),
        *(
            Method(name, "solve.scheduling", ("evaluations",))
            for name in (
                "ruin_and_recreate",
                "tabu",
                "squeaky_wheel",
                "annealing",
                "insertion",
                "flow_shop",
                "no_wait",
                "single_machine",
                "rolling_horizon",
                "list_annealing",
                "iterated_greedy",
            )
        ),
        Method("mip", "solve.exact", ("formulation",)),
        Method("cyclic", "solve.cyclic", ("formulation", "batch")),
        Method("cp", "solve.exact"),
        Method("assignment", "solve.cost_methods"),
        Method("counting", "solve.cost_methods"),
    )
}
FOR_EVERY_RULE = ("solve.portfolio", "solve.walks", "solve.scheduling", "solve.exact")
"""These modules' methods keep every rule of a net."""
SPECIAL_OPTIONS = sorted({option for method in METHODS.values() for option in method.options})


class TemplateMethod(NamedTuple):
    name: str
    problem: BuiltIn
    options: tuple[str, ...] = ()


def methods_for(net: Net) -> dict[str, Method | TemplateMethod]:
    """Return the general methods, and those of the template that built the net, unless its objective was changed."""
    problem = problem_of(net)
    if not isinstance(problem, BuiltIn) or net.objective != problem.built_objective:
        return {**METHODS}
    return {**METHODS, **{name: TemplateMethod(name, problem) for name in problem.methods()}}


def method_for(net: Net, name: str, options: Options) -> Method | TemplateMethod:
    known = methods_for(net)
    method = known[choose("method", name, known)]
    if isinstance(method, Method) and method.module not in FOR_EVERY_RULE:
        refuse_rules_beyond_tokens(net, f"the method {name!r}")
    for option in SPECIAL_OPTIONS:
        if getattr(options, option) and option not in method.options:
            takers = ", ".join(other for other in known if option in known[other].options)
            raise InputError(f"the option {option.replace('_', '-')!r} is for {takers}, and not for {name}")
    return method
