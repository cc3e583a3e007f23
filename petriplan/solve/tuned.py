"""The searches that are tuned to one structure, and which of them a net can have.

Each is a module with `structure(net)`, which raises if the net lacks it, `warm_up`, `searchers` and its `KERNEL`.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

from petriplan.compile.model import Compiled
from petriplan.net.errors import UnsupportedError
from petriplan.search.line import beam as beam_search
from petriplan.search.project import islands
from petriplan.search.race import Race
from petriplan.search.shop import relinking
from petriplan.search.warm import compiling, notify
from petriplan.solve import crews as crew_search
from petriplan.solve.options import Options

SEARCHES: dict[str, Any] = {"tabu": relinking, "memetic": islands, "beam": beam_search, "crews": crew_search}


@lru_cache(maxsize=1)
def _structure(name: str, net: Compiled) -> Any:
    return SEARCHES[name].structure(net)


@lru_cache(maxsize=1)
def best_for(net: Compiled) -> str | None:
    for name in SEARCHES:
        with suppress(UnsupportedError):
            _structure(name, net)
            return name
    return None


def prepare(name: str, net: Compiled) -> None:
    """Raises if the search does not fit the net."""
    try:
        structure = _structure(name, net)
    except UnsupportedError as reason:
        raise UnsupportedError(f"the method {name!r} does not fit: {reason}. Use the method 'auto'") from None
    with compiling(SEARCHES[name].KERNEL, notify):
        SEARCHES[name].warm_up(structure)


def searchers(name: str, race: Race) -> Sequence[Callable[[], None]]:
    result: Sequence[Callable[[], None]] = SEARCHES[name].searchers(race, _structure(name, race.net))
    return result


def _run(name: str, race: Race, _: Options) -> None:
    race.in_parallel(searchers(name, race))


tabu, memetic, beam, crews = (partial(_run, name) for name in SEARCHES)
