"""A plan is a list of firings."""

from fractions import Fraction
from typing import NamedTuple


class Firing(NamedTuple):
    """One run of a transition. `order` is None for a firing that makes to stock."""

    transition: str
    order: str | None
    start: Fraction
    end: Fraction


Plan = tuple[Firing, ...]
"""Firings that start at the same instant take effect in the order in which they are listed."""
