"""Times that vary. Planning uses the nominal value, and replications draw from the distribution."""

import re
from dataclasses import dataclass
from fractions import Fraction

from petriplan.net.errors import InputError, choose
from petriplan.net.numbers import Number, time_text, to_time

PARAMETERS = {
    "exponential": ("mean",),
    "normal": ("mean", "deviation"),
    "lognormal": ("mean", "deviation"),
    "uniform": ("least", "most"),
    "triangular": ("least", "likeliest", "most"),
}
_CALL = re.compile(r"\s*([A-Za-z]+)\s*\((.*)\)\s*")


@dataclass(frozen=True)
class Distribution:
    kind: str
    values: tuple[Fraction, ...]

    @classmethod
    def parse(cls, text: str, unit: str) -> "Distribution":
        if not (call := _CALL.fullmatch(text)):
            raise InputError(f"{text!r} is not a distribution. Write it like triangular(1, 2, 4) or exponential(30min)")
        kind = choose("distribution", call[1].lower(), PARAMETERS)
        values, names = tuple(to_time(part, unit) for part in call[2].split(",")), PARAMETERS[kind]
        if len(values) != len(names):
            raise InputError(f"write this distribution as {kind}({', '.join(names)})")
        if min(values) < 0 or (names[0] == "mean" and kind != "normal" and not values[0]):
            raise InputError(f"{text.strip()} needs times above 0")
        if names[0] == "least" and (list(values) != sorted(values) or values[0] == values[-1]):
            raise InputError(f"in {kind}({', '.join(names)}) the times must rise, and in {text.strip()} they do not")
        return cls(kind, values)

    @property
    def nominal(self) -> Fraction:
        """The mean, or the likeliest value of a triangle."""
        if self.kind == "uniform":
            return (self.values[0] + self.values[1]) / 2
        return self.values[self.kind == "triangular"]

    def text(self, unit: str) -> str:
        return f"{self.kind}({', '.join(time_text(value, unit) for value in self.values)})"


def to_duration(value: Number, unit: str) -> tuple[Fraction, Distribution | None]:
    """Read a time or a distribution. Return the nominal time, and the distribution if it is one."""
    if isinstance(value, str) and "(" in value:
        spread = Distribution.parse(value, unit)
        return spread.nominal, spread
    return to_time(value, unit), None


def to_random_time(value: Number, unit: str) -> Fraction | Distribution:
    """Read a time or a distribution."""
    time, spread = to_duration(value, unit)
    return spread or time


def random_time_text(time: Fraction | Distribution, unit: str) -> str:
    return time.text(unit) if isinstance(time, Distribution) else time_text(time, unit)
