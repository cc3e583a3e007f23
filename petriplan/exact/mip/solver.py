"""Build the MIP of a net and solve it."""

from petriplan.exact.mip import time_indexed
from petriplan.exact.mip.model import Mip
from petriplan.exact.session import Session
from petriplan.net.errors import UnsupportedError

MOST_VARIABLES = 400_000


def build(session: Session) -> Mip:
    windows = session.windows()
    if (size := time_indexed.size(session.net, windows)) > MOST_VARIABLES:
        raise UnsupportedError(f"the MIP of this net would have about {size:,} variables. Use a search method")
    return time_indexed.TimeIndexed(session.net, session.limits, windows, session.best.schedule if session.best else [])


def solve(session: Session) -> None:
    if not build(session).solve(session):
        raise UnsupportedError("the MIP cannot order starts at one instant that each wait for the other")
