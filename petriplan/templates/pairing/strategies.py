"""The five strategies of section 3.2. Each narrows down the parts and puts a price on leaving one behind.

Rows are parts of the first kind and columns of the second, both with the oldest first.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from petriplan.compile.arrays import Array

FITTING = 0.01
"""A pair that costs this share of a missing pair, or more, needs fitting: the paper's benching."""


@dataclass(frozen=True)
class Settings:
    pairs: int
    life: int = 90
    patience: int = 7
    """After so many days, a part of the first kind is scrapped, and one of the second counts as delayed."""
    life_warning: int = 7
    patience_warning: int = 1
    """So many days before, the myopic strategies begin to favour it."""
    first_buffer: int = 5
    second_buffer: int = 2
    """In days of production."""
    missing_cost: float = 100
    scrap_cost: float = 100
    delay_cost: float = 50
    noise: float = 1.5
    """How blurred the prediction of fitting is where it is uncertain. The paper gives no figure."""


class Day(NamedTuple):
    costs: Array
    """Infinite where a pair cannot be made."""
    clean: Array
    """Where a pair is expected to need no fitting."""
    first_ages: Array
    second_ages: Array
    fit_rates: Array
    """For each row, the share of the parts seen so far with which it can be paired."""
    next_match: Array
    """For each column, in how many days an announced part that matches it becomes usable."""
    weekday: int = 0
    """From Monday. Work is done from Monday to Friday."""


class Choice(NamedTuple):
    rows: int
    columns: int
    """So many of the oldest take part."""
    first_risks: Array
    second_risks: Array
    pairs: int


def matching_sizes(allowed: Array, enough: int) -> list[int]:
    """Return the size of the largest matching of the first 0, 1, 2, ... rows, until it is enough."""
    masks = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(allowed, axis=1, bitorder="little")]
    owner: dict[int, int] = {}
    sizes = [0]
    for first in range(len(masks)):
        if len(owner) < enough:
            _augment(masks, owner, first)
            sizes.append(len(owner))
    return sizes


def _augment(masks: list[int], owner: dict[int, int], first: int) -> None:
    """Search breadth-first for a path from a new row to a free column. Columns are single bits."""
    taken, seen = sum(owner), 0
    queue: list[tuple[int, list[tuple[int, int]]]] = [(first, [])]
    for row, path in queue:
        if free := masks[row] & ~taken:
            owner.update([*path, (free & -free, row)])
            return
        fresh, seen = masks[row] & ~seen, seen | masks[row]
        while fresh:
            queue.append((owner[fresh & -fresh], [*path, (fresh & -fresh, row)]))
            fresh &= fresh - 1


def _oldest(allowed: Array, wanted: int) -> tuple[int, int]:
    """Return the most pairs up to `wanted`, and how many of the first rows it takes to make them."""
    sizes = matching_sizes(allowed, wanted)
    return sizes[-1], sizes.index(sizes[-1])


def myopic(day: Day, settings: Settings) -> Choice:
    """Price the parts by equations 6 and 7."""
    return Choice(
        len(day.first_ages),
        len(day.second_ages),
        settings.scrap_cost * (day.first_ages > settings.life - settings.life_warning),
        settings.delay_cost * (day.second_ages > settings.patience - settings.patience_warning),
        _oldest(np.isfinite(day.costs).T, settings.pairs)[0],
    )


def fifo_second(day: Day, settings: Settings) -> Choice:
    return myopic(day, settings)._replace(columns=_oldest(np.isfinite(day.costs).T, settings.pairs)[1])


def fifo_both(day: Day, settings: Settings) -> Choice:
    choice = fifo_second(day, settings)
    return choice._replace(rows=_oldest(np.isfinite(day.costs[:, : choice.columns]), choice.pairs)[1])


def partial_fifo(day: Day, settings: Settings) -> Choice:
    """Take in younger parts of the first kind for as long as they spare a fitting."""
    choice = fifo_both(day, settings)
    return choice._replace(rows=max(choice.rows, _oldest(day.clean[:, : choice.columns], choice.pairs)[1]))


def non_myopic(day: Day, settings: Settings) -> Choice:
    """Price the parts by equations 8 to 10."""
    tomorrow = np.datetime64("2024-01-02") + np.timedelta64(day.weekday, "D")  # That date is a Tuesday.
    days_left = np.maximum(0, settings.life - day.first_ages)
    partners_to_come = settings.pairs * np.busday_count(tomorrow, tomorrow + days_left)
    return myopic(day, settings)._replace(
        first_risks=settings.scrap_cost * (1 - day.fit_rates) ** partners_to_come,
        second_risks=settings.delay_cost * (day.next_match > settings.patience - day.second_ages),
    )


STRATEGIES: dict[str, Callable[[Day, Settings], Choice]] = {
    "myopic": myopic,
    "fifo-second": fifo_second,
    "fifo-both": fifo_both,
    "partial-fifo": partial_fifo,
    "non-myopic": non_myopic,
}


def choose_pairs(day: Day, choice: Choice) -> list[tuple[int, int]]:
    """Solve the static assignment of section 3.1.1, on the corrected costs."""
    from petriplan.exact.flow import cheapest_pairs

    corrected = day.costs - choice.first_risks[:, None] - choice.second_risks
    return cheapest_pairs(corrected[: choice.rows, : choice.columns], choice.pairs)
