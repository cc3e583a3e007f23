"""The table of methods. Each is imported when it runs, since solvers are slow to import."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from petriplan.net.errors import InputError, choose
from petriplan.solve.options import Options

if TYPE_CHECKING:
    from petriplan.search.race import Race

Runner = Callable[["Race", Options], None]


class Method(NamedTuple):
    load: Callable[[], Runner]
    options: tuple[str, ...]
    """Which it takes of the options that not every method has."""


def _search(name: str) -> Method:
    def load() -> Runner:
        search = getattr(import_module(f"petriplan.search.{name}"), name)
        return lambda race, _: search(race)

    return Method(load, ("evaluations", "routes_only"))


def _other(module: str, name: str, *options: str) -> Method:
    return Method(lambda: getattr(import_module(f"petriplan.solve.{module}"), name), options)


METHODS = {
    "auto": _other("portfolio", "auto", "evaluations"),
    "blind": _search("blind"),
    "greedy": _search("greedy"),
    "threshold": _search("threshold"),
    "ga": _search("ga"),
    "mip": _other("exact", "mip", "formulation"),
    "cyclic": _other("cyclic", "cyclic", "formulation", "batch"),
    "cp": _other("exact", "cp"),
}
SPECIAL_OPTIONS = sorted({option for method in METHODS.values() for option in method.options})


def method_for(name: str, options: Options) -> Method:
    method = METHODS[choose("method", name, METHODS)]
    for option in SPECIAL_OPTIONS:
        if getattr(options, option) and option not in method.options:
            takers = ", ".join(other for other in METHODS if option in METHODS[other].options)
            raise InputError(f"the option {option.replace('_', '-')!r} is for {takers}, and not for {name}")
    return method
