"""What a plan should minimize: levels in lexicographic order, each a weighted sum of metrics."""

import re
from dataclasses import dataclass
from fractions import Fraction

from petriplan.net.errors import InputError, unknown
from petriplan.net.names import BARE, QUOTED, quote, unquote
from petriplan.net.numbers import NUMBER, number_text, to_number

DATED = ("tardiness", "late_orders", "late_weight", "max_lateness", "earliness")
METRICS = ("makespan", "lead_time", "cost", "peak", "setup", "moved", *DATED)

_TERM = re.compile(rf"\s*(?:({NUMBER})\s*\*?\s*)?({BARE})\s*(?:\(\s*({BARE}|{QUOTED})\s*\)\s*)?(,|\+|$)")


@dataclass(frozen=True)
class Term:
    metric: str
    weight: Fraction = Fraction(1)
    resource: str | None = None

    @property
    def key(self) -> str:
        """The name of this term's value among a plan's metrics."""
        return self.metric if self.resource is None else f"{self.metric}({self.resource})"

    def __str__(self) -> str:
        factor = "" if self.weight == 1 else f"{number_text(self.weight)} "
        return factor + self.metric + ("" if self.resource is None else f"({quote(self.resource)})")


@dataclass(frozen=True)
class Objective:
    levels: tuple[tuple[Term, ...], ...] = ((Term("makespan"),),)

    @classmethod
    def parse(cls, text: str) -> "Objective":
        """Read an objective such as `tardiness + 0.1 cost, peak(mechanic)`."""
        levels: list[list[Term]] = [[]]
        position = 0
        while match := _TERM.match(text, position):
            weight, metric, resource, separator = match.groups()
            levels[-1].append(_term(metric, weight, resource))
            if not separator:
                return cls(tuple(map(tuple, levels)))
            if separator == ",":
                levels.append([])
            position = match.end()
        raise InputError(f"cannot read the objective {text.strip()!r}. Write it like 'tardiness + 0.1 cost, makespan'")

    @property
    def terms(self) -> list[Term]:
        return [term for level in self.levels for term in level]

    def levels_without(self, metric: str) -> tuple[tuple[Term, ...], ...]:
        """Return the levels less the terms of one metric, and less those levels that have no other."""
        return tuple(terms for level in self.levels if (terms := tuple(t for t in level if t.metric != metric)))

    def labels(self) -> list[str]:
        """Return the text of each level."""
        return [" + ".join(map(str, level)) for level in self.levels]

    def __str__(self) -> str:
        return ", ".join(self.labels())


def _term(metric: str, weight: str | None, resource: str | None) -> Term:
    if metric not in METRICS:
        raise InputError(unknown("objective", metric, METRICS))
    if metric == "peak" and resource is None:
        raise InputError("'peak' needs a resource, as in peak(mechanic)")
    if metric != "peak" and resource is not None:
        raise InputError(f"{metric!r} takes no resource")
    return Term(metric, to_number(weight or 1), resource and unquote(resource))
