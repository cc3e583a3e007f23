"""The modes in which a transition can be done for an order: by whom, in which calendar, and as which family."""

from collections import defaultdict
from fractions import Fraction

from petriplan.compile.changeovers import Family, bridging_families, families_on_resources
from petriplan.compile.constraints import PLAIN, BatchMachine, Lot, Mode
from petriplan.compile.grid import Grid
from petriplan.compile.people import crews_for
from petriplan.net.elements import Order, Transition
from petriplan.net.lots import handover_work


class Modes:
    def __init__(self, grid: Grid) -> None:
        self.net = net = grid.net
        self.grid, self.calendar, self.spans = grid, grid.calendars.calendar, grid.calendars.spans
        self._waiting_pays = any(term.metric == "earliness" for term in net.objective.terms)
        self.families = families_on_resources(net)
        """Those that can come onto each resource with changeovers."""
        self._bridges = {name: bridging_families(grid, name, families) for name, families in self.families.items()}
        self.pinned: dict[str | None, set[str]] = defaultdict(set)
        for pin in net.pins:
            self.pinned[pin.order].add(pin.transition)
        self._lagged = {name for lag in net.lags for name in (lag.first, lag.second)}
        self._telling = {name for rule in net.in_order for name in rule.resources}
        """The resources on which one more firing may change what a rule asks of the others."""
        if net.lags or any(place.limits_stay for place in net.places):
            self._telling |= net.batch_resources
        counted = net.promises if any(term.metric == "moved" for term in net.objective.terms) else ()
        self.announced: dict[str | None, dict[str, list[Fraction]]] = defaultdict(lambda: defaultdict(list))
        """By order and transition, the starts that can still be kept."""
        for planned_start in (planned_start for planned_start in counted if planned_start.start >= (net.now or 0)):
            self.announced[planned_start.order][planned_start.transition].append(planned_start.start)

    def of(self, transition: Transition, order: Order | None) -> list[Mode]:
        """Return a mode for each crew that can do the transition."""
        if not self.net.has_constraints and not self._waiting_pays:
            return [PLAIN]
        family, optional = self.family(transition, order), self.is_optional(transition, order)
        lot = lot_of(self.grid, transition, order.quantity) if order and self.net.transferred_parts else None
        return [
            Mode(
                self.calendar([*transition.places, *by]),
                transition.pauses,
                family,
                by,
                False,
                optional,
                self._batch_machine(transition, by),
                lot,
            )
            for by in crews_for(self.net, transition)
        ]

    def family(self, transition: Transition, order: Order | None) -> Family:
        return self.net.changeover_table.family(transition, order.name if order else None)

    def is_optional(self, transition: Transition, order: Order | None) -> bool:
        if transition.name in self._lagged or not self._telling.isdisjoint(transition.requirements):
            return True
        bridges = (self._bridges[name] for name in transition.requirements if name in self._bridges)
        return (self._waiting_pays and order is not None) or any(self.family(transition, order) in b for b in bridges)

    def _batch_machine(self, transition: Transition, by: tuple[str, ...]) -> BatchMachine | None:
        if (machine := self.net.batch_resource_of(transition)) is None:
            return None
        unit = next((name for name in by if self.net.crews.member[name].resource == machine.name), machine.name)
        longest = None if transition.at_most is None else self.grid.ticks(transition.at_most)
        return BatchMachine(machine.name, unit, transition.size, longest)


def lot_of(grid: Grid, step: Transition, quantity: int) -> Lot | None:
    """Return the times of a lot step, as it fires for an order."""
    if step.each is None:
        return None
    return Lot(grid.ticks(step.each), step.transfer or 0, grid.ticks(handover_work(step, quantity)))
