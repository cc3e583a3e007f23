"""Check that steps run on the tokens that their orders hold, and find each hold from its first firing to its last."""

from collections import defaultdict
from dataclasses import dataclass

from petriplan.net.holds import role_of
from petriplan.plan.game import Game, broken


@dataclass
class Hold:
    resource: str
    unit: str
    """The named token, or else the resource."""
    first: int
    last: int
    """The positions of the firing that takes the token, and of the latest that has run on it."""
    is_open: bool = True


def check_holds(game: Game) -> list[Hold]:
    holds = holds_in(game)
    for hold in (hold for hold in holds if hold.is_open):
        raise broken(game.net, game.plan[hold.first], f"takes {hold.unit!r}, which its order never gives back")
    return holds


def holds_in(game: Game) -> list[Hold]:
    """Return the holds, or raise at the first firing that lacks its token."""
    net, holds = game.net, []
    held: dict[tuple[str | None, str], list[Hold]] = defaultdict(list)
    taken: dict[str, Hold] = {}
    for position in game.by_start if net.tracked_holds else ():
        firing, step, start = game.plan[position], game.steps[position], game.starts[position]
        for resource in filter(net.tracked_holds.__contains__, step.places):
            named, role = [n for n in firing.by if net.crews.member[n].resource == resource], role_of(step, resource)
            unit = named[0] if named else resource
            if role in ("uses", "takes"):
                for name in filter(taken.__contains__, named):
                    raise broken(
                        net, firing, f"is done by {name!r}, which order {game.plan[taken[name].first].order!r} holds"
                    )
                if role == "takes":
                    holds.append(hold := Hold(resource, unit, position, position))
                    held[firing.order, unit].append(hold)
                    taken |= dict.fromkeys(named, hold)
                continue
            idle = [hold for hold in held[firing.order, unit] if game.ends[hold.last] <= start]
            if not idle:
                state = "is busy with another of its steps" if held[firing.order, unit] else "its order does not hold"
                raise broken(net, firing, f"{'runs on' if role == 'on' else 'gives back'} {unit!r}, which {state}")
            idle[0].last, idle[0].is_open = position, role == "on"
            if role == "gives":
                held[firing.order, unit].remove(idle[0])
                taken.pop(unit, None)
    return holds
