"""Precedence relations that users write down."""

from collections.abc import Callable, Hashable, Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Protocol, TypeVar

from petriplan.net.errors import InputError

T = TypeVar("T", bound=Hashable)


class Written(Protocol):
    """A place in a file."""

    def error(self, cause: str) -> InputError: ...


def check_acyclic(arcs: Mapping[tuple[T, T], Written], name: Callable[[T], str] = str) -> None:
    sorter: TopologicalSorter[T] = TopologicalSorter()
    for before, after in arcs:
        sorter.add(after, before)
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = error.args[1]
        raise arcs[cycle[-2], cycle[-1]].error(f"precedence cycle: {' -> '.join(map(name, cycle))}") from None
