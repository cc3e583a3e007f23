"""Pins: firings that every plan must hold."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Pin:
    """A firing with a fixed start. `by` names people or numbered tokens that must be among those who do it."""

    transition: str
    order: str | None
    start: Fraction
    by: tuple[str, ...] = ()

    def __str__(self) -> str:
        return f"the pin of {self.transition!r}" + ("" if self.order is None else f" for {self.order!r}")


def pinned_starts(pins: Iterable[Pin]) -> set[tuple[str, str | None, Fraction]]:
    return {(pin.transition, pin.order, pin.start) for pin in pins}
