"""Which machine of its work centre each operation is on."""

from heapq import heapreplace

from petriplan.net.model import Net
from petriplan.plan.model import Firing

MOST_NUMBERED = 2000


class Machines:
    """The plan names a machine where they differ. Like machines are numbered here, as the firings start."""

    def __init__(self, net: Net) -> None:
        self.net = net
        self._free: dict[str, list[tuple[float, int]]] = {}
        """For each work centre, a heap of when each machine comes free."""

    def of(self, centre: str, firing: Firing) -> str:
        members, count = self.net._crews.member, self.net.place[centre].tokens
        named = next((name for name in firing.by if members[name].resource == centre), None)
        if named or count <= 1:
            return named or centre
        if centre not in self._free:
            self._free[centre] = [(0.0, number) for number in range(1, min(count, MOST_NUMBERED) + 1)]
        since, number = self._free[centre][0]
        heapreplace(self._free[centre], (max(since, float(firing.end)), number))
        return f"{centre} {number}"
