"""The searches that are tuned to one structure, and which of them a net can have."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial

from petriplan.compile.model import Compiled
from petriplan.compile.project import Project, as_project
from petriplan.net.errors import UnsupportedError
from petriplan.search.project import islands
from petriplan.search.race import Race
from petriplan.search.shop import relinking
from petriplan.search.warm import compiling, notify
from petriplan.solve.options import Options

SEARCHES = {"tabu": relinking, "memetic": islands}


@lru_cache(maxsize=1)
def _project(net: Compiled) -> Project:
    return as_project(net)


def best_for(net: Compiled) -> str | None:
    with suppress(UnsupportedError):
        project = _project(net)
        for name, search in SEARCHES.items():
            with suppress(UnsupportedError):
                search.check_fits(project)
                return name
    return None


def warm_up(name: str, net: Compiled) -> None:
    """Raises if the search does not fit the net."""
    search = SEARCHES[name]
    try:
        search.check_fits(_project(net))
    except UnsupportedError as reason:
        raise UnsupportedError(f"the method {name!r} does not fit: {reason}. Use the method 'auto'") from None
    with compiling(search.KERNEL, notify):
        search.warm_up(_project(net))


def searchers(name: str, race: Race) -> Sequence[Callable[[], None]]:
    result: Sequence[Callable[[], None]] = SEARCHES[name].searchers(race, _project(race.net))
    return result


def _run(name: str, race: Race, _: Options) -> None:
    race.in_parallel(searchers(name, race))


tabu, memetic = partial(_run, "tabu"), partial(_run, "memetic")
