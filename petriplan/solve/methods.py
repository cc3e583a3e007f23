"""The table of methods. Each is imported when it runs, since solvers are slow to import."""

from __future__ import annotations

from collections.abc import Callable
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

from petriplan.solve.options import Options

if TYPE_CHECKING:
    from petriplan.search.race import Race

Runner = Callable[["Race", Options], None]


class Method(NamedTuple):
    load: Callable[[], Runner]
    is_search: bool = False
    """Whether it counts evaluations, and can keep to the routes-only space."""


def _search(name: str) -> Method:
    def load() -> Runner:
        search = getattr(import_module(f"petriplan.search.{name}"), name)
        return lambda race, _: search(race)

    return Method(load, is_search=True)


def _other(module: str, name: str) -> Method:
    return Method(lambda: getattr(import_module(f"petriplan.solve.{module}"), name))


METHODS = {
    "auto": _other("portfolio", "auto"),
    "blind": _search("blind"),
    "greedy": _search("greedy"),
    "threshold": _search("threshold"),
    "ga": _search("ga"),
    "mip": _other("exact", "mip"),
}
