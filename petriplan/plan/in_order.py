"""Check that no order overtakes another between the resources of an `in_order`."""

from collections import defaultdict
from itertools import combinations, pairwise

from petriplan.plan.game import Game, broken


def check_in_order(game: Game) -> None:
    """Raise at the first order that overtakes. Two orders whose sequence on both resources is past break nothing."""
    net, named = game.net, {name for rule in game.net.in_order for name in rule.resources}
    firsts: dict[str, dict[str, int]] = defaultdict(dict)
    for position in game.by_start if named else ():
        if (order := game.plan[position].order) is not None:
            for name in named.intersection(game.steps[position].requirements):
                firsts[name].setdefault(order, position)
    for one, other in (pair for rule in net.in_order for pair in combinations(rule.resources, 2)):
        visits = [(position, firsts[other][order]) for order, position in firsts[one].items() if order in firsts[other]]
        times = sorted((game.starts[here], game.starts[there], here, there) for here, there in visits)
        for early, late in combinations(times, 2) if game.present else pairwise(times):
            if early[0] < late[0] and early[1] > late[1] and max(early[0], late[1]) >= game.present:
                passed = game.plan[early[2]].order
                raise broken(net, game.plan[late[3]], f"overtakes order {passed!r} between {one!r} and {other!r}")
