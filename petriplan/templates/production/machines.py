"""Which machine of its work centre each operation is on."""

from petriplan.net.model import Net
from petriplan.plan.model import Firing, Plan
from petriplan.plan.tokens import token_lanes, users_of


class Machines:
    """The plan names a machine where they differ. Like machines have the numbers of their rows in the chart."""

    def __init__(self, net: Net, plan: Plan) -> None:
        self.net, self._users = net, users_of(net, plan)
        self._numbers: dict[str, dict[int, int]] = {}
        """For each work centre, by the id of a firing."""

    def of(self, centre: str, firing: Firing) -> str:
        members, count = self.net.crews.member, self.net.place[centre].tokens
        named = next((name for name in firing.by if members[name].resource == centre), None)
        if named or count <= 1:
            return named or centre
        if centre not in self._numbers:
            lanes = list(enumerate(token_lanes(self.net, centre, self._users[centre]).lanes, 1))
            self._numbers[centre] = {id(bar.firing): number for number, bars in reversed(lanes) for bar in bars}
        return f"{centre} {self._numbers[centre][id(firing)]}"
