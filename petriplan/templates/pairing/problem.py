"""Today's pairs. In the net each usable part is paired or left, and leaving one costs the risk that it runs."""

from collections.abc import Mapping
from dataclasses import fields
from datetime import date, timedelta
from typing import Any

import numpy as np

from petriplan.compile.arrays import Array
from petriplan.formats.toml import Table
from petriplan.net.builder import Builder
from petriplan.net.errors import choose
from petriplan.net.model import Net
from petriplan.plan.model import Plan
from petriplan.solve.problem import Bars, BuiltIn, check_size, name_of
from petriplan.templates.pairing.reader import Part, Parts, read_costs, read_parts
from petriplan.templates.pairing.samples import IMPOSSIBLE, generated_costs
from petriplan.templates.pairing.strategies import FITTING, STRATEGIES, Day, Settings

DIGITS = 6
"""Costs enter the net rounded to so many decimals."""


class Pairing(BuiltIn):
    def __init__(self, table: Table) -> None:
        table.allow(
            "template",
            "kinds",
            "today",
            "strategy",
            "parts",
            "costs",
            "generate",
            "seed",
            "clean_share",
            *(f.name for f in fields(Settings)),
        )
        self.name, self.kinds = name_of(table.source), table.names("kinds", "kind", None, ["first", "second"])
        if len(self.kinds) != 2 or "cost" in self.kinds:
            raise table.at("kinds").error("'kinds' names the two kinds of part, and neither is 'cost'")
        self.settings, strategy = _settings(table), table.name("strategy", "myopic")
        self.strategy = table.checked("strategy", lambda: choose("strategy", strategy, STRATEGIES))
        self.today = date.fromordinal(table.get("today", date, "a date without quotes, such as 2027-04-03").toordinal())
        if "generate" in table:
            self.parts, self.sample = self._generate(table)
        else:
            self.parts = read_parts(table, self.kinds)
            self.sample = read_costs(table, self.parts, self.kinds)
        self.usable = self._usable()
        check_size(table.source, len(self.usable[0]) * len(self.usable[1]), "about")
        self.day = self._day()
        self.choice = STRATEGIES[self.strategy](self.day, self.settings)
        self._pairs: dict[str, tuple[int, int]] = {}

    def build(self) -> Net:
        net, choice = Builder(self.name, "d"), self.choice
        firsts, seconds = ([f"{self.parts[side][i].name!r}" for i in own] for side, own in enumerate(self.usable))
        for name in ("day open", "day closed", "left in stock", "may wait", *firsts, *seconds):
            net.part(name)
        for column, second in enumerate(seconds):
            settled, risk = net.part(f"{second} settled"), round(float(choice.second_risks[column]), DIGITS)
            net.transition(f"leave {second}", [second, "may wait"], settled, cost=risk)
            for row in (
                np.flatnonzero(np.isfinite(self.day.costs[: choice.rows, column])) if column < choice.columns else ()
            ):
                self._pairs[name := f"pair {firsts[row]} with {second}"] = int(row), column
                net.transition(
                    name, [firsts[row], second], settled, cost=round(float(self.day.costs[row, column]), DIGITS)
                )
        for first, risk in zip(firsts, choice.first_risks.tolist(), strict=True):
            net.transition(f"leave {first}", first, "left in stock", cost=round(risk, DIGITS))
        missing = self.settings.pairs - choice.pairs
        net.transition(
            "close the day", "day open", "day closed", cost=round(missing * self.settings.missing_cost, DIGITS)
        )
        start = dict.fromkeys(["day open", *firsts, *seconds], 1) | {"may wait": len(seconds) - choice.pairs}
        goal = dict.fromkeys(["day closed", *(f"{s} settled" for s in seconds)], 1) | {
            "left in stock": len(firsts) - choice.pairs
        }
        start, goal = ({place: count for place, count in bag.items() if count} for bag in (start, goal))
        net.order(self.today.isoformat(), start=start, goal=goal)
        net.minimize("cost")
        return net.build()

    def answer(self, plan: Plan) -> Mapping[str, Any]:
        chosen = sorted(self._pairs[firing.transition] for firing in plan if firing.transition in self._pairs)
        pairs = [
            {kind: self.parts[side][self.usable[side][pair[side]]].name for side, kind in enumerate(self.kinds)}
            | {"cost": float(self.day.costs[pair])}
            for pair in chosen
        ]
        missing = self.settings.pairs - len(pairs)
        cost = round(sum(self.day.costs[pair] for pair in chosen) + missing * self.settings.missing_cost, DIGITS)
        risks = zip((self.choice.first_risks, self.choice.second_risks), (0, 1), strict=True)
        risk = round(sum(np.delete(own, [pair[side] for pair in chosen]).sum() for own, side in risks), DIGITS)
        return {
            "pairs": pairs,
            "at_risk": self._at_risk(chosen),
            "missing_pairs": missing,
            "cost": float(cost),
            "risk": float(risk),
        }

    def chart(self, answer: Mapping[str, Any]) -> Bars:
        """Chart the age of each part, as a share of the age at which it is scrapped or delayed."""
        fates = {risk["part"]: "at risk" for risk in answer["at_risk"]}
        partners = {pair[a]: pair[b] for pair in answer["pairs"] for a, b in (self.kinds, self.kinds[::-1])}
        rows = {}
        for side, limit in enumerate((self.settings.life, self.settings.patience)):
            for part in (self.parts[side][i] for i in self.usable[side]):
                label, fate = (
                    (f"with {partners[part.name]}", "paired")
                    if part.name in partners
                    else ("", fates.get(part.name, "stays"))
                )
                rows[f"{self.kinds[side]} {part.name}"] = [
                    (0.0, 100 * (self._age(part) + 1) / (limit + 1), label, fate)
                ]
        return Bars(
            f"{self.name}: {len(answer['pairs'])} pairs on {self.today}", "share of the allowed stay (%)", rows, 100
        )

    def _age(self, part: Part) -> int:
        return (self.today - part.arrival).days

    def _usable(self) -> tuple[list[int], list[int]]:
        firsts = [i for i, part in enumerate(self.parts[0]) if 0 <= self._age(part) <= self.settings.life]
        return firsts, [i for i, part in enumerate(self.parts[1]) if self._age(part) >= 0]

    def _day(self) -> Day:
        (rows, columns), possible = self.usable, np.isfinite(self.sample)
        first_ages, second_ages = (np.array([self._age(part) for part in own], int) for own in self.parts)
        costs, announced = self.sample[rows][:, columns], first_ages < 0
        waits = np.where(possible[announced][:, columns], -first_ages[announced, None], np.inf)
        rates = possible[rows].sum(axis=1) / max(1, possible.shape[1])
        clean = costs < FITTING * self.settings.missing_cost
        return Day(
            costs,
            clean,
            first_ages[rows],
            second_ages[columns],
            rates,
            waits.min(axis=0, initial=np.inf),
            self.today.weekday(),
        )

    def _at_risk(self, chosen: list[tuple[int, int]]) -> list[dict[str, Any]]:
        """Return the parts that stay, and are near their limit or have no possible partner in stock or announced."""
        settings, possible, risks = self.settings, np.isfinite(self.sample), []
        possible[[self._age(part) > settings.life for part in self.parts[0]]] = False
        paired = [[self.usable[side][pair[side]] for pair in chosen] for side in (0, 1)]
        possible[paired[0], :] = possible[:, paired[1]] = False
        limits = (
            (settings.life, settings.life_warning, "scrap"),
            (settings.patience, settings.patience_warning, "delay"),
        )
        for side, (limit, warning, fate) in enumerate(limits):
            for index, part in enumerate(self.parts[side]):
                left, lonely = limit - self._age(part), not possible.take(index, side).any()
                if index not in paired[side] and self._age(part) >= 0 and (left < warning or lonely):
                    reason = "past its limit" if left < 0 else "no known partner" if lonely else "near its limit"
                    risks.append(
                        {"part": part.name, "kind": self.kinds[side], "risk": fate, "days_left": left, "reason": reason}
                    )
        return risks

    def _generate(self, table: Table) -> tuple[Parts, Array]:
        """Generate full buffers that were filled at the pace of production, and the other parts announced."""
        if "parts" in table or "costs" in table or (count := table.integer("generate")) > 2000:
            raise table.at("generate").error("'generate' takes the place of 'parts' and 'costs', for up to 2000 parts")
        settings, pace = self.settings, max(1, self.settings.pairs)
        first, second = (
            [Part(f"{kind} {n + 1}", self.today + timedelta(n // pace + 1 - buffer)) for n in range(count)]
            for kind, buffer in zip(self.kinds, (settings.first_buffer, settings.second_buffer), strict=True)
        )
        if (clean := float(table.number("clean_share")) if "clean_share" in table else 0.35) >= 1 - IMPOSSIBLE:
            raise table.at("clean_share").error(f"'clean_share' is a share below {1 - IMPOSSIBLE}")
        return (first, second), generated_costs(count, table.integer("seed", 0, least=0), settings.missing_cost, clean)


def _settings(table: Table) -> Settings:
    values: dict[str, Any] = {"pairs": table.integer("pairs", least=0)}
    for name in (field.name for field in fields(Settings)[1:] if field.name in table):
        least = int(name == "life" or name.endswith("buffer"))
        is_real = name.endswith("cost") or name == "noise"
        values[name] = (
            float(table.number(name, positive=name == "noise")) if is_real else table.integer(name, least=least)
        )
    if crowded := [name for name in values if not name.endswith("cost") and values[name] > 10_000]:
        raise table.at(crowded[0]).error(f"{crowded[0]!r} must be at most 10,000")
    return Settings(**values)
