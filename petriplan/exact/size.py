"""How large each model of a net would be, known before it is built and without importing a solver."""

from petriplan.compile.structures.pools import pools
from petriplan.compile.structures.tasks import tasks_of
from petriplan.exact.batch_ends import BatchEnds
from petriplan.exact.session import Scope

MOST_VARIABLES = 400_000
MOST_ACTIVITIES = 100_000


def time_indexed(scope: Scope, is_pooled: bool = True) -> int:
    """Estimate how many variables the time-indexed MIP has."""
    net, _, windows, _ = scope
    source, ends = net.original, BatchEnds(net)
    count = sum(len(windows.starts[step]) for step in net.stock_steps) + windows.horizon * len(net.shared_places)
    for pool in pools(net, windows.pinned_orders if is_pooled else set(range(len(net.jobs)))):
        if pool[0] not in windows.pinned_orders:
            job, span = net.jobs[pool[0]], max(windows.completions[order].stop for order in pool)
            groups = len({(net.jobs[order].weight, net.jobs[order].deadline) for order in pool})
            runs = sum(ends.most(net.steps[step]) for step in job.steps)
            count += max(0, span - job.release) * (runs + len(job.places) + 3 * groups)
    setters = max((len(source.crews.members.get(name, ())) for name in source.changeover_table.setters), default=1)
    changeovers = max(1, setters) * sum(len(unit.times) for unit in net.constraints.units.values())
    ages = sum(min(windows.horizon, stay.most or 1) for stay in net.constraints.stays.values())
    # These are rows, which take as long to build.
    pairs = len(net.jobs) ** 2 * sum(len(rule.resources) for rule in source.in_order)
    return count + windows.horizon * (changeovers + ages + pairs)


def continuous(scope: Scope) -> int:
    """Estimate how many variables the continuous-time MIP has: one for each two firings that share a place."""
    copies = _copies(scope)
    pairs = 0
    for place, touching in zip(scope.net.places, scope.net.touching, strict=True):
        free = sum(copies[step] for step, _ in touching)
        pinned = sum(len(scope.windows.pinned.get(step, ())) for step, _ in touching)
        shared_over_time = any(arc.gain >= 0 for _, arc in touching) and place.kind != "part"
        pairs += (free + pinned) * len(place.arrivals) + free * (free + pinned if shared_over_time else 1)
    return pairs


def activities(scope: Scope) -> int:
    """Return how many firings, counting each mode, the constraint model chooses from."""
    return sum(_copies(scope))


def tasks(scope: Scope) -> int:
    """Return how many firings the constraint model has to place, counting the modes of a task once."""
    net, copies = scope.net, _copies(scope)
    own = (len(m) * max(copies[mode] for mode in task.modes) for m in net.order_types for task in tasks_of(net, m[0]))
    return sum(own) + sum(copies[step] for step in net.stock_steps)


def _copies(scope: Scope) -> list[int]:
    return [limit if window else 0 for limit, window in zip(scope.limits.of_step, scope.windows.starts, strict=True)]
