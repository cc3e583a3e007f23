"""What the rates of the resources add to the cost of a plan."""

from fractions import Fraction

from petriplan.plan.game import Game


def rate_costs(game: Game) -> Fraction:
    """Charge each token from the start of the firing that takes it to the end of the one that gives it back."""
    total, tariffs = Fraction(0), game.net.tariffs
    for firing, (takes, gives) in zip(game.plan, game.arcs, strict=True) if tariffs else ():
        total += sum(gives[name] * tariffs[name].until(firing.end) for name in tariffs.keys() & gives.keys())
        total -= sum(takes[name] * tariffs[name].until(firing.start) for name in tariffs.keys() & takes.keys())
    return total
