"""Resources between which no order overtakes another."""

from dataclasses import dataclass


@dataclass(frozen=True)
class InOrder:
    """An order that first starts on one of these before another order does so no later on each of the others."""

    resources: tuple[str, ...]
