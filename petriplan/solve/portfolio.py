"""The default method: search and an exact solver side by side."""

from contextlib import suppress
from functools import partial

from petriplan.net.errors import UnsupportedError
from petriplan.search.chain import chains
from petriplan.search.race import Race
from petriplan.search.threshold import run_rounds
from petriplan.solve.options import Options
from petriplan.solve.remote import run_exact


def auto(race: Race, options: Options) -> None:
    def prove() -> None:
        if not race.halted.wait(0.2) and not race.over:
            with suppress(UnsupportedError):
                run_exact(race, "mip.solver", 1)

    race.in_parallel([prove, *(partial(run_rounds, chain) for chain in chains(race, max(1, race.workers - 1)))])
