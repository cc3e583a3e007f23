"""Check that each load has one family, fits its resource, and ends when its longest firing does."""

from petriplan.net.numbers import time_text
from petriplan.plan.calendars import OpenTimes
from petriplan.plan.game import Game, broken


def check_batches(game: Game, times: OpenTimes) -> None:
    net = game.net
    for (unit, start), batch in game.batches.items():
        if start < game.present:
            continue
        steps, firings = [game.steps[position] for position in batch], [game.plan[position] for position in batch]
        if len({net.changeover_table.family(s, f.order) for s, f in zip(steps, firings, strict=True)}) > 1:
            raise broken(net, firings[-1], f"is in a load of {unit!r} that has several families")
        machine, size = net.batch_resource_of(steps[0]), sum(step.size for step in steps)
        if machine and size > (machine.batch or 0):
            raise broken(net, firings[-1], f"brings a load of {unit!r} to the size {size}, where {machine.batch} fit")
        pairs = list(zip(steps, firings, strict=True))
        end = max(times.of([*s.places, *f.by]).finish(start, game.ticks(s.duration)) for s, f in pairs)
        for step, firing in pairs:
            if game.ticks(firing.end) != end:
                raise broken(net, firing, f"must end with the longest of its load in {unit!r}, at {game.text(end)}")
            if step.at_most is not None and firing.end - firing.start > step.at_most:
                raise broken(
                    net, firing, f"stays in {unit!r} for over its at_most of {time_text(step.at_most, net.unit)}"
                )
