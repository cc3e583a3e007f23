"""The net: frozen, and valid from the moment it exists."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from datetime import datetime
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol

from petriplan.net.checks.validate import validate
from petriplan.net.display import Drawable
from petriplan.net.errors import InputError, NetError, Subject, Where
from petriplan.net.memory import without_collection
from petriplan.net.objective import Objective
from petriplan.net.structure import Structure
from petriplan.net.unchecked import UncheckedNet

Locator = Callable[[Subject, str | None], Where]
"""Tells where an element, or its mention of a name, was written: a file and line, or a table and row."""


class Origin(Protocol):
    """What a net knows of the problem that it stands for."""

    def answer(self, plan: Any) -> Mapping[str, Any]: ...


@dataclass(frozen=True)
class Net(UncheckedNet, Drawable):
    """A timed Petri net with its orders, supplies and objective. Make one with `Builder` or `read`.

    It cannot be changed. `dataclasses.replace` makes a changed copy, and checks that again.

    Attributes:
        name: The name of the net.
        unit: The unit of all its times, which are exact fractions.
        places: Its parts, stocks and resources.
        transitions: Its work steps.
        supplies: The deliveries at fixed times.
        orders: What a plan has to complete.
        objective: What a plan should minimize. `str` gives it as it is written after `minimize`.
        clock: The date and the time zone of time 0, if it has one.
        shifts: With `holidays` and `downtimes`, the calendars.
        people: The named tokens of resources.
        changeovers: With `lags`, `in_order`, `pins`, `rates` and `failures`, the statements of those names.
        now: The time of a revision. A plan holds the firings of `past`, and no other that starts before it.
        promises: The starts that an earlier plan announced, which the objective `moved` counts.
        problem: The problem that a template built it from. Results get their answer from that.
    """

    locator: Locator | None = field(default=None, compare=False, repr=False, kw_only=True)
    """Says where an element was written, for errors. A changed copy should have None."""
    problem: Origin | None = field(default=None, compare=False, repr=False, kw_only=True)
    """The problem that a template built this net from. Results get their answer from it."""
    structure: Structure | None = field(default=None, compare=False, repr=False, kw_only=True)
    """It is a field so that `dataclasses.replace` hands it on."""

    @without_collection()
    def __post_init__(self) -> None:
        known = self.structure if self.structure and self.structure.is_that_of(self) else None
        vars(self).update(known.properties_for(self) if known else {})
        if errors := [self.located(error) for error in validate(self, has_valid_steps=known is not None)]:
            raise InputError.of_all(errors)
        vars(self)["structure"] = Structure(self)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"locator": None, "problem": None}

    @cached_property
    def last_verdict(self) -> list[tuple[Any, Any]]:
        """Where the verifier keeps the last plan that it found valid, with its verdict."""
        return []

    def date_of(self, time: Fraction | float) -> datetime:
        """Return the local date and time of one of the net's times. The net must have a start date."""
        if self.clock is None:
            raise InputError(f"net {self.name!r} has no start date")
        return self.clock.date_of(time, self.unit)

    def with_objective(self, objective: str) -> "Net":
        """Return the same net with another objective, written as after `minimize`."""
        changed = replace(self, objective=Objective.parse(objective), locator=None)
        object.__setattr__(changed, "locator", self.locator)
        return changed

    def posed_by(self, problem: Origin | None) -> "Net":
        """Return the same net as that of a problem, without checking it again."""
        posed = copy(self)
        posed.__dict__.update(locator=self.locator, problem=problem)
        return posed

    def located(self, error: NetError) -> InputError:
        """Return the error with the place where its element was written, if that is known."""
        if self.locator is None or error.subject is None:
            return error
        return InputError(error, where=self.locator(error.subject, error.mention))
