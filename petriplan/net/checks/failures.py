"""The checks of failures."""

from petriplan.net.checks.faults import Faults, resource_faults, sign_faults
from petriplan.net.failures import Failure, nominal
from petriplan.net.unchecked import UncheckedNet

MOST_TOKENS = 10_000


def failure_faults(net: UncheckedNet, failure: Failure) -> Faults:
    owner = f"the failure of {failure.resource!r}"
    yield from resource_faults(net, failure.resource)
    yield from sign_faults(owner, **{"time of repair": nominal(failure.repair)})
    if nominal(failure.after) <= 0:
        yield f"{owner} must come after a working time above 0", None
    if failure.resource in net.place and net.total_tokens(failure.resource) > MOST_TOKENS:
        yield f"{failure.resource!r} can fail, so it has at most {MOST_TOKENS:,} tokens", failure.resource
