"""The searches that specialise in one structure of an unfolded net, and which of them a net can have.

Each is a module with `structure(net)`, which raises if the net lacks it, `warm_up`, `searchers` and its `KERNEL`.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

from petriplan.compile.instance import Instance
from petriplan.compile.model import UnfoldedNet
from petriplan.net.errors import UnsupportedError
from petriplan.search.beam import beam as beam_search
from petriplan.search.marking_beam import passes
from petriplan.search.memetic import islands
from petriplan.search.state import SearchState
from petriplan.simulate.compiling import compiling
from petriplan.solve import peak_search as crew_search
from petriplan.solve.options import Options

SEARCHES: dict[str, Any] = {"memetic": islands, "beam": beam_search, "crews": crew_search, "marking_beam": passes}


@lru_cache(maxsize=1)
def structure_of(name: str, net: UnfoldedNet) -> Any:
    return SEARCHES[name].structure(net)


@lru_cache(maxsize=1)
def best_for(net: UnfoldedNet) -> str | None:
    for name in SEARCHES:
        with suppress(UnsupportedError):
            structure_of(name, net)
            return name
    return None


def prepare(name: str, instance: Instance) -> None:
    """Load a search's kernel, or raise if the search does not fit the net."""
    try:
        structure = structure_of(name, instance.unfolded)
    except UnsupportedError as reason:
        raise UnsupportedError(f"the method {name!r} does not fit: {reason}. Use the method 'auto'") from None
    with compiling(SEARCHES[name].KERNEL):
        SEARCHES[name].warm_up(structure)


def searchers(name: str, state: SearchState) -> Sequence[Callable[[], None]]:
    result: Sequence[Callable[[], None]] = SEARCHES[name].searchers(state, structure_of(name, state.unfolded))
    return result


def run(name: str, state: SearchState, _: Options) -> None:
    state.in_parallel(searchers(name, state))
