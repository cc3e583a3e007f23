"""Blind search: accept every plan that can be carried out, and remember the best."""

from functools import partial

from petriplan.search.chain import chains
from petriplan.search.race import Race
from petriplan.search.walk import FLAW


def blind(race: Race) -> None:
    race.in_parallel([partial(chain.run_at, FLAW / 2) for chain in chains(race)])
