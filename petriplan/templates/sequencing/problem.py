"""The net has a transition for each unit and slot, with the cost of putting the unit there."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate
from typing import Any

from petriplan.formats.toml import Table
from petriplan.net.builder import Builder
from petriplan.net.model import Net
from petriplan.plan.model import Firing, Plan
from petriplan.search.state import SearchState
from petriplan.solve.problem import BuiltIn, Curves, OwnMethod, name_of
from petriplan.templates.sequencing.model import read_mix
from petriplan.templates.sequencing.rules import RULES, with_hindsight

MOST_TRANSITIONS = 15_000
"""Past this, a unit keeps only the slots near its slot in an optimal sequence, and those that the rules give it."""


class Sequencing(BuiltIn):
    """Level production counts a product's turns, and lateness its units. Mostly the n-th unit takes the n-th turn.

    Where units overtake each other, a turn only opens its slot to the product, and a second step puts a unit there.
    """

    def __init__(self, table: Table) -> None:
        self.name, self.mix = name_of(table.source), read_mix(table)
        self._placing: dict[str, tuple[int, int]] = {}
        self._overtaking = self.mix.overtaking()
        self.holds_an_optimum = not self._overtaking or len(self.mix.units) ** 2 <= MOST_TRANSITIONS

    def build(self) -> Net:
        net, mix, size = Builder(self.name, "min"), self.mix, len(self.mix.units)
        usage, lateness, constant = mix.tables()
        slots = [net.stock(f"slot {slot + 1}", 1) for slot in range(size)]
        waiting, placed = (
            [net.part(f"{u.product!r} {u.number} {state}") for u in mix.units] for state in ("waits", "placed")
        )
        opened = cache(lambda product, slot: net.part(f"slot {slot + 1} is for {product!r}"))
        turns, units = self._candidates()
        for index, unit in enumerate(mix.units):
            is_apart = unit.product in self._overtaking
            for slot in (slot for slot in turns[index] if slot + 1 >= unit.arrival):
                cost = mix.usage_weight * (Fraction(int(usage[index, slot]), size) + (0 if index else constant))
                cost += 0 if is_apart else mix.due_weight * int(lateness[index, slot])
                results = [placed[index], *([opened(unit.product, slot)] if is_apart else [])]
                net.transition(self._step(index, slot), [waiting[index], slots[slot]], results, cost=cost)
                self._placing |= {} if is_apart else {self._step(index, slot): (slot, index)}
            if is_apart:
                waiting.append(net.part(f"{unit.product!r} unit {unit.number} waits"))
                placed.append(net.part(f"{unit.product!r} unit {unit.number} placed"))
            for slot in (slot for slot in units[index] if is_apart and slot + 1 >= unit.arrival):
                self._placing[name := self._step(index, slot, "unit ")] = slot, index
                cost = mix.due_weight * int(lateness[index, slot])
                net.transition(name, [waiting[-1], opened(unit.product, slot)], placed[-1], cost=cost)
        net.order("sequence", start=waiting, goal=placed)
        net.minimize("cost")
        return net.build()

    def methods(self) -> Mapping[str, OwnMethod]:
        return {name: partial(self._by_rule, name) for name in RULES}

    def first_plan(self) -> Plan | None:
        return self._plan(with_hindsight(self.mix)) if self._overtaking else None

    def answer(self, plan: Plan) -> Mapping[str, Any]:
        placings = sorted(self._placing[firing.transition] for firing in plan if firing.transition in self._placing)
        order = [index for _, index in placings]
        in_turn = zip(order, self._turns(order), strict=True)
        units = [
            self.mix.units[own if self.mix.units[own].product in self._overtaking else turn] for own, turn in in_turn
        ]
        lates = [0 if unit.due is None else max(0, slot - unit.due) for slot, unit in enumerate(units, 1)]
        rows = [
            {"slot": slot, "product": unit.product, "unit": unit.number, "due": unit.due, "late": late}
            for slot, (unit, late) in enumerate(zip(units, lates, strict=True), 1)
        ]
        products = [unit.product for unit in units]
        return {"slots": rows, "sequence": products, "usage": float(self.mix.usage(products)), "slots_late": sum(lates)}

    def chart(self, answer: Mapping[str, Any]) -> Curves:
        series: list[tuple[str, str, list[tuple[float, float]]]] = []
        for product, demand in self.mix.demands.items():
            counts = accumulate((name == product for name in answer["sequence"]), initial=0)
            series += [
                (product, "steps", list(enumerate(counts))),
                (product, "guide", [(0, 0), (len(self.mix.units), demand)]),
            ]
        return Curves(f"{self.name}: actual (steps) against ideal (dotted)", "slot", "units made", series)

    def _step(self, index: int, slot: int, kind: str = "") -> str:
        return f"{self.mix.units[index].product!r} {kind}{self.mix.units[index].number} in slot {slot + 1}"

    def _turns(self, order: list[int]) -> list[int]:
        """Return for each slot the unit whose number says how many of the product have then been made."""
        by_product = {
            name: iter([i for i in sorted(order) if self.mix.units[i].product == name]) for name in self.mix.demands
        }
        return [next(by_product[self.mix.units[index].product]) for index in order]

    def _candidates(self) -> tuple[list[list[int]], list[list[int]]]:
        """Return the slots that each turn may take, and those for each unit."""
        size = len(self.mix.units)
        if size**2 <= MOST_TRANSITIONS:
            return ([list(range(size))] * size,) * 2
        reach, orders = MOST_TRANSITIONS // size // 2, [rule(self.mix) for rule in (with_hindsight, *RULES.values())]

        def slots(best: list[int], *others: list[int]) -> list[list[int]]:
            near = {i: set(range(max(0, at - reach), min(size, at + reach + 1))) for at, i in enumerate(best)}
            for slot, index in (item for order in others for item in enumerate(order)):
                near[index].add(slot)
            return [sorted(near[index]) for index in range(size)]

        return slots(*map(self._turns, orders)), slots(*orders)

    def _plan(self, order: list[int]) -> Plan:
        steps = [self._step(index, slot) for slot, index in enumerate(self._turns(order))]
        steps += [
            self._step(i, slot, "unit ")
            for slot, i in enumerate(order)
            if self.mix.units[i].product in self._overtaking
        ]
        return tuple(Firing(step, "sequence", Fraction(0), Fraction(0)) for step in steps)

    def _by_rule(self, name: str, search_state: SearchState) -> None:
        search_state.submit(self._plan(RULES[name](self.mix)))
