"""Check that a plan holds a firing of its own for each pin."""

from collections import defaultdict

from petriplan.net.clock import moment_text
from petriplan.net.model import Net
from petriplan.net.pins import Pin
from petriplan.plan.game import BrokenRuleError, Game
from petriplan.plan.model import Plan


def pinned(net: Net, plan: Plan) -> list[tuple[Pin, int | None]]:
    """Return each pin with the position of the firing that keeps it, if there is one."""
    spare: dict[object, list[int]] = defaultdict(list)
    for position, firing in enumerate(plan if net.pins else ()):
        spare[firing[:3]].append(position)
    found = []
    for pin in sorted(net.pins, key=lambda pin: -len(pin.by)):
        options = spare[pin.transition, pin.order, pin.start]
        keeper = next((position for position in options if set(pin.by) <= set(plan[position].by)), None)
        options[:] = [position for position in options if position != keeper]
        found.append((pin, keeper))
    return found


def check_pins(game: Game) -> None:
    for pin, keeper in pinned(game.net, game.plan):
        if keeper is None:
            by = f" by {', '.join(pin.by)}" if pin.by else ""
            raise BrokenRuleError(
                f"the plan does not keep {pin} at {moment_text(pin.start, game.net.unit, game.net.clock)}{by}"
            )
